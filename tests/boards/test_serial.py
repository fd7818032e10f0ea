"""pyserial on a pseudo-terminal, with the simulated board at its far end."""

import itertools
import json
import os
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from sslar_boards.host.board import Board, open_board
from sslar_boards.host.ports import SerialPort
from sslar_sim.errors import InputError
from sslar_sim.files.reference import reference_path
from sslar_sim.run import run
from sslar_sim.settings.settings import Settings
from tests.boards.bench import Terminal, assert_as_model, small_scene


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine may keep the simulation waiting for longer than any board would take."""
    monkeypatch.setattr("sslar_boards.host.board.SerialPort", partial(SerialPort, silence=60))


def test_a_photograph_equals_the_model(port, sslar, tmp_path):
    photograph = reference_path("astronaut")
    options = ["--size", "200x150", "--step", 32, "--threshold", 8]
    with Terminal(port) as terminal:
        outcome = sslar("capture", photograph, "--port", terminal.path, *options)
    assert outcome.status == 0, outcome.err
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert (report["mismatches"], report["retries"]) == (0, 0)

    settings = Settings(size="200x150", step=32, threshold=8, engine="model", out=tmp_path / "m")
    model = run([photograph], settings)
    assert np.array_equal(np.load(tmp_path / "out/frames.npy"), model.frames)
    assert report["ramp_cycles"] == model.ramp_cycles.tolist()
    assert report["psnr_db"] == model.quality.psnr_db


def test_unplugging_in_mid_frame_keeps_earlier_results_and_the_board(port, sslar, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/frames.npy").write_text("earlier")
    with Terminal(port, unplug_after=30_000) as terminal:
        outcome = sslar("capture", "--port", terminal.path, "--threshold", 200, "--step", 128)
    assert outcome.status == 1
    assert "was lost" in outcome.err
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier"]

    with Terminal(port) as terminal, open_board(terminal.path) as board:
        small_scene(board)
        assert_as_model(board, [board.capture()])
        with pytest.raises(InputError, match="another program is using it"):
            open_board(terminal.path)


def test_a_device_that_never_falls_silent_is_given_up(monkeypatch):
    master, slave = os.openpty()
    port = SerialPort(os.ttyname(slave), silence=60)
    minutes = itertools.count()

    def a_minute_and_a_line_later():
        os.write(master, b"21.5 degrees\r\n")
        return 60 * next(minutes)

    clock = SimpleNamespace(monotonic=a_minute_and_a_line_later)
    monkeypatch.setattr("sslar_boards.host.ports.time", clock)
    with pytest.raises(InputError, match="no whole answer"):
        Board(port)
    assert next(minutes) < 50
    port.close()
    os.close(master)
    os.close(slave)
