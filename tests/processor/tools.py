"""The two outside judges: the assembler palbart, and SIMH's PDP-8."""

import os
import re
import shutil
import subprocess

import pytest


def _run(tool, package, folder, *arguments):
    if not shutil.which(tool):
        refuse = pytest.fail if os.environ.get("SSLAR_REQUIRE_PDP8") else pytest.skip
        refuse(f"{tool} is not on PATH. Debian's package is {package}.")
    pipes = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    return subprocess.run([tool, *arguments], cwd=folder, timeout=300, check=False, **pipes).stdout


def palbart(source, folder):
    """The words by address, or None if palbart finds an error."""
    errors = folder / "source.err"
    errors.unlink(missing_ok=True)
    (folder / "source.pal").write_text(source)
    _run("palbart", "palbart", folder, "-r", "source.pal")
    if errors.exists() and "error" in errors.read_text():
        return None
    # A tape in the read-in mode has leader, then four frames of six bits for each word.
    frames = [frame & 0o77 for frame in (folder / "source.rim").read_bytes() if frame < 0o200]
    halves = [high << 6 | low for high, low in zip(frames[0::2], frames[1::2], strict=True)]
    return dict(zip(halves[0::2], halves[1::2], strict=True))


def simh(memory, start, steps, folder):
    """(PC, AC, link, MQ) after each instruction, and the memory at the end."""
    script = ["set cpu 4k", "set cpu noeae", *(f"d {at:o} {w:o}" for at, w in enumerate(memory))]
    script += [f"d pc {start:o}", *["step", "e pc,ac,l,mq"] * steps, "e 0-7777", "quit", ""]
    (folder / "script").write_text("\n".join(script))
    said = _run("pdp8", "simh", folder, "script")
    registers = [int(n, 8) for n in re.findall(r"^(?:PC|AC|L|MQ):\t(\d+)$", said, re.MULTILINE)]
    trace = [tuple(registers[at : at + 4]) for at in range(0, len(registers), 4)]
    return trace, [int(n, 8) for n in re.findall(r"^\d+:\t(\d+)$", said, re.MULTILINE)]
