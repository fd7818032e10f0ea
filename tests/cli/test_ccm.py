import json

import numpy as np
import pytest
from PIL import Image

from sslar_sim.analysis.ccm import indices_of
from sslar_sim.analysis.contrast import hfm, hs
from tests.sensors import EXAMPLE_ROW

ROW = np.reshape(EXAMPLE_ROW, (1, -1))


def test_the_json_is_the_path_as_typed_and_its_index(sslar):
    np.save("row.npy", ROW)
    np.save("flat é.npy", np.full((3, 16), 5))
    outcome = sslar("ccm", "./row.npy", "flat é.npy", "--bits", 4, "--json")
    assert (outcome.status, outcome.err) == (0, "")
    # The flat row has runs of 5 and 10 unused codes.
    assert json.loads(outcome.out) == {"./row.npy": pytest.approx(19 / 30), "flat é.npy": 1.0}


def test_the_table_has_flatness_and_spread(sslar):
    np.save("row.npy", ROW)
    # The counts are 6, 4, 3, 2 and 1, and the quartiles 2 and 9.
    flatness = 144 ** (1 / 5) / (16 / 5)
    assert sslar("ccm", "row.npy", "--bits", 4).out.splitlines() == [
        "CCM     HFM     HS      at 4 bits",
        f"0.6333  {flatness:.4f}  0.4375  row.npy",
    ]


def test_the_index_is_the_one_that_run_reports(sslar, tmp_path):
    Image.fromarray(np.random.default_rng(0).integers(0, 99, (9, 30), np.uint8)).save("a.png")
    assert sslar("run", "a.png", "--size", "20x6", "--engine", "model").status == 0
    index = json.loads((tmp_path / "out/report.json").read_text())["ccm"]
    assert json.loads(sslar("ccm", "a.png", "--size", "20x6", "--json").out) == {"a.png": index}


def test_an_unreadable_image_is_named_and_the_rest_are_printed(sslar):
    np.save("row.npy", ROW)
    outcome = sslar("ccm", "gone.png", "row.npy", "--bits", 4, "--json")
    assert outcome.status == 2
    assert list(json.loads(outcome.out)) == ["row.npy"]
    assert outcome.err == "error: gone.png does not exist. Check the path.\n"


def test_bad_bits_are_refused(sslar):
    outcome = sslar("ccm", "row.npy", "--bits", 3)
    assert (outcome.status, outcome.out) == (2, "")
    assert "--bits must be" in outcome.err


def test_fractions_are_floored_and_clamped():
    assert indices_of(np.array([[-3.0, 2.9, 7.5, 99]]), 4) == indices_of(
        np.array([[0, 2, 7, 15]]), 4
    )


def test_frames_are_averaged():
    frames = np.stack([ROW, np.full_like(ROW, 5)])
    assert indices_of(frames, 4).ccm == pytest.approx((19 / 30 + 1) / 2)


def test_the_extremes_of_flatness_and_spread():
    uniform, two_tone = np.arange(256)[None], np.array([[0, 255] * 8])
    assert (hfm(uniform), hs(uniform, 8)) == (1, 0.5)
    assert hs(two_tone, 8) == 255 / 256
    assert hs(np.full((4, 4), 9), 8) == 0
    assert hfm(np.array([[0] * 9999 + [1]])) == pytest.approx(9999**0.5 / 5000)
