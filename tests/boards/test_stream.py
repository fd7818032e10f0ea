"""``stream`` on the default board, and on the one that is built for it at one clock a tick."""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from sslar_boards.host.board import open_board
from sslar_boards.host.frames import FrameError
from sslar_boards.settings import FRONT_END_SETTINGS, fitted
from sslar_hdl.config import Ramp
from sslar_sim.errors import InputError
from sslar_sim.files.reference import reference_path
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings
from tests.boards.bench import assert_as_model
from tests.boards.test_capture import capture

PHOTOGRAPH = reference_path("coffee"), "--size", "200x20"


@pytest.fixture
def fast():
    with open_board("sim", techniques="stream") as board:
        yield board


def test_both_boards_give_the_models_frame_and_one_takes_under_half_the_clocks(sslar):
    frames, report = capture(sslar, *PHOTOGRAPH, "--ramp", "stream")
    assert (report["registers"]["ramp"], report["max_error"]) == (Ramp.STREAM, 2)
    assert np.sum(report["jumps"]) > 0 < np.sum(report["fall_backs"])

    fast_frames, fast_report = capture(sslar, *PHOTOGRAPH, "--techniques", "stream")
    assert np.array_equal(fast_frames, frames)
    assert fast_report["ramp_cycles"] == report["ramp_cycles"]
    assert fast_report["frame_clocks"][0] < report["frame_clocks"][0] / 2


def test_black_columns_stay_exact_at_one_clock_a_tick(sslar):
    options = "--size", "168x6", "--noise", "typical", "--dark-rows", 8, "--techniques", "stream"
    _, report = capture(sslar, reference_path("moon"), *options)
    assert report["registers"]["vfpn_enable"] == report["registers"]["hfpn_enable"] == 1
    assert np.sum(report["guard_cycles"]) > 0


@pytest.mark.parametrize("rows", [1, 3])
def test_the_shortest_rows_of_a_running_sensor_stay_with_their_frames(fast, rows):
    """The first row is converted before the frame buffer has finished with the frame before."""
    fast.upload(np.zeros((rows, 200), int))
    fast.set(ramp=Ramp.STREAM, sample_ticks=2)
    frames = list(islice(fast.stream(), 3))
    assert frames[0].ramp_cycles.max() < 10
    assert_as_model(fast, frames)


def test_a_row_that_outruns_the_scene_memory_is_a_faulty_frame(fast):
    fast.upload(np.zeros((3, 200), int))
    fast.set(ramp=Ramp.SSR, step=1024, sample_ticks=2, readout_ticks=0)
    with pytest.raises(FrameError, match="a row of the scene was not ready"):
        fast.capture()


def test_a_ramp_that_the_board_lacks_is_refused(fast):
    with pytest.raises(InputError, match="built with ssr, stream, and without sslar"):
        fitted(Settings(ramp="sslar"), fast.config, fast.rows)


def test_techniques_all_still_suits_the_default_board(board):
    assert setup_of(fitted(Settings(techniques="all"), board.config, 150)).config == board.config


@pytest.mark.parametrize("command", ["capture", "view"])
@pytest.mark.parametrize("name", FRONT_END_SETTINGS)
def test_a_front_end_that_lags_is_refused_before_the_port_is_opened(sslar, command, name):
    value = {"compensation": [], "detector": ["charge"]}.get(name, [2])
    outcome = sslar(command, "--port", "missing", flag_of(name), *value)
    assert (outcome.status, outcome.err.count("error:")) == (2, 1)
    assert f"front end is ideal, so it cannot take {flag_of(name)}." in outcome.err
    assert not Path("out").exists()
