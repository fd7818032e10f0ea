"""Loads a bitstream into a board, with openFPGALoader."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from sslar_boards.targets import find_target
from sslar_sim.errors import InputError

_LOADER_SECONDS = 300
#: What openFPGALoader says when no such cable is plugged in. It has then touched nothing.
_ABSENT = "device not found"


def find_loader() -> str:
    """The path of openFPGALoader, which ``$OPENFPGALOADER`` may give."""
    found = shutil.which(os.environ.get("OPENFPGALOADER") or "openFPGALoader")
    if found is None:
        raise InputError(
            "--program needs openFPGALoader. Install it with `apt install openfpgaloader` or "
            "`brew install openfpgaloader`, or set OPENFPGALOADER to its path."
        )
    return found


def program(board: str, bitstream: str | os.PathLike[str], *, cable: str | None = None) -> None:
    """Loads a bitstream into the FPGA's own memory. The flash is left alone.

    It tries the cable of each of the board's revisions until one is there, or else only ``cable``,
    which is a name of openFPGALoader's.
    """
    loader, target = find_loader(), find_target(board)
    ways = [("--board", target.loader), *(("--cable", name) for name in target.other_cables)]
    failures = []
    for way in [("--cable", cable)] if cable else ways:
        command = [loader, *way, str(Path(bitstream).absolute())]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=_LOADER_SECONDS
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise InputError(f"openFPGALoader did not run to its end: {error}") from None
        if not done.returncode:
            return
        said = re.sub(r"\s+", " ", done.stdout + done.stderr).strip()
        failures.append(f"with {' '.join(way)}: {said[-300:]}")
        if _ABSENT not in said:
            break
    raise InputError(
        f"openFPGALoader could not load {bitstream} {'; nor '.join(failures)}. Check the board's "
        "JTAG cable, and your access to it."
    )
