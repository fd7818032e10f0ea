"""Records a release, in a folder of its name beside this file.

Run it from the repository's root, with the release's packages in front of today's::

    git worktree add ../old 2bcb2fa
    export PYTHONPATH=../old/hdl:../old/sim:../old/boards:../old/cli
    python -m tests.released.record 2bcb2fa

Then add the code version that it prints to ``RELEASED`` in ``sslar_sim/compare/_store.py``.
"""

import json
import shutil
import sys
import tempfile
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import numpy as np

from sslar_boards.host.board import Board
from sslar_boards.host.simulated import SimulatedPort
from sslar_hdl.presets import PRESETS
from sslar_sim.compare._store import code_version
from sslar_sim.link.decode import decode
from sslar_sim.run import Settings
from tests.released import program, stored, surface

#: Values of every kind, as a user would write them. The others are added at their defaults.
_SETTINGS = {
    "preset": "vision",
    "size": "64x48",
    "ramp": "bounded",
    "max_error": 2,
    "noise": "typical",
    "dark": ["dark-0.png", "dark-1.png"],
    "bayer": "rggb",
    "gain": [1.9, 1, 1, 1.6],
    "gamma": 2.2,
    "window": "2,2,32,16",
    "black_columns": 4,
    "hdr": True,
    "lanes": 2,
    "defect_pixels": "10:4, 11:4",
    "out_format": "tiff,pgm",
    "dip": "vfpn,hfpn,window",
}


def record(folder):
    """Writes all that the tests hold later code to."""
    names = {}
    for module, public in surface.public_names():
        names[module] = {}
        for name in public:
            facts = surface.describe(getattr(import_module(module), name))
            names[f"{module}:{name}"] = {key: v for key, v in facts.items() if v not in ([], {})}
    _write(folder / "names.json", names)
    _write(folder / "commands.json", surface.commands())
    _write(folder / "presets.json", {name: surface.preset(name) for name in PRESETS})
    _write(folder / "registers.json", surface.registers())
    _write(folder / "results.json", {case: program.results_of(case) for case in program.CASES})
    _record_settings(folder)
    _record_lanes(folder / "decode")
    _record_board(folder / "board.json")
    for job, (write, patterns) in stored.JOBS.items():
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            write()
            for path in (path for pattern in patterns for path in stored.OUT.glob(pattern)):
                kept = folder / job / path.relative_to(stored.OUT)
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, kept)


def _write(path, entries):
    """JSON with an entry a line."""
    lines = (json.dumps({k: v}, separators=(",", ":"))[1:-1] for k, v in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _record_settings(folder):
    """Users write these files, so what the release gives is its reading of one."""
    defaults = {name: v for name, v in Settings().as_json().items() if v not in (None, [])}
    table = {"format": 1} | defaults | _SETTINGS
    with chdir(folder):
        Path("settings.toml").write_text(
            "".join(f"{k} = {json.dumps(v)}\n" for k, v in table.items())
        )
        _write(Path("settings.json"), Settings.load("settings.toml").as_json())


def _record_lanes(folder):
    """A capture of the RTL's own lanes, with Pad and an embedded line, and its decoding."""
    folder.mkdir()
    np.save(folder / "lanes.npy", program.run_case(program.WHOLE | {"frames": 2}).lanes)
    with tempfile.TemporaryDirectory() as scratch:
        decode(folder / "lanes.npy", scratch)
        for name in ("report.json", "frames.npy"):
            shutil.copyfile(Path(scratch, name), folder / name)


class _TappedPort(SimulatedPort):
    def __init__(self):
        super().__init__()
        self.calls = []

    def write(self, data):
        self.calls.append(["write", data.hex()])
        super().write(data)

    def read(self):
        data = super().read()
        self.calls.append(["read", data.hex()])
        return data

    def pause(self, seconds):
        self.calls.append(["pause", seconds])
        super().pause(seconds)


def _record_board(path):
    """Every byte between the release's host and its gateware, while they take a frame."""
    port = _TappedPort()
    with Board(port) as board:
        board.upload(program.scene(200, 10, height=2)[0])
        board.set(step=32)
        board.capture()
    path.write_text("[\n" + ",\n".join(map(json.dumps, port.calls)) + "\n]\n")


if __name__ == "__main__":
    (release,) = sys.argv[1:]
    home = Path(__file__).absolute().with_name(release)
    home.mkdir()  # A release is recorded once.
    record(home)
    print(f"The code version of {release} is {code_version()}.")
