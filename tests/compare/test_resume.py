import json
from pathlib import Path

import pytest

from sslar_sim.compare import Sweep, _store, _sweep, study_of
from sslar_sim.run import Settings
from tests.compare.conftest import scene


@pytest.fixture
def study(tmp_path):
    def run(levels=None, name="a", fresh=False, **settings):
        sweep = Sweep(ramps="ssr", confirm="none", jobs=1, store=tmp_path, fresh=fresh)
        images = {name: scene(0) >> 4 if levels is None else levels}
        return study_of(images, Settings(**{"bits": 6} | settings), sweep)

    return run


def figures(study):
    return [(each.point, each.measurements, each.gains) for each in study.outcomes]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_an_interrupted_sweep_keeps_old_results_and_resumes(compare, images, no_plots, monkeypatch):
    compare(*images, "--store", "other")
    before, measure, done = contents("out"), _sweep.measure, []

    def counted(bench, levels, points):
        if done and interrupts:
            raise KeyboardInterrupt
        done.append(len(points))
        return measure(bench, levels, points)

    monkeypatch.setattr(_sweep, "measure", counted)
    interrupts = True
    assert compare(*images).status == 130
    assert contents("out") == before

    interrupts = False
    assert f"resumed   {done[0]} measurements" in compare(*images).out
    assert sum(done) == 2 * len(json.loads(before["compare.json"])["points"])
    assert contents("out")["compare.csv"] == before["compare.csv"]


@pytest.mark.parametrize("lost", [1, 40])
def test_a_record_that_was_cut_off_is_measured_again(study, tmp_path, lost):
    first = study()
    for path in tmp_path.iterdir():
        path.write_bytes(b'\xff\0\n[]\n{"format": 1}' + path.read_bytes()[:-lost])
    second, third = study(), study()
    assert (second.resumed, third.resumed) == (len(first.outcomes) - 1, len(first.outcomes))
    assert figures(first) == figures(second) == figures(third)


def test_only_the_same_levels_core_and_code_resume(study, monkeypatch):
    count, levels = len(study().outcomes), scene(0) >> 4
    assert study(name="renamed", clock_mhz=5).resumed == count
    assert study(fresh=True).resumed == 0
    assert study(levels.reshape(24, 12)).resumed == 0
    assert study(bits=7).resumed == 0
    assert study(sample_ticks=9).resumed == 0
    levels[3, 3] += 1
    assert study(levels).resumed == 0
    monkeypatch.setattr(_store, "FORMAT", 2)
    assert study().resumed == 0
    monkeypatch.setattr(_store, "code_version", lambda: "edited")
    assert study().resumed == 0


def test_an_edit_changes_the_code_version(tmp_path, monkeypatch):
    monkeypatch.setattr("sslar_hdl.__path__", [str(tmp_path)])
    versions = set()
    for text in ("STEP = 1", "STEP = 2"):
        (tmp_path / "block.py").write_text(text)
        versions.add(_store.code_version.__wrapped__())
    assert len(versions) == 2
