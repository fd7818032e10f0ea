"""Removes a camera's column pattern from its dark frames, through the exported AXI DIP.

The first half of the frames calibrates the DIP. The rest are corrected, and measured.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import tifffile

import sslar
from sslar_hdl.config import MAX_HEIGHT
from sslar_sim.engines.verilator.compiler import Program, compiled
from sslar_sim.engines.verilator.toolchain import find_toolchain
from sslar_sim.files.images import read_sequence
from sslar_sim.progress import SILENT
from sslar_sim.run.setup import with_dark_pedestal

HERE = Path(__file__).parent
#: The offsets are fractions of a code, which only a longer word can show.
OUT_BITS = 16


def read(files: list[str], bits: int, config: Path | None) -> np.ndarray:
    """The frames as whole codes."""
    picture = read_sequence(files, bits, sslar.Settings.load(config))
    for warning in picture.warnings:
        print(warning, file=sys.stderr)
    frames = np.clip(np.rint(picture.levels), 0, (1 << bits) - 1).astype(np.uint16)
    if len(frames) < 2:
        raise sslar.InputError("Give at least two dark frames: one to calibrate, one to correct.")
    return frames


def correct(darks: np.ndarray, frames: np.ndarray, bits: int, out: Path) -> np.ndarray:
    """Exports a DIP for these frames, and runs it under the firmware. Returns its words."""
    count, height, width = frames.shape
    settings = sslar.Settings(
        size=(width, height),
        bits=bits,
        pixels_per_clock=4,
        dip="vfpn",
        calibration="internal",
        out_bits=OUT_BITS,
        out=out / "rtl",
    )
    verilog, *_ = sslar.export(with_dark_pedestal(settings, darks), blocks=["dip"], bus="axi")

    source = joined(HERE / "board.cpp", [HERE, verilog.parent])
    program = Program(name="board", verilog=verilog.read_text(), top=verilog.stem, main=source)
    done = subprocess.run(
        [compiled(program, find_toolchain(), SILENT), str(len(darks) * height), str(count)],
        input=darks.tobytes() + frames.tobytes(),
        capture_output=True,
    )
    if done.returncode:
        raise sslar.SimulationError(done.stderr.decode())
    return np.frombuffer(done.stdout, np.uint16).reshape(frames.shape)


def joined(path: Path, folders: list[Path]) -> str:
    """A source with what it includes from these folders, since the cache knows a build by text."""

    def included(line: re.Match[str]) -> str:
        found = [folder / line[1] for folder in folders if (folder / line[1]).exists()]
        return joined(found[0], folders) if found else line[0]

    return re.sub(r'#include "(.*)"', included, path.read_text())


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="dark frames of one camera, or their folder")
    parser.add_argument("--bits", type=int, required=True, help="the camera's bits a pixel")
    parser.add_argument("--config", type=Path, help="settings that say how to read the files")
    parser.add_argument("--out", type=Path, default=Path("out"), help="the folder of the results")
    options = parser.parse_args(arguments)

    everything = read(options.files, options.bits, options.config)
    first = max(1, min(len(everything) // 2, MAX_HEIGHT // everything.shape[1]))
    darks, frames = everything[:first], everything[first:]
    words = correct(darks, frames, options.bits, options.out)
    tifffile.imwrite(options.out / "corrected.tif", words, photometric="minisblack")

    # Noise that is common to a whole row or frame adds nothing to the spread of the columns.
    centred = everything - everything.mean(axis=2, keepdims=True)
    noise = np.sqrt(centred.var(axis=0, ddof=1).mean())
    floor = noise * np.sqrt((1 / len(darks) + 1 / len(frames)) / frames.shape[1])
    before, after = (each.mean(axis=(0, 1)).std() for each in (frames, words))
    print(f"{len(darks)} frames calibrated the DIP, and it corrected the other {len(frames)}.")
    print("The spread of their columns' means, in codes rms:")
    print(f"  before: {before:.4f}")
    print(f"  after: {after / (1 << OUT_BITS - options.bits):.4f}")
    print(f"  what temporal noise alone would leave: {floor:.4f}")


if __name__ == "__main__":
    try:
        main()
    except (sslar.InputError, sslar.SimulationError) as error:
        sys.exit(str(error))
