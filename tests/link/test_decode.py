"""``sslar decode``, and the capture files that it reads."""

import io
import json

import numpy as np
import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from sslar._commands.decode import decode as command
from sslar_sim.errors import InputError
from sslar_sim.files.lanes import read_lanes
from sslar_sim.link.decode import decode
from sslar_sim.model.link.comparison import timing_of
from sslar_sim.model.link.transmitter import transmit
from tests.link.bench import random_capture, registers


@pytest.fixture
def lanes(tmp_path):
    return tmp_path / "lanes.npy"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "[bold]out"


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def results(out):
    return np.load(out / "frames.npy"), json.loads((out / "report.json").read_text())


def saved(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_writes_frames_pictures_and_a_report(lanes, out, rng):
    frames = rng.integers(0, 512, (2, 3, 7))
    words = [[0x0201_0002, 4, 1]] * 2
    np.save(lanes, transmit(frames, words, registers(4), lanes=8, pixel_bits=9))
    result = run(lanes, "--out", out)
    assert result.exit_code == 0
    assert f"2 frames of 7x3, 2 whole, in {out}" in result.output

    stack, report = results(out)
    assert stack.dtype == np.uint16
    assert np.array_equal(stack, frames)
    with Image.open(out / "frame-0001.png") as picture:
        assert np.array_equal(picture, np.round(frames[1] * 255 / 511))
    assert (report["format"], report["intact"], set(report["errors"].values())) == (1, True, {0})
    assert report["frames"][1] == {
        "count": 1,
        "width": 7,
        "height": 3,
        "width_from": "embedded",
        "bits": 9,
        "protection": "crc",
        "whole": True,
        "bad_lines": [],
        "missing_lines": [],
        "embedded": {"active_lanes": 4, "protection": 1},
    }


@pytest.mark.parametrize(("protection", "status", "bad"), [("crc", 1, [1]), ("ecc2", 0, [])])
def test_exits_with_1_unless_the_damage_was_repaired(lanes, out, rng, protection, status, bad):
    frames, _, symbols = random_capture(rng, [(40, 3)], protection=protection)
    symbols[1, timing_of(symbols).starts[1] + 20] ^= 4
    np.save(lanes, symbols)
    assert run(lanes, "--out", out).exit_code == status
    stack, report = results(out)
    assert (report["intact"], report["frames"][0]["bad_lines"]) == (not bad, bad)
    assert np.flatnonzero((stack[0] != frames[0]).any(axis=1)).tolist() == bad


def test_frames_of_differing_sizes_lie_at_the_top_left(lanes, out, rng):
    frames, _, symbols = random_capture(rng, [(5, 2), (3, 4)])
    np.save(lanes, symbols)
    assert run(lanes, "--out", out).exit_code == 0
    stack, report = results(out)
    assert np.array_equal(stack[0], np.pad(frames[0], ((0, 2), (0, 0))))
    assert np.array_equal(stack[1], np.pad(frames[1], ((0, 0), (0, 2))))
    assert [(frame["width"], frame["height"]) for frame in report["frames"]] == [(5, 2), (3, 4)]


def test_a_partial_frame_takes_the_given_width(lanes, out, rng):
    frames, _, symbols = random_capture(rng, [(7, 5)])
    starts = timing_of(symbols).starts
    np.save(lanes, symbols[:, starts[0] + 9 : starts[3] + 18])
    assert "Give --width" in run(lanes, "--out", out).output
    assert run(lanes, "--out", out, "--width", 7).exit_code == 1
    stack, report = results(out)
    assert np.array_equal(stack[0], np.pad(frames[0][1:3], ((1, 1), (0, 0))))
    frame = report["frames"][0]
    assert (frame["bad_lines"], frame["missing_lines"], frame["embedded"]) == ([0, 3], [0], None)


def test_replaces_only_its_own_results(lanes, tmp_path, rng):
    np.save(lanes, random_capture(rng, [(4, 4)])[2])
    (tmp_path / "frame-0007.png").touch()
    decode(lanes, tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"lanes.npy", "frames.npy", "frame-0000.png", "report.json"}
    with pytest.raises(InputError, match="would replace"):
        decode(lanes.replace(tmp_path / "frames.npy"), tmp_path)


def test_a_capture_without_frames_leaves_earlier_results(lanes, out, rng):
    frames, _, symbols = random_capture(rng, [(4, 4)], lanes=4)
    np.save(lanes, symbols)
    decode(lanes, out)
    for capture, cause in [(symbols ^ 0x155, "no Start code"), (symbols[::-1], "in order")]:
        np.save(lanes, capture)
        with pytest.raises(InputError, match=cause):
            decode(lanes, out)
    with pytest.raises(InputError, match="--width must be 1 to 16384"):
        decode(lanes, out, width=0)
    assert np.array_equal(results(out)[0], frames)


def test_frames_that_no_array_should_hold_are_refused(lanes, out, rng):
    np.save(lanes, random_capture(rng, [(16384, 1), (1, 3000)])[2])
    with pytest.raises(InputError, match="differ too much in size"):
        decode(lanes, out)


def test_reads_either_byte_order_and_either_layout(lanes, rng):
    capture = rng.integers(0, 1024, (4, 9), np.uint16)
    for stored in (capture, capture.astype(">u2"), np.asfortranarray(capture)):
        np.save(lanes, stored)
        assert read_lanes(lanes).dtype == np.uint16
        assert np.array_equal(read_lanes(lanes), capture)


GOOD = saved(np.ones((2, 100), np.uint16))
BAD_FILES = [
    (b"", "not a .npy file"),
    (b"P5 1 1 255 x", "not a .npy file"),
    (GOOD[:40], "not a .npy file"),
    (GOOD[:-1], "truncated"),
    (GOOD + b"xx", "damaged"),
    (GOOD.replace(b"100), }" + b" " * 15, b"999999999999999999), }"), "truncated"),
    (GOOD.replace(b"100)", b"-10)"), "shape"),
    (saved(np.ones((2, 9))), "float64 values, not uint16"),
    (saved(np.array([[None]])), "object values"),
    (saved(np.ones(9, np.uint16)), "shape"),
    (saved(np.ones((3, 9), np.uint16)), "shape"),
    (saved(np.ones((100, 2), np.uint16)), "shape"),
    (saved(np.ones((2, 0), np.uint16)), "shape"),
    (saved(np.uint16([[1, 1024]])), "at most 1023"),
]


@pytest.mark.parametrize(("contents", "cause"), BAD_FILES, ids=range(len(BAD_FILES)))
def test_a_bad_file_is_refused(lanes, contents, cause):
    lanes.write_bytes(contents)
    with pytest.raises(InputError, match=cause):
        read_lanes(lanes)


def test_a_missing_file_and_a_folder_are_refused(lanes, tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_lanes(lanes)
    with pytest.raises(InputError, match="is a folder"):
        read_lanes(tmp_path)
