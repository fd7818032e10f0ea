"""The contents of ``compare.csv`` and ``compare.json``. docs/compare.md describes each field."""

import csv
import io
import json
import math
import re
from dataclasses import asdict, fields
from importlib.metadata import version
from typing import Any

from sslar_hdl._ramps import RampOptions
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._store import code_version
from sslar_sim.compare._study import Study
from sslar_sim.compare.settings import SENSOR_SETTINGS
from sslar_sim.files.text import printable
from sslar_sim.run.setup import bits_of

#: Of both files. Keys and columns may be added; none is removed, and none changes its meaning.
FORMAT = 1

_SETTINGS = tuple(field.name for field in fields(RampOptions))
#: The column ``max_error`` is what was found.
_COLUMNS = {"max_error": "max_error_setting"}
_IN_CLOCKS = "conversion_clocks", "conversion_us", "clock_speedup", "clock_gain"


def csv_of(study: Study) -> str:
    """A row for each image under each setting."""
    rows = [
        {
            "image": _as_text(scene.name),
            "width": scene.size[0],
            "height": scene.size[1],
            "bits": bits_of(study.settings),
            **asdict(scene.indices),
            **{_COLUMNS.get(name, name): outcome.point.settings.get(name) for name in _SETTINGS},
            **_figures(outcome, index),
            "engine": study.sweep.engine,
            "format": FORMAT,
            "clocks_per_tick": outcome.clocks_per_tick,
            **_in_clocks(outcome, index),
            **_energies(outcome, index),
        }
        for index, scene in enumerate(study.scenes)
        for outcome in study.outcomes
    ]
    file = io.StringIO()
    writer = csv.DictWriter(file, rows[0], quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue()


def json_of(study: Study) -> str:
    """Everything that the page shows. Settings are referred to by their place in ``points``."""
    place = {outcome: index for index, outcome in enumerate(study.outcomes)}
    settings = study.settings.as_json()
    report = {
        "format": FORMAT,
        "version": version("sslar"),
        "code_version": code_version(),
        "engine": study.sweep.engine,
        "bits": bits_of(study.settings),
        "clock_mhz": study.plain.clock_mhz,
        "settings": {name: settings[name] for name in (*SENSOR_SETTINGS, "techniques")},
        "confirmation": asdict(study.confirmation),
        "resumed": study.resumed,
        "warnings": study.warnings,
        "unreadable": study.unreadable,
        "images": [
            {"name": s.name, "width": s.size[0], "height": s.size[1], **asdict(s.indices)}
            for s in study.scenes
        ],
        "recommendations": [
            {
                "goal": asdict(each.goal),
                "among": each.among,
                "met": each.met,
                "point": place[each.outcome],
                "worst_image": each.worst,
                "command": study.command(each),
            }
            for each in study.recommendations
        ],
        "frontier": {
            name: [place[each] for each in study.frontier(name)] for name in ("psnr_db", "ssim")
        },
        "clock_frontier": {
            name: [place[each] for each in study.frontier(name, clocks=True)]
            for name in ("psnr_db", "ssim")
        },
        "readout_limits": [
            {
                "goal": asdict(goal),
                "point": place[limit.outcome],
                "image": study.scenes.index(limit.scene),
                **asdict(limit.readout),
            }
            for goal, limit in study.readout_limits.items()
        ],
        "matched": {
            by: {ramp: [o and place[o] for o in each] for ramp, each in study.matched(by).items()}
            for by in ("ccm", "ssim")
        },
        "points": [_point(study, outcome) for outcome in study.outcomes],
    }
    if model := study.energy:
        points = [outcome.point for outcome in study.outcomes]
        report["energy"] = {
            "library": model.library,
            "options": {k: v for k, v in asdict(model.options).items() if k != "liberty"},
            **dict(zip(("rms_error", "worst_error"), model.error, strict=True)),
            "fits": [asdict(fit) for fit in model.fits],
            "checks": [asdict(c) | {"point": points.index(c.point)} for c in model.checks],
        }
    return json.dumps(report, allow_nan=False) + "\n"


def _point(study: Study, outcome: Outcome) -> dict[str, Any]:
    confirmation = study.confirmations.get(outcome.point)
    return {
        "settings": outcome.point.settings,
        "speedup": outcome.speedup,
        "frame_rate": outcome.frame_rate,
        "gain": outcome.gain,
        "clocks_per_tick": outcome.clocks_per_tick,
        **{name: getattr(outcome, name) for name in _IN_CLOCKS},
        "psnr_db": outcome.psnr_db if math.isfinite(outcome.psnr_db) else None,
        "ssim": outcome.ssim,
        "max_error": outcome.max_error,
        "confirmation": confirmation and asdict(confirmation),
        **({"energy_pj": outcome.energy} if outcome.energies else {}),
        "images": [
            _figures(outcome, at) | _in_clocks(outcome, at) | _energies(outcome, at)
            for at in range(len(study.scenes))
        ],
    }


def _figures(outcome: Outcome, image: int) -> dict[str, Any]:
    names = "ramp_cycles", "most_cycles", "frame_clocks", "psnr_db", "ssim", "max_error"
    found = outcome.measurements[image]
    return {
        "speedup": outcome.speedups[image],
        "frame_rate": outcome.frame_rates[image],
        "gain": outcome.gains[image],
        **{name: getattr(found, name) for name in (*names, "output_ccm")},
    }


def _in_clocks(outcome: Outcome, image: int) -> dict[str, Any]:
    clocks = outcome.measurements[image].ramp_cycles * outcome.clocks_per_tick
    gain = outcome.clock_gains[image] if outcome.clock_gains else None
    figures = clocks, clocks / outcome.clock_mhz, outcome.clock_speedups[image], gain
    return dict(zip(_IN_CLOCKS, figures, strict=True))


def _energies(outcome: Outcome, image: int) -> dict[str, float]:
    parts = {"energy": outcome.energies, "digital": outcome.digital, "analog": outcome.analog}
    return {f"{name}_pj": each[image] for name, each in parts.items() if each}


def _as_text(name: str) -> str:
    """A spreadsheet takes ``=1+1`` for a formula and ``1e5`` for a number, even in quotes.

    With ``./`` before it, such a name is text and is still the same path.
    """
    safe = re.match(r"[\w/.]", name) and not re.fullmatch(r"[\d.,:/eE+-]+", name)
    return printable(name if safe else f"./{name}")
