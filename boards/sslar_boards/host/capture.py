"""From files to files, through a board."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sslar_boards.host.board import open_board
from sslar_boards.host.engine import BoardEngine
from sslar_boards.host.frames import Frame
from sslar_boards.host.staging import plans_for
from sslar_boards.protocol import CLOCK_HZ, ROW_COUNTS
from sslar_boards.settings import refuse_simulator_settings
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.analysis.quality import Quality, quality
from sslar_sim.errors import InputError
from sslar_sim.files.output import check_folder, check_inputs, staged, write_frames
from sslar_sim.progress import SILENT, Progress
from sslar_sim.run._take import carry_out
from sslar_sim.run.measurement import predicted_pixels
from sslar_sim.run.plan import Plan
from sslar_sim.settings.settings import Settings

#: Keys may be added within a format. None is removed, and none changes its meaning.
_FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Capture:
    """Frames from a board. ``quality`` is against an ideal sensor with an exact ramp."""

    plan: Plan
    frames: list[Frame]
    comparison: Comparison
    quality: Quality
    retries: int

    @property
    def speedup(self) -> float:
        """A plain ramp's cycles over the mean of the board's."""
        cycles = np.mean([frame.ramp_cycles for frame in self.frames])
        return float(self.plan.setup.config.full_scale / cycles)

    @property
    def frame_rate(self) -> float:
        """Frames a second that the sensor makes, however many the PC reads."""
        return float(CLOCK_HZ / np.mean([frame.clocks for frame in self.frames]))

    @property
    def dropped(self) -> int:
        """Frames that were dropped before the last one here."""
        return self.frames[-1].dropped


def capture(
    port: str,
    images: Sequence[str | os.PathLike[str]] = (),
    settings: Settings | None = None,
    *,
    continuous: bool = False,
    progress: Progress = SILENT,
) -> Capture:
    """Does all that ``sslar capture`` does. A mismatch is in the result; it raises nothing."""
    settings = settings or Settings()
    refuse_simulator_settings(settings)
    check_folder(settings.out)
    check_inputs((*images, *settings.dark), settings.out)
    if continuous and len(images) > 1:
        raise InputError("--continuous runs on one scene. Give one image, or leave it out.")
    if continuous and settings.ramp == "auto":
        raise InputError(
            "auto chooses by the frame before, and --continuous drops frames, so the model could "
            "not follow. Leave --continuous out, or watch it with `sslar view`."
        )

    progress.stage("Connecting")
    with open_board(port, progress, techniques=settings.techniques) as board:
        plan, ideal = plans_for(board, images, settings, progress)
        count, engine = len(plan.scenes), BoardEngine(board)
        if continuous:
            plan, ideal = (replace(p, scenes=[p.scenes[0]] * count) for p in (plan, ideal))
        progress.stage("Capturing", plan.rows)
        take = carry_out(plan, engine, progress.advance, engine.stream if continuous else None)
        board.stop()

    progress.stage("Checking against the golden model")
    frames = engine.frames[-count:]
    pixels = [frame.pixels for frame in frames]
    result = Capture(
        plan=plan,
        frames=frames,
        comparison=take.check(compare=engine.compare),
        quality=quality(pixels, predicted_pixels(ideal), plan.setup.out_bits),
        retries=board.retries,
    )
    report = {"format": _FORMAT, "port": port, "inputs": [os.fspath(path) for path in images]}
    report |= {"continuous": continuous, **_figures_of(result), "settings": settings.as_json()}
    with staged(settings.out) as folder:
        write_frames(folder, pixels, plan.setup.out_bits, settings.out_format)
        (folder / "report.json").write_text(json.dumps(report, allow_nan=False) + "\n")
    return result


def _figures_of(result: Capture) -> dict[str, Any]:
    frames, setup, first = result.frames, result.plan.setup, result.comparison.first
    return {
        "width": setup.config.width,
        "height": setup.values["height"],
        "bits": setup.config.bits,
        "out_bits": setup.out_bits,
        "calibration": result.plan.calibration.name.lower(),
        "mismatches": result.comparison.mismatches,
        "compared": result.comparison.compared,
        "first_mismatch": first and asdict(first),
        "speedup": result.speedup,
        "frame_rate": result.frame_rate,
        **asdict(result.quality),
        "dropped_frames": result.dropped,
        "retries": result.retries,
        "registers": {name: int(value) for name, value in setup.values.registers.items()},
        "frame_numbers": [frame.registers["frame_count"] for frame in frames],
        "frame_clocks": [frame.clocks for frame in frames],
        **{name: [getattr(frame, name).tolist() for frame in frames] for name in ROW_COUNTS},
    }
