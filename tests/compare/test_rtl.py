"""Most of these are 200 columns wide, so that they run on the core that other tests build."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sslar_sim.bench import thesis
from sslar_sim.bench.table import Figure
from sslar_sim.engines.verilator.toolchain import MissingToolError
from sslar_sim.model.core import CoreModel
from sslar_sim.progress import SILENT
from tests.compare.conftest import scene

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.fixture
def compare(compare):
    """At the preset's own clocks a tick."""
    return lambda *arguments, **options: compare("--clocks-per-tick", 4, *arguments, **options)


@pytest.fixture
def images(tmp_path):
    np.save(tmp_path / "a.npy", scene(0, 200, 4))
    np.save(tmp_path / "b.npy", scene(1, 200, 3, spread=20))
    return ["a.npy", "b.npy"]


def report():
    return json.loads(Path("out/compare.json").read_text())


@pytest.mark.parametrize(
    ("confirm", "frames"), [("all", [2, 2]), (None, [2, 1]), ("worst", [1, 1])]
)
def test_the_rtl_confirms_each_recommendation(compare, images, confirm, frames):
    outcome = compare(*images, "--max-error", 0, confirm=confirm)
    assert outcome.status == 0
    assert f"0 mismatches with the golden model in {sum(frames)} frames" in outcome.out
    found = report()
    checks = {at: p["confirmation"] for at, p in enumerate(found["points"]) if p["confirmation"]}
    assert set(checks) == {advice["point"] for advice in found["recommendations"]}
    best, _, coarse = (checks[advice["point"]] for advice in found["recommendations"])
    assert [best["frames"], coarse["frames"]] == frames
    assert min(best["compared"], coarse["compared"]) > 600
    assert "the RTL confirms" in Path("out/compare.html").read_text()


@pytest.mark.parametrize("ramps", ["ssr", pytest.param(None, marks=pytest.mark.slow)])
def test_a_sweep_on_the_rtl_gives_the_figures_of_the_model(compare, images, ramps):
    found = {}
    for engine in ("model", "verilator"):
        assert compare(images[0], "--engine", engine, ramps=ramps).status == 0
        found[engine] = [point["images"] for point in report()["points"]]
    assert found["verilator"] == found["model"]
    assert (report()["engine"], report()["resumed"]) == ("verilator", 0)
    assert report()["confirmation"]["frames"] == len(found["model"])


def test_each_technique_is_confirmed_on_its_own_core_behind_a_lag(sslar):
    np.save("narrow.npy", scene(0, 12, 6, spread=40) >> 2)
    options = "--bits 8 --lanes 0 --settling-ns 50 --max-error 0 --ramps stream --jobs 1"
    assert sslar("compare", "narrow.npy", "--store", "store", *options.split()).status == 0
    ran = [point for point in report()["points"] if point["confirmation"]]
    cores = {(point["settings"]["ramp"], point["clocks_per_tick"]) for point in ran}
    assert cores == {("ssr", 1), ("stream", 1)}
    assert min(point["confirmation"]["compared"] for point in ran) > 72


def test_a_wrong_model_fails_every_time(compare, images, monkeypatch):
    frame = CoreModel.frame

    def wrong(self, levels, offsets=None):
        record = frame(self, levels, offsets)
        return replace(record, ramp_cycles=record.ramp_cycles + (np.arange(len(levels)) == 2))

    monkeypatch.setattr(CoreModel, "frame", wrong)
    for _ in range(2):
        outcome = compare(images[0], "--max-error", 0, confirm="all", ramps="ssr")
        assert outcome.status == 1
        assert "a.npy under ssr --step 1, ramp_cycles at frame 0, row 2" in outcome.err
    assert "values differ between the RTL" in Path("out/compare.html").read_text()


def test_a_wrong_figure_in_the_store_does_not_pass(compare, images):
    compare(images[0], ramps="ssr")
    for path in Path("store").iterdir():
        path.write_text(path.read_text().replace('"ramp_cycles": 1024.0', '"ramp_cycles": 512.0'))
    outcome = compare(images[0], "--max-error", 0, confirm="all", ramps="ssr")
    assert outcome.status == 1
    assert "the RTL gave 1024.0, the sweep 512.0" in outcome.err


def test_without_verilator_the_report_says_that_nothing_is_confirmed(compare, images, monkeypatch):
    def missing():
        raise MissingToolError("There is no C++ compiler", "one")

    monkeypatch.setattr("sslar_sim.engines.selection.find_toolchain", missing)
    outcome = compare(images[0], confirm="all", ramps="ssr")
    assert outcome.status == 0
    assert "Nothing is confirmed on the RTL. There is no C++ compiler" in outcome.err
    assert "No RTL was simulated" in Path("out/compare.html").read_text()
    assert compare(images[0], "--engine", "verilator").status == 2


def without_targets(table):
    def bare(cell):
        return Figure(cell.value, cell.form) if isinstance(cell, Figure) else cell

    return replace(table, rows=[tuple(map(bare, row)) for row in table.rows])


@pytest.mark.slow
@pytest.mark.timeout(1800)
def test_the_docs_hold_the_tables_of_sslar_bench_thesis():
    page = (Path(__file__).parents[2] / "docs/thesis.md").read_text(encoding="utf-8")
    for table in thesis.measure(SILENT):
        assert table.met
        assert without_targets(table).markdown().partition("\n\n")[2] in page
