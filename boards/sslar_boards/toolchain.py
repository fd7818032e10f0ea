"""Finds and runs YoWASP's Yosys and nextpnr."""

import shutil
import subprocess
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from sslar_sim.engines._yowasp import compile_first
from sslar_sim.errors import InputError, SimulationError


def find_tool(name: str) -> str:
    """The path of ``yowasp-NAME``, whether or not this Python's environment is activated."""
    program = f"yowasp-{name}"
    found = shutil.which(program, path=sysconfig.get_path("scripts")) or shutil.which(program)
    if found is None:
        raise InputError(f"{program} is not installed. Install sslar with its `fpga` extra.")
    return found


def run_tool(name: str, arguments: Sequence[str], folder: Path, timeout: float) -> None:
    """Runs a tool in ``folder``. YoWASP tools see no other, so give them relative paths."""
    compile_first(tool := find_tool(name))
    try:
        done = subprocess.run(
            [tool, *arguments],
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        raise SimulationError(f"{name} did not finish in {timeout:.0f} s.") from None
    if done.returncode:
        said = (done.stdout + done.stderr)[-2000:] or f"It ended with status {done.returncode}."
        raise SimulationError(f"{name} failed:\n{said}")
