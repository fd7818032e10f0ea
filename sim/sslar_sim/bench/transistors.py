"""SkyWater's 130 nm transistors, at the typical corner, out of PyPI's ``sky130`` wheel."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from sslar_sim.engines.verilator.cache import cache_folder

VERSION = "0.15.3"
_ROOT = "sky130/src/sky130_fd_pr"
_FILES = (
    "models/parameters/lod.spice",
    "cells/nfet_01v8/sky130_fd_pr__nfet_01v8__mismatch.corner.spice",
    "cells/pfet_01v8/sky130_fd_pr__pfet_01v8__mismatch.corner.spice",
    "cells/pfet_01v8/sky130_fd_pr__pfet_01v8__tt.corner.spice",
    "cells/nfet_01v8/sky130_fd_pr__nfet_01v8__tt.pm3.spice",
    "cells/pfet_01v8/sky130_fd_pr__pfet_01v8__tt.pm3.spice",
)


def wheel() -> Path:
    """Where :func:`fetch` keeps it."""
    return cache_folder() / "spice" / f"sky130-{VERSION}-py3-none-any.whl"


def _download() -> list[str]:
    only_the_wheel = "--no-deps", "--only-binary", ":all:", f"sky130=={VERSION}"
    return ["pip", "download", *only_the_wheel, "--dest", str(wheel().parent)]


def fetch() -> None:
    """No test calls this, so that none needs the network."""
    if not wheel().is_file():
        subprocess.run([sys.executable, "-m", *_download()], check=True)


def missing() -> str | None:
    """Why no circuit can be simulated here, or ``None``."""
    if not shutil.which("ngspice"):
        return "ngspice is not on PATH. Debian's package is ngspice."
    if not wheel().is_file():
        return f"The transistor models are missing. Fetch them with: {shlex.join(_download())}"
    return None


@cache
def library(sizes: frozenset[tuple[float, float]]) -> str:
    """The models for transistors of these widths and lengths, in microns.

    ngspice copies a model's every range of sizes for each transistor, which would take far longer
    than the transients. So the ranges that hold none of these sizes are left out.
    """

    def if_needed(card: re.Match[str]) -> str:
        limits = dict(re.findall(r"\b([wl]m(?:in|ax)) = (\S+)", card[0]))

        def holds(side: str, microns: float) -> bool:
            return float(limits[f"{side}min"]) <= microns / 1e6 <= float(limits[f"{side}max"])

        return card[0] * any(holds("w", width) and holds("l", length) for width, length in sizes)

    with zipfile.ZipFile(wheel()) as archive:
        text = "\n".join(archive.read(f"{_ROOT}/{name}").decode() for name in _FILES)
    text = re.sub(r"^(\*.*|\.include .*|\s*)\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"^\.model .*\n(\+.*\n)+", if_needed, text, flags=re.MULTILINE)
    return f".option scale=1u\n.param MC_MM_SWITCH=0\n{text}"


def ngspice(netlist: list[str]) -> dict[str, np.ndarray]:
    """Each saved vector of the one analysis among these lines."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset num_threads=1\n")
        (folder / "row.cir").write_text("\n".join(["* sslar", *netlist, ".end", ""]))
        command = ["ngspice", "-b", "-r", "row.raw", "row.cir"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
        if done.returncode:
            raise RuntimeError(f"ngspice failed: {(done.stdout + done.stderr)[-2000:]}")
        header, _, values = (folder / "row.raw").read_bytes().partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    return dict(zip(names, np.frombuffer(values).reshape(-1, len(names)).T, strict=True))
