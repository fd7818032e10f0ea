"""``sslar asic`` from end to end, on a core of 8 columns."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from sslar_sim.asic import AsicSettings, asic, estimate
from sslar_sim.asic._measure import measure
from sslar_sim.asic._netlist import verilog_name
from sslar_sim.export import export
from sslar_sim.progress import SILENT
from sslar_sim.run._planning import plans_of
from sslar_sim.settings.settings import Settings
from tests.asic.cells import HOSTILE, liberty, osu, require
from tests.export.tools import assert_passes, icarus

BARE = {"bits": 6, "dip": "none", "lanes": 0, "exposure_control": False, "clocks_per_tick": 2}
FLAGS = "--bits 6 --dip none --lanes 0 --no-exposure-control --clocks-per-tick 2"
LEVELS = np.random.default_rng(0).integers(20, 30, (4, 8), np.uint16)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asic")
    (folder / "cells.lib").write_text(liberty(**HOSTILE))
    np.save(folder / "levels.npy", LEVELS)
    settings = Settings(**BARE, step=8, threshold=0, out=folder / "out")
    return asic([folder / "levels.npy"], settings, AsicSettings(liberty=folder / "cells.lib"))


def again(found, netlist=None, **changes):
    plan, _ = plans_of(LEVELS[None], None, replace(found.settings, **changes))
    return measure(netlist or found.netlist, found.library, plan, 20, found.options, SILENT)


def test_the_gates_give_the_image_and_the_figures_add_up(found):
    figures = json.loads((found.settings.out / "asic.json").read_text())
    assert np.array_equal(found.energy.records[0].codes, LEVELS)
    assert (figures["format"], figures["mismatches"], figures["pixels"]) == (1, 0, 32)
    assert figures["compared"] > 2 * LEVELS.size
    blocks = figures["blocks"]
    assert list(blocks) == ["columns", "converter", "line buffer", "registers", "control"]
    for key in ("area_um2", "energy_per_pixel_pj"):
        assert sum(block[key] for block in blocks.values()) == pytest.approx(figures[key])
    assert sum(figures["kinds_pj"].values()) == pytest.approx(figures["energy_per_pixel_pj"])

    netlist = (found.settings.out / "netlist.v").read_text()
    areas = {"DFF": 20, "LATCH": 10}
    cells = re.findall(r"^  \\\S*?([A-Z]+)  \w+ \(", netlist, re.MULTILINE)
    assert sum(areas.get(cell, 4) for cell in cells) == figures["area_um2"]
    assert len(re.findall(r"DFF  columns_\d+ ", netlist)) == 8 * 6


def test_the_analog_share_is_the_assumed_power_for_the_time_that_it_is_on(found):
    energy = found.energy
    microseconds = energy.records[0].clocks / 20
    assert energy.analog * 32 == pytest.approx((8 * 10 + 1000) * microseconds)
    fixed = again(found, mode=0, row_ticks=400)
    assert fixed.clocks > 5 * energy.clocks
    assert fixed.powered < 0.2
    assert fixed.analog == pytest.approx(energy.analog, rel=0.1)


def test_an_idle_block_is_not_clocked(found):
    short, long = (again(found, mode=0, row_ticks=ticks) for ticks in (400, 1400))
    more_clocks = (long.clocks - short.clocks) / 32
    for block in ("columns", "registers"):
        more = long.blocks[block]["clock"] - short.blocks[block]["clock"]
        # One flip-flop takes 0.54 pJ a clock. What is left is the pins of the block's own gates.
        assert more / more_clocks < 0.54


def test_names_from_the_library_stay_text(found):
    page = (found.settings.out / "asic.html").read_text()
    assert "&lt;script&gt;alert(1)" in page
    assert "&lt;b&gt;$x[exit]" in page
    assert "<script>" not in page
    for what in ("wires", "clock tree", "glitches", "RAM macros", "not measured"):
        assert what in page


def test_opensta_gives_the_clock_rate(found):
    require(shutil.which("sta"), "OpenSTA is not on PATH. Debian's package is opensta.")
    assert not [warning for warning in found.warnings if "clock rate" in warning]
    # Every cell takes 0.1 to 0.3 ns, and no path is longer than the deepest logic.
    depth = max(found.netlist.levels().values())
    assert 0.1 * depth / 2 < 1000 / found.mhz < 2 * 0.3 * (depth + 2)


def test_a_wrong_gate_shows_as_a_mismatch(found):
    netlist = replace(found.netlist, instances=[*found.netlist.instances])
    at, column = next(
        (at, each)
        for at, each in enumerate(netlist.instances)
        if each.block == "columns" and each.cell.kind == "ff"
    )
    netlist.instances[at] = replace(column, inputs=[0, *column.inputs[1:]])
    ones = np.full((1, 2, 8), 63, np.uint16)
    plan, _ = plans_of(ones, None, found.settings)
    assert measure(netlist, found.library, plan, 20, found.options, SILENT).comparison.mismatches


def test_the_command_works_without_opensta(found, sslar, tmp_path, monkeypatch):
    which = shutil.which
    monkeypatch.setattr("shutil.which", lambda n, **k: None if n == "sta" else which(n, **k))
    np.save("levels.npy", LEVELS)
    done = sslar("asic", "levels.npy", *FLAGS.split(), "--liberty", found.library.path)
    assert done.status == 0, done.err
    assert "0 mismatches" in done.out
    assert "without OpenSTA" in done.err
    assert json.loads((tmp_path / "out" / "asic.json").read_text())["mhz"] is None


def test_the_results_do_not_replace_the_library(sslar, tmp_path):
    (tmp_path / "asic.json").write_text(liberty())
    done = sslar("asic", "--liberty", "asic.json", "--out", ".")
    assert (done.status, (tmp_path / "asic.json").read_text()) == (2, liberty())


@pytest.mark.slow
def test_the_netlist_passes_the_exported_bench_on_icarus(found, tmp_path):
    """Another simulator, with models of the cells that are written here and not derived."""
    export(replace(found.settings, size=(8, 4), out=tmp_path), vectors=True)
    bodies = {
        "INV": "(input A, output Y); assign Y = !A;",
        "BUF": "(input A, output Y); assign Y = A;",
        "NAND": "(input A, B, output Y); assign Y = !(A & B);",
        "NOR": "(input A, B, output Y); assign Y = !(A | B);",
        "XOR": "(input A, B, output Y); assign Y = A ^ B;",
        "DFF": "(input RN, CK, D, output reg Q = 0); always @(posedge CK) Q <= D;",
        "LATCH": "(input CK, D, output reg Q = 0); always @* if (CK) Q = D;",
    }
    models = (
        f"module {verilog_name(HOSTILE['prefix'] + n)}{b} endmodule\n" for n, b in bodies.items()
    )
    (tmp_path / "sslar_core.v").write_text(found.verilog() + "".join(models))
    assert_passes(icarus(tmp_path))


@pytest.mark.slow
def test_on_osu_gating_saves_most_of_the_energy():
    settings, path = Settings(**BARE), osu().path
    ungated, gated = (
        estimate(LEVELS, settings, AsicSettings(liberty=path, clock_gating=on))
        for on in (False, True)
    )
    assert (ungated.mismatches, gated.mismatches, ungated.netlist.gates) == (0, 0, 0)
    assert ungated.energy.clocks == gated.energy.clocks
    assert ungated.energy.digital > 3 * gated.energy.digital


def test_a_core_with_two_clocks_is_refused(sslar, tmp_path):
    (tmp_path / "toy.lib").write_text(liberty())
    done = sslar("asic", "--liberty", "toy.lib", "--size", "8x2", "--clock-ratio", 4)
    assert done.status == 2
    assert "this core has two. Give --clock-ratio 1." in done.err
