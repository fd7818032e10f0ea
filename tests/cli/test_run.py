import json
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sslar_sim.model.core import CoreModel
from tests.sensors import EXAMPLE_ROW

SMALL = ["--size", "24x12", "--engine", "model"]
# The same core as in the converter's tests, so that it is built already.
EXAMPLE = ["row.npy", "--bits", 4, "--step", 4, "--threshold", 3, "--dip", "none", "--lanes", 0]


def report(folder="out"):
    return json.loads(Path(folder, "report.json").read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_photograph_goes_through_verilator_and_the_link(sslar):
    outcome = sslar("run", "--dump-lanes")
    assert outcome.status == 0
    assert "0 mismatches" in outcome.out

    figures, frames = report(), np.load("out/frames.npy")
    assert (frames.shape, frames.dtype) == ((1, 150, 200), np.uint16)
    expected = {"format": 1, "engine": "verilator", "width": 200, "height": 150, "bits": 10}
    expected |= {"ramp": "sslar", "step": 16, "threshold": 4, "mismatches": 0, "max_error": 8}
    assert {name: figures[name] for name in expected} == expected
    assert figures["speedup"] == pytest.approx(1024 / np.mean(figures["ramp_cycles"]))
    assert (
        figures["simulated_clocks"]
        > figures["frame_clocks"][0]
        > 4 * np.sum(figures["ramp_cycles"])
    )
    assert 50 < figures["psnr_db"] < figures["coarse_ssr"]["psnr_db"]
    assert Image.open("out/frame-0000.png").size == (200, 150)

    lanes = np.load("out/lanes.npy")
    assert (len(lanes), lanes.dtype, lanes.min() > 0) == (1, np.uint16, True)
    assert sslar("decode", "out/lanes.npy", "--out", "decoded").status == 0
    assert (np.load("decoded/frames.npy") == frames).all()


@pytest.mark.parametrize("engine", ["verilator", "amaranth", "model"])
def test_every_engine_gives_the_worked_example(sslar, engine):
    np.save("row.npy", EXAMPLE_ROW)
    assert sslar("run", *EXAMPLE, "row.npy", "--engine", engine).status == 0
    assert np.load("out/frames.npy")[1, 0, [0, 6, 10, 13, 15]].tolist() == [2, 7, 10, 14, 14]
    figures = report()
    assert (figures["engine"], figures["ramp_cycles"], figures["ssim"]) == (
        engine,
        [[16]] * 2,
        None,
    )
    assert ("No RTL was simulated" in Path("out/report.html").read_text()) == (engine == "model")


@pytest.mark.parametrize(("preset", "lanes"), [("thesis", 2), ("uhd", 8)])
def test_the_models_lanes_decode_to_its_frames(sslar, preset, lanes):
    options = ["--preset", preset, "--lanes", 4, "--active-lanes", 2, "--dump-lanes"]
    assert sslar("run", "--size", "25x7", "--engine", "model", *options).status == 0
    assert len(np.load("out/lanes.npy")) == lanes
    assert sslar("decode", "out/lanes.npy", "--out", "decoded").status == 0
    assert np.array_equal(np.load("decoded/frames.npy"), np.load("out/frames.npy"))


def test_without_a_compiler_it_falls_back_with_a_notice(sslar, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    np.save("row.npy", EXAMPLE_ROW)
    outcome = sslar("run", *EXAMPLE)
    assert (outcome.status, report()["engine"]) == (0, "amaranth")
    assert "no-such-compiler" in outcome.err
    assert sslar("run", *EXAMPLE, "--engine", "verilator").status == 2


@pytest.mark.parametrize("engine", ["verilator", "amaranth"])
def test_a_mismatch_is_named_and_its_waveform_can_be_had(sslar, monkeypatch, engine):
    predict = CoreModel.frame

    def wrong(model, levels, offsets):
        record = predict(model, levels, offsets)
        codes = record.codes.copy()
        codes[2, 5] += 1
        return replace(record, codes=codes)

    monkeypatch.setattr(CoreModel, "frame", wrong)
    np.save("row.npy", EXAMPLE_ROW.repeat(4, axis=0))
    outcome = sslar("run", *EXAMPLE, "--engine", engine)
    assert (outcome.status, report()["mismatches"]) == (1, 1)
    assert "frame 0, row 2, column 5: the RTL gave 2, the model 3" in outcome.err
    assert "--waves-from 0,2" in outcome.err

    sslar("run", *EXAMPLE, "--engine", engine, "--waves-from", "0,2")
    waves = Path("out/waves.vcd").read_text()
    assert " analog__ramp " in waves
    times = [int(line[1:]) for line in waves.splitlines() if line.startswith("#")]
    assert len(times) > 400
    assert (times[0] > 0) == (engine == "verilator")


def test_a_settings_file_is_read_and_options_win(sslar):
    Path("sub").mkdir()
    np.save("sub/dark.npy", np.full((3, 4), 5))
    np.save("scene.npy", np.full((3, 4), 105))
    Path("sub/my.toml").write_text('Step = 8\nthreshold = 1\ndark = ["dark.npy"]\nengine = "model"')
    assert sslar("run", "scene.npy", "--config", "sub/my.toml", "--threshold", 0).status == 0
    assert (report()["step"], report()["threshold"]) == (8, 0)
    assert (np.load("out/frames.npy") == 100).all()


def test_new_results_replace_all_of_the_old_and_nothing_else(sslar):
    sslar("run", *SMALL, "--frames", 3)
    Path("out/notes.txt").write_text("mine")
    sslar("run", *SMALL)
    assert set(contents("out")) == {
        "frames.npy",
        "frame-0000.png",
        "report.html",
        "report.json",
        "notes.txt",
    }


def test_users_text_stays_text(sslar):
    name = "<b>[red]é {{ 7 }} \x1b[31m.npy"
    np.save(name, np.zeros((2, 2)))
    outcome = sslar("run", name, "--engine", "model", "--out", "[bold]x")
    assert "[bold]x/report.html" in outcome.out
    page = Path("[bold]x/report.html").read_text()
    assert "&lt;b&gt;[red]é {{ 7 }}" in page
    assert "http" not in page
    assert "[red]é {{ 7 }} \\x1b[31m" in sslar("run", f"no {name}").err


BAD = [
    (["missing.png"], "missing.png"),
    (["broken.png"], "broken.png"),
    (["--step", 0], "--step must be a whole number, 1 or more, not 0"),
    (["--step", 129], "--step must be 1 to 128"),
    (["--step", "two"], "--step must be a whole number"),
    (["--threshold", -1], "--threshold must be"),
    (["--bits", 15], "--bits must be a whole number, 4 to 14"),
    (["--sample-ticks", 4096], "--sample-ticks must be"),
    (["--row-ticks", 9], "--mode 0"),
    (["--clocks-per-tick", 1], "sslar needs at least 2 clocks a tick"),
    (["--size", "16385x1"], "--size must be"),
    (["--ramp", "fast"], "--ramp must be one of"),
    (["--config", "typo.toml"], "Did you mean threshold?"),
    (["--config", "range.toml"], "range.toml: --bits must be"),
    (["--defects", "513.csv"], "513 defective pixels"),
    (["--window", "190,0,20,20"], "reaches outside the array"),
    (["--curve", "0,512,1024"], "--curve must be 33 or 34 values"),
    (["--dark", "out/frames.npy", "--out", "new"], "dark frames are 24x12"),
    (["--dip", "none", "--gain", 2], "needs the DIP's gain block"),
    (["--lanes", 1, "--active-lanes", 2], "--active-lanes is 2"),
    (["--lanes", 0, "--dump-lanes"], "needs a link"),
    (["--engine", "model", "--waves"], "records the RTL"),
    (["--waves-from", "0,150"], "past the end"),
    (["out/frames.npy"], "would replace the input"),
    (["--out", "broken.png/x"], "broken.png is not a folder"),
]


def test_bad_input_gets_one_message_and_leaves_results_alone(sslar):
    sslar("run", *SMALL)
    before = contents("out")
    Path("broken.png").write_bytes(before["frame-0000.png"][:60])
    Path("typo.toml").write_text("treshold = 3")
    Path("range.toml").write_text("bits = 3")
    Path("513.csv").write_text("".join(f"{n % 200},{n // 200}\n" for n in range(513)))

    for arguments, message in BAD:
        outcome = sslar("run", *arguments)
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), arguments
        assert message in outcome.err
        assert contents("out") == before
    assert not Path("new").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_results_alone(sslar, number):
    sslar("run", *SMALL)
    before = contents("out")
    command = [sys.executable, "-m", "sslar", "run", "--engine", "amaranth"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        deadline = time.monotonic() + 60
        while not list(Path("out").glob(".partial-*")) and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert "Traceback" not in errors
    assert contents("out") == before
