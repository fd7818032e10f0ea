"""Makes the package write a small file in each format, into ``out`` in the current folder."""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
from amaranth.hdl import Module

from sslar_boards import bench, bitstream
from sslar_boards.gateware.top import BoardTop
from sslar_boards.host.capture import capture
from sslar_sim.bench.table import Figure, Table
from sslar_sim.characterize import CharacterizeSettings, characterize
from sslar_sim.compare import Sweep, compare
from sslar_sim.export.job import export
from sslar_sim.run import Settings
from sslar_sim.run.job import run
from tests.released.program import scene

OUT = Path("out")
SWEEP = {"ramps": "sslar,ar,bounded", "min_psnr": 30, "confirm": "none", "jobs": 1}
SWEPT = scene(12, 5, height=11)[0]


def _image(levels):
    np.save("scene.npy", levels.astype(np.uint16))
    return ["scene.npy"]


def _run():
    settings = Settings(preset="sar", engine="model", dump_lanes=True, out_format="pgm")
    run(_image(scene(18, 10, height=3)), settings)


def _capture():
    capture("sim", _image(scene(200, 10, height=2)[0]), Settings(step=32))


def _compare():
    compare(_image(SWEPT), Settings(bits=5, clocks_per_tick=4), Sweep(**SWEEP, store=OUT / "store"))


def _characterize():
    few = {"region": "8x4", "steps": 8, "stack": 3, "ramps": "sslar", "ramp_rows": 1}
    characterize(CharacterizeSettings(engine="model", preset="interlace", **few))


def _export():
    export(Settings(size="8x2", bits=5, step=4, black_columns=2), vectors=True)


def _bench():
    """The real writer, on a made-up table: the real parts take minutes."""
    table = Table("Made up", ("Name", "Figure"), [("a", Figure(2.5, "{:.1f}", least=2))])
    with patch.dict(bench.PARTS, {"made-up": lambda progress: [table]}):
        bench.run_bench(["made-up"], OUT)


@contextmanager
def made_up_tools():
    """Stands in for the FPGA tools, and yields nextpnr's report. The pins and the PLL are real."""
    cells = {"TRELLIS_COMB": 11, "TRELLIS_FF": 12, "DP16KD": 13, "MULT18X18D": 14}
    report = {
        "utilization": {cell: {"used": used, "available": 99} for cell, used in cells.items()},
        "fmax": {"$glbnet$clk": {"constraint": 20, "achieved": 31.256}},
    }

    def run_tool(name, arguments, folder, timeout):
        for made in ("top.bit", "top.rpt", "top.tim"):
            (folder / made).write_text("new")
        netlist = {"modules": {"top": {"cells": {}, "netnames": {}}}}
        (folder / "top.json").write_text(json.dumps(netlist))
        (folder / "timing.json").write_text(json.dumps(report))

    with patch.object(bitstream, "run_tool", run_tool):
        with patch.object(BoardTop, "elaborate", lambda self, platform: Module()):
            yield report


def _build():
    """The real writer, on a made-up report: no bitstream is built."""
    with made_up_tools():
        bitstream.build("ulx3s", OUT)


#: Each job, and the files of its that are kept.
JOBS = {
    "run": (_run, ("report.json", "*.npy", "frame-0000.pgm")),
    "capture": (_capture, ("report.json", "frames.npy")),
    "compare": (_compare, ("compare.json", "compare.csv", "store/*")),
    "characterize": (_characterize, ("*.json",)),
    "export": (_export, ("*.hex", "*.h", "*.rdl")),
    "bench": (_bench, ("bench.json",)),
    "bitstream": (_build, ("build.json",)),
}
