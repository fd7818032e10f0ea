"""The time and memory of the whole ``sslar run`` command, once its simulator is built."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sslar_sim.bench.scenes import photograph
from sslar_sim.bench.table import Figure, Table
from sslar_sim.errors import SimulationError
from sslar_sim.progress import Progress
from sslar_sim.run.job import DEFAULT_PHOTOGRAPH

_TIMEOUT_SECONDS = 900
_FRAMES = 4
#: A run holds each frame as levels, as the converter's codes, as pixels and as the saved stack,
#: and for a moment holds the first of these twice. Each is 2 bytes a pixel.
_MOST_BYTES_A_PIXEL = 12


@dataclass(frozen=True)
class _Cost:
    seconds: float
    simulating: float
    memory: int


def measure(progress: Progress) -> list[Table]:
    """Each run is a process of its own."""
    levels = photograph(DEFAULT_PHOTOGRAPH)
    progress.stage("Timing sslar run")
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        warm = min(_run(Path(folder), None).seconds for _ in range(4))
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
                Figure(larger.simulating / few.simulating, "{:.1f}×"),
            ),
        ]
    growth = (many.memory - few.memory) / (9 * _FRAMES * levels.size)
    rows += [
        ("Memory for each further pixel", Figure(growth, "{:.1f} bytes", most=_MOST_BYTES_A_PIXEL))
    ]
    return [Table("`sslar run` on the thesis preset", ("Case", "Measured"), rows)]


def _run(folder: Path, levels: np.ndarray | None) -> _Cost:
    command = [sys.executable, "-m", "sslar", "run", "--engine", "verilator"]
    if levels is not None:
        np.save(folder / "levels.npy", levels)
        command.append("levels.npy")

    started = time.perf_counter()
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stdout=log, stderr=log) as process,
    ):
        watchdog = threading.Timer(_TIMEOUT_SECONDS, process.kill)
        watchdog.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)  # Popen.wait would not give the memory.
        finally:
            watchdog.cancel()
    seconds = time.perf_counter() - started
    if status:
        raise SimulationError(f"sslar run failed:\n{(folder / 'log').read_text()[-2000:]}")
    report = json.loads((folder / "out" / "report.json").read_text())
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return _Cost(seconds, report["simulation_seconds"], memory)
