"""Area, clock rate and energy from standard cells. docs/asic.md shows these tables."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sslar_hdl.config import FEWEST_CLOCKS, Ramp
from sslar_sim.asic._library import find_library, read_library
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.bench.asic_checks import checks_table
from sslar_sim.bench.asic_claims import counters_table, sar_table, thesis_table
from sslar_sim.bench.asic_runs import BARE, GATED, UNGATED, Run, Runner, ratio, strips
from sslar_sim.bench.table import Figure, Row, Table, ramp_label
from sslar_sim.errors import SimulationError
from sslar_sim.progress import Progress
from sslar_sim.settings.settings import Settings

_ROWS = 24
_FRUGAL = AsicSettings(latches=True, gray=True)
_COLUMNS = {
    "Flip-flops": GATED,
    "Flip-flops, Gray": AsicSettings(gray=True),
    "Latches": AsicSettings(latches=True),
    "Latches, Gray": _FRUGAL,
}
#: Each technique's fastest settings, lossless and near 55 dB, from docs/choosing.md.
_RAMPS: tuple[dict[str, Any], ...] = (
    {"ramp": "stream", "max_error": 0},
    {"ramp": "stream", "max_error": 3, "step": 8},
    {"ramp": "sslar", "step": 11, "threshold": 0, "jump_cycles": 1},
    {"ramp": "sslar", "step": 6, "threshold": 128, "jump_cycles": 1},
    {"ramp": "ar", "margin": 0.25, "ar_code": "mid"},
    {"ramp": "asslar", "margin": 1, "fallback_margin": 0.125, "threshold": 0, "jump_cycles": 1},
    {"ramp": "auto"},
    {"ramp": "bounded", "max_error": 0},
    {"ramp": "bounded", "max_error": 3},
    {"ramp": "adaptive", "budget": 114},
)
#: The plain ramp's steps, between which its energy at a PSNR is interpolated.
_STEPS = (3, 5, 6, 7, 12, 24, 48)


def measure(progress: Progress, liberty: Sequence[Path] = ()) -> list[Table]:
    """On Debian's OSU library, and on each of ``liberty``."""
    osu, *others = map(read_library, (find_library(), *liberty))
    tables = [checks_table(osu, progress), cost_table(progress, (others or [osu])[0].path)]
    for library in (osu, *others):
        runner = Runner(library, progress)
        parts = gating_table, thesis_table, columns_table, ramps_table, counters_table, sar_table
        tables += (part(runner) for part in parts)
    return tables


def gating_table(runner: Runner) -> Table:
    """The thesis preset as it is, with its corrections, its link and its shutters."""
    levels = strips(Settings(), 6)
    ungated, gated = (runner.run(levels, Settings(), options) for options in (UNGATED, GATED))
    rows: list[Row] = [
        (
            name,
            run.area,
            runner.mhz(run),
            Figure(run.energy.digital),
            Figure(run.energy.kinds["clock"] / run.energy.digital, "{:.0%}"),
            ratio(ungated.energy.digital, run.energy.digital, **target),
        )
        for name, run, target in (("Ungated", ungated, {}), ("Gated", gated, {"least": 3}))
    ]
    headings = "Core", "mm²", "MHz", "Digital pJ a pixel", "Of that, clock", "Less by"
    return Table(f"Clock gating: the thesis preset on {runner.library.name}", headings, rows)


def columns_table(runner: Runner) -> Table:
    """What latches and the Gray count save a gated plain ramp."""
    levels, settings = strips(Settings(), 8), _smallest({"ramp": "ssr", "step": 1})
    runs = {name: runner.run(levels, settings, options) for name, options in _COLUMNS.items()}
    rows: list[Row] = [
        (
            name,
            run.area,
            runner.mhz(run),
            Figure(sum(run.energy.blocks["columns"].values()), "{:,.1f}"),
            Figure(run.energy.digital, "{:,.1f}"),
            ratio(run.energy.digital, runs["Flip-flops"].energy.digital),
        )
        for name, run in runs.items()
    ]
    headings = "Columns", "mm²", "MHz", "Columns, pJ a pixel", "Whole core", "Over flip-flops"
    return Table(f"The plain ramp's columns, gated, on {runner.library.name}", headings, rows)


def ramps_table(runner: Runner) -> Table:
    """Every build is gated, with latches and the Gray count. The aim is 0.5× when lossless."""
    levels = strips(Settings(), _ROWS)
    plain, *coarse = (
        runner.run(levels, _smallest({"ramp": "ssr", "step": step}), _FRUGAL)
        for step in (1, *_STEPS)
    )

    def baseline(run: Run, part: str) -> float:
        if np.isinf(run.psnr_db):
            return getattr(plain.energy, part)
        energies = np.log([getattr(each.energy, part) for each in coarse[::-1]])
        return float(np.exp(np.interp(run.psnr_db, [c.psnr_db for c in coarse[::-1]], energies)))

    def row(options: dict[str, Any], run: Run) -> Row:
        return (
            ramp_label(options),
            Figure(run.psnr_db, "{:.1f} dB") if np.isfinite(run.psnr_db) else "lossless",
            run.area,
            runner.mhz(run),
            Figure(run.energy.digital, "{:,.1f}"),
            Figure(run.energy.analog),
            *(
                ratio(getattr(run.energy, part), baseline(run, part))
                for part in ("digital", "total")
            ),
        )

    rows = [row({"ramp": "ssr", "step": 1}, plain)]
    rows.append(row({"ramp": "ssr", "step": 6}, coarse[_STEPS.index(6)]))
    rows += (row(each, runner.run(levels, _smallest(each), _FRUGAL)) for each in _RAMPS)
    headings = "Ramp", "PSNR", "mm²", "MHz", "Digital pJ", "Analog pJ"
    title = f"Every ramp, over the plain one at the same PSNR, on {runner.library.name}"
    return Table(title, (*headings, "Digital over plain", "Both over plain"), rows)


def _smallest(options: dict[str, Any]) -> Settings:
    """With four pixels a clock, no ramp waits for the readout."""
    clocks = FEWEST_CLOCKS[Ramp[options["ramp"].upper()]]
    settings = Settings.load(None, **BARE, **options, techniques=options["ramp"])
    return replace(settings, clocks_per_tick=clocks, pixels_per_clock=4)


def cost_table(progress: Progress, liberty: Path) -> Table:
    """The command keeps one core busy, so its CPU time is its time on an idle machine."""
    progress.stage("Timing sslar asic from an empty cache", slow=True)
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        cold, few, many = (_cost(Path(folder), liberty, rows) for rows in (150, 15, 150))
    rows: list[Row] = [
        (
            "200×150, cold",
            Figure(cold[0], "{:.0f} s", most=300),
            Figure(cold[1], "{:.2f} GiB", most=4),
        ),
        ("200×15, warm", Figure(few[0], "{:.0f} s"), Figure(few[1], "{:.2f} GiB")),
        ("200×150, warm", Figure(many[0], "{:.0f} s"), Figure(many[1], "{:.2f} GiB")),
        ("Ten times the rows", ratio(many[0], few[0]), ratio(many[1], few[1], most=1.05)),
    ]
    title = f"`sslar asic` on the thesis preset, with {liberty.name}"
    return Table(title, ("Case", "CPU time", "Memory"), rows)


def _cost(folder: Path, liberty: Path, rows: int) -> tuple[float, float]:
    command = [sys.executable, "-m", "sslar", "asic", "--size", f"200x{rows}"]
    command += ["--liberty", str(liberty.absolute())]
    environment = os.environ | {"SSLAR_CACHE": str(folder / "cache")}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as process,
    ):
        _, status, usage = os.wait4(process.pid, 0)  # Popen.wait would not give the memory.
    if status:
        raise SimulationError(f"sslar asic failed:\n{(folder / 'log').read_text()[-2000:]}")
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, memory / 2**30
