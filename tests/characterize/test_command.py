import json
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sslar_sim.characterize import CharacterizeSettings, _files, characterize
from sslar_sim.files import output
from sslar_sim.model.core import CoreModel
from sslar_sim.progress import Progress

FEW = ["--steps", 8, "--dim-steps", 0, "--fit-steps", 0, "--stack", 3, "--vary", "light"]
MODEL = ["characterize", "--preset", "interlace", "--engine", "model", "--ramps", "none", *FEW]
# One build, and that of `sslar run --noise typical`.
RTL = ["characterize", "--region", "200x4", "--clocks-per-tick", 4, "--dark-rows", 8, *FEW]
RTL += ["--engine", "verilator"]

STOCK = """
import sys, numpy
numpy.asfarray = lambda a: numpy.asarray(a, float)
from emva1288.process import *
for path in sys.argv[1:]:
    found = Results1288(Data1288(LoadImageData(ParseEmvaDescriptorFile(path).images).data).data)
    print(found.K, found.sigma_d, found.DSNU1288, found.DR_dB())
"""


def report(out="out"):
    return json.loads(Path(out, "report.json").read_text())


def tree(out="out"):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(out).rglob("*")}


def test_the_rtl_makes_data_sets_that_the_stock_package_reads(sslar):
    outcome = sslar(*RTL, "--ramps", "sslar", "--ramp-rows", 1, "--out", "a <b> c")
    figures = report("a <b> c")
    assert (outcome.status, figures["format"], figures["engine"]) == (0, 1, "verilator")
    assert figures["mismatches"] == 0 < 2 * 24 * 800 < figures["compared"]
    assert figures["simulated_clocks"] > 2 * 24 * 4 * 4096
    assert "0 mismatches" in outcome.out
    assert list(figures["ramp_study"]["ramps"]) == ["sslar", "ssr 3"]
    assert any("8 steps" in note for note in figures["departures"])
    assert not hasattr(np, "asfarray")

    page = Path("a <b> c/report.html").read_text()
    assert ("came from the RTL" in page, page.count("data:image/svg")) == (True, 3)
    assert "<td>a &lt;b&gt; c</td>" in page
    assert Image.open("a <b> c/dip-on/images/dark-stack-002.png").size == (200, 4)

    paths = ["a <b> c/EMVA1288_Data.txt", "a <b> c/dip-on/EMVA1288_Data.txt"]
    stock = subprocess.check_output([sys.executable, "-c", STOCK, *paths], text=True, timeout=120)
    for line, ours in zip(stock.splitlines(), figures["data_sets"].values(), strict=True):
        names = "system_gain", "dark_noise_e", "dsnu_e", "dynamic_range_db"
        assert list(map(float, line.split())) == [ours["measured"][name] for name in names]


def test_a_mismatch_fails_the_command(sslar, monkeypatch, no_page):
    predict = CoreModel.frame

    def wrong(model, levels, offsets):
        record = predict(model, levels, offsets)
        if model.values["hfpn_enable"] and record.status["frame_count"] == 4:
            return replace(record, pixels=record.pixels + (np.arange(200) == 5))
        return record

    monkeypatch.setattr(CoreModel, "frame", wrong)
    outcome = sslar(*RTL, "--ramps", "none")
    assert (outcome.status, report()["mismatches"]) == (1, 4)
    assert "DIP on, under ssr, step 1; pixels at frame 2, row 0, column 5" in outcome.err


def test_a_core_with_no_dip_replaces_all_earlier_results_and_nothing_else(sslar, monkeypatch):
    with monkeypatch.context() as quick:
        quick.setattr("sslar_sim.characterize._page.page_of", lambda result: "page")
        assert sslar(*MODEL, "--stack", 4).status == 0
    Path("out/images/mine.png").write_text("mine")
    outcome = sslar(*MODEL, "--preset", "uhd", "--region", "32x8", "--ramps", "ar")
    assert "no RTL ran" in outcome.out
    listed = {line[2:] for line in Path("out/EMVA1288_Data.txt").read_text().splitlines()}
    left = {name.removeprefix("out/") for name in tree()} - listed
    assert left == {"EMVA1288_Data.txt", "report.html", "report.json", "images", "images/mine.png"}
    page = Path("out/report.html").read_text()
    for words in ("No RTL was simulated", "this core has no DIP", "cannot follow ar"):
        assert words in page


def test_a_failure_leaves_earlier_results(sslar, monkeypatch, no_page):
    sslar(*MODEL)
    Path("out/dip-on/images/dark-stack-003.png").mkdir()
    before = tree()
    outcome = sslar(*MODEL, "--stack", 4, "--seed", 1)
    assert (outcome.status, "is a folder" in outcome.err, tree() == before) == (2, True, True)

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(_files, "uninterrupted", interrupt)
    for out in ("out", "new/out"):
        assert sslar(*MODEL, "--seed", 1, "--out", out).status == 130
    assert (tree() == before, Path("new").exists()) == (True, False)


def test_an_interruption_stops_every_thread(tmp_path):
    class Impatient(Progress):
        def advance(self, steps):
            raise KeyboardInterrupt

    threads = threading.active_count()
    settings = CharacterizeSettings(engine="model", size="16x8", ramps="ar", out=tmp_path / "out")
    with pytest.raises(KeyboardInterrupt):
        characterize(settings, progress=Impatient())
    assert (threading.active_count(), list(tmp_path.iterdir())) == (threads, [])


def test_a_settings_file_has_the_procedure_too(sslar, no_page):
    Path("a.toml").write_text("seed = 3\nregion = '16x8'\nsteps = 20\n")
    assert sslar(*MODEL, "--config", "a.toml").status == 0
    expected = {"seed": 3, "region": [16, 8], "steps": 8, "noise": "typical"}
    assert {name: report()["settings"][name] for name in expected} == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--noise", "none"], "--shot-noise"),
        (["--region", "83x8"], "does not fit"),
        (["--size", "4x4"], "too few"),
        (["--steps", 2], "--steps must be"),
        (["--vary", "time", "--integration-time", 0], "--integration-time"),
        (["--black-level", 4094], "between black and saturation"),
        (["--analog-gain", "1,2,2,1"], "one value"),
        (["--size", "8000x8000", "--region", "8000x8000"], "smaller --region"),
        (["--out", __file__], "not a folder"),
    ],
)
def test_bad_input_is_refused(sslar, options, words):
    outcome = sslar(*MODEL, *options)
    assert (outcome.status, words in outcome.err, Path("out").exists()) == (2, True, False)


def test_the_missing_extra_is_named(sslar, monkeypatch):
    monkeypatch.setitem(sys.modules, "emva1288.process", None)
    outcome = sslar(*MODEL)
    assert (outcome.status, "with its `emva` extra" in outcome.err) == (2, True)


@pytest.mark.slow
def test_the_interlace_preset_on_the_rtl(sslar):
    assert sslar("characterize", "--preset", "interlace").status == 0
    figures = report()
    found = figures["data_sets"]["dip_off"]["measured"]
    assert (figures["engine"], figures["mismatches"]) == ("verilator", 0)
    assert found["system_gain"] == pytest.approx(0.0146, rel=0.03)
    assert found["dark_noise_e"] == pytest.approx(102, rel=0.1)
    assert {"sslar", "ar", "asslar", "bounded", "adaptive"} < set(figures["ramp_study"]["ramps"])


def test_a_signal_between_two_folders_waits_until_all_are_published(tmp_path, monkeypatch):
    for place in ("", "dip-on"):
        (tmp_path / "new" / place).mkdir(parents=True)
        (tmp_path / "new" / place / _files.DESCRIPTOR).write_text("new")
    publish = output._publish

    def interrupted(*arguments):
        publish(*arguments)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(output, "_publish", interrupted)
    with pytest.raises(KeyboardInterrupt):
        _files.publish(tmp_path / "new", tmp_path / "out")
    assert [path.read_text() for path in (tmp_path / "out").rglob("*.txt")] == ["new", "new"]


def test_stream_is_studied_where_it_is_named_and_a_front_end_is_not_passed_over(measure):
    few = {"region": "32x4", "steps": 8, "stack": 3, "ramp_rows": 2}
    result = measure(ramps="stream", bits=9, settling_ns=50, **few)
    assert "A characterization ignores --settling-ns." in result.warnings
    stream = result.ramp_study.ramps["stream"]
    assert min(stream.flat.speedup, result.ramp_study.ramps[stream.baseline].flat.speedup) > 2
