"""Runs ``sslar run`` as a process of its own, and says what that cost."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sslar_sim.errors import InputError, SimulationError

_TIMEOUT_SECONDS = 3600
#: The folders of a checkout that hold its packages.
_PACKAGES = ("hdl", "sim", "boards", "cli")


@dataclass(frozen=True)
class Cost:
    """``cpu_seconds`` includes the compiler's, and ``memory`` is the largest process's bytes."""

    seconds: float
    cpu_seconds: float
    memory: int
    report: dict[str, Any]


def command_package(checkout: Path) -> str:
    """The name under which a checkout's command runs. The first release had another."""
    for name in ("sslar", "sslar_cli"):
        if (checkout / "cli" / name / "__main__.py").is_file():
            return name
    raise InputError(f"{checkout} is no checkout of sslar. Make one with `git worktree add`.")


def timed_run(
    arguments: Sequence[str], *, cold: bool = False, checkout: Path | None = None
) -> Cost:
    """On Verilator. A ``cold`` run starts from an empty build cache. A mismatch raises."""
    package, environment = "sslar", dict(os.environ)
    if checkout:
        package = command_package(checkout)
        paths = (str(checkout.absolute() / name) for name in _PACKAGES)
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    command = [sys.executable, "-m", package, "run", "--engine", "verilator", *arguments]

    with tempfile.TemporaryDirectory(prefix="sslar-") as name:
        folder, started = Path(name), time.perf_counter()
        environment |= {"SSLAR_CACHE": str(folder / "cache")} if cold else {}
        with (
            (folder / "log").open("w") as log,
            subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as run,
        ):
            watchdog = threading.Timer(_TIMEOUT_SECONDS, run.kill)
            watchdog.start()
            try:
                _, status, usage = os.wait4(run.pid, 0)  # Popen.wait would not give the memory.
            finally:
                watchdog.cancel()
        seconds = time.perf_counter() - started
        if status:
            raise SimulationError(f"sslar run failed:\n{(folder / 'log').read_text()[-2000:]}")
        report = json.loads((folder / "out" / "report.json").read_text())
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, memory, report)
