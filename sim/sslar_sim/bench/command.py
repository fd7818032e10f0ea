"""The time and memory of the whole ``sslar run`` command, once its simulator is built."""

import tempfile
from pathlib import Path

import numpy as np

from sslar_sim.bench.process import Cost, timed_run
from sslar_sim.bench.scenes import photograph
from sslar_sim.bench.table import Figure, Table
from sslar_sim.progress import Progress
from sslar_sim.run.job import DEFAULT_PHOTOGRAPH

_FRAMES = 4
#: A run holds each frame as levels, as the converter's codes, as pixels and as the saved stack,
#: and for a moment holds the first of these twice. Each is 2 bytes a pixel.
_MOST_BYTES_A_PIXEL = 12


def measure(progress: Progress) -> list[Table]:
    """Each run is a process of its own."""
    levels = photograph(DEFAULT_PHOTOGRAPH)
    progress.stage("Timing sslar run")
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        warm = min(timed_run([]).seconds for _ in range(4))
        few, tall, many = (
            _run(Path(folder), np.tile(levels, repeats))
            for repeats in ((_FRAMES, 1, 1), (_FRAMES, 10, 1), (10 * _FRAMES, 1, 1))
        )

    rows: list[tuple[str | Figure, ...]] = [("A warm run", Figure(warm, "{:.1f} s", most=3))]
    for what, larger in (("rows", tall), ("frames", many)):
        rows += [
            (
                f"10× the {what}: the command",
                Figure(larger.seconds / few.seconds, "{:.1f}×", most=11),
            ),
            (
                f"10× the {what}: simulation alone",
                Figure(_simulating(larger) / _simulating(few), "{:.1f}×"),
            ),
        ]
    growth = (many.memory - few.memory) / (9 * _FRAMES * levels.size)
    rows += [
        ("Memory for each further pixel", Figure(growth, "{:.1f} bytes", most=_MOST_BYTES_A_PIXEL))
    ]
    return [Table("`sslar run` on the thesis preset", ("Case", "Measured"), rows)]


def _run(folder: Path, levels: np.ndarray) -> Cost:
    np.save(folder / "levels.npy", levels)
    return timed_run([str(folder / "levels.npy")])


def _simulating(cost: Cost) -> float:
    return cost.report["simulation_seconds"]
