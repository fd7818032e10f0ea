"""Runs Yosys and OpenSTA."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from sslar_sim.errors import SimulationError

_MOST_SECONDS = 4 * 3600


def run_tool(name: str, command: Sequence[str], folder: Path) -> str:
    """What the tool printed. It works in ``folder``, on files that have names of ours."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SimulationError(f"{name} did not finish in {_MOST_SECONDS} s.") from None
    if done.returncode:
        raise SimulationError(f"{name} failed:\n{done.stdout[-2000:]}")
    return done.stdout
