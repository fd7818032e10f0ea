"""The viewer, offscreen, on the simulated board."""

import sys

import numpy as np
import pytest
from PySide6 import QtCore, QtGui, QtWidgets

from sslar_boards.host.board import Board
from sslar_boards.host.ports import BoardError
from sslar_boards.viewer import window
from sslar_boards.viewer.feed import Feed
from sslar_hdl.registers.core import Ramp
from sslar_sim.analysis.quality import quality
from sslar_sim.settings.settings import Settings
from tests.boards.bench import Cable

SCENE = np.random.default_rng(3).integers(0, 900, (6, 200)) * (np.arange(200) >= 4)


@pytest.fixture(autouse=True)
def application(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    return window.pg.mkQApp()


@pytest.fixture
def open_viewer(port, tmp_path):
    """It asks for the port, so that the viewers are closed before the port is."""
    viewers = []

    def open_viewer(board, scene, **settings):
        np.save(tmp_path / "scene.npy", scene)
        viewers.append(window.Viewer(Feed(board, tmp_path / "scene.npy", Settings(**settings))))
        viewers[-1].show()
        return viewers[-1]

    yield open_viewer
    for viewer in viewers:
        viewer.close()


def run_until(viewer, done):
    loop = QtCore.QEventLoop()
    viewer.changed.connect(loop.quit)
    while not done():
        assert viewer.error is None
        assert viewer.reading is None or viewer.reading.frame.registers["frame_count"] < 5000
        loop.exec()


def frame_with(viewer, **registers):
    def shown():
        return viewer.reading and registers.items() <= viewer.reading.frame.registers.items()

    run_until(viewer, shown)
    return viewer.reading.frame


def test_it_shows_the_frame_and_its_figures(board, open_viewer):
    viewer = open_viewer(board, SCENE)
    frame = frame_with(viewer, step=16)
    assert np.array_equal(viewer.image.image, frame.pixels)
    assert np.array_equal(viewer.histogram.yData, np.bincount(frame.pixels.ravel() // 4, None, 256))
    assert np.array_equal(viewer.cycles.yData, frame.ramp_cycles)
    psnr = quality([frame.pixels], [SCENE], 10).psnr_db
    assert viewer.figures["PSNR"].text() == f"{psnr:.1f} dB"
    assert viewer.figures["Sensor"].text() == f"{20e6 / frame.clocks:.1f} frames/s"
    run_until(viewer, lambda: viewer.reading.read_rate)
    assert viewer.reading.read_rate == viewer.reading.sensor_rate  # The second frame waited.

    # The picture's many greys are on the screen, and not only in the widget.
    screen = viewer.grab().toImage().convertToFormat(QtGui.QImage.Format.Format_Grayscale8)
    band = np.frombuffer(screen.constBits(), np.uint8).reshape(screen.height(), -1)[100:350, 50:600]
    assert len(np.unique(band)) > 150


def test_the_controls_reach_the_core(board, open_viewer):
    viewer = open_viewer(board, SCENE)
    controls = viewer.controls
    choices = [controls.ramp.itemText(at) for at in range(controls.ramp.count())]
    assert choices == [ramp.name.lower() for ramp in Ramp]

    controls.step.setValue(64)
    controls.threshold.setValue(30)
    assert frame_with(viewer, step=64, threshold=30).ramp_cycles.mean() < 200

    controls.step.setValue(500)
    assert "1 to 128" in viewer.statusBar().currentMessage()
    assert controls.step.value() == 64

    controls.ramp.setCurrentText("adaptive")
    controls.budget.setValue(40)
    assert frame_with(viewer, ramp=Ramp.ADAPTIVE, budget=40).ramp_cycles.max() <= 40

    controls.ramp.setCurrentText("stream")
    controls.max_error.setValue(4)
    assert (controls.step.isEnabled(), controls.threshold.isEnabled()) == (True, False)
    frame = frame_with(viewer, ramp=Ramp.STREAM, max_error=4, step=5)
    assert 0 < np.abs(frame.pixels - SCENE).max() <= 4

    controls.ramp.setCurrentText("ssr")
    assert np.array_equal(frame_with(viewer, ramp=Ramp.SSR, step=1).pixels, SCENE)
    assert viewer.figures["PSNR"].text() == "lossless"
    assert not viewer.statusBar().currentMessage()


def test_a_correction_can_be_switched_off(board, open_viewer):
    viewer = open_viewer(board, SCENE + 20 * np.arange(6)[:, None], black_columns=4, threshold=0)
    assert np.array_equal(frame_with(viewer, hfpn_enable=1).pixels, SCENE[:, 4:])
    assert not viewer.controls.corrections["vfpn_enable"].isEnabled()
    viewer.controls.corrections["hfpn_enable"].click()
    assert np.array_equal(frame_with(viewer, hfpn_enable=0).pixels[5], SCENE[5, 4:] + 100)
    assert viewer.reading.psnr_db < 30


def test_a_faulty_frame_is_skipped_and_counted(board, tmp_path):
    np.save(tmp_path / "scene.npy", SCENE)
    feed = Feed(board, tmp_path / "scene.npy", Settings(threshold=0))
    board.upset_link()
    reading = feed.read()
    assert reading.faulty == 1
    assert np.array_equal(reading.frame.pixels, SCENE)


def test_a_lost_board_is_shown(port, open_viewer):
    viewer = open_viewer(Board(cable := Cable(port)), SCENE)
    frame_with(viewer)

    def unplugged(data):
        raise BoardError("The port was lost.")

    cable.to_pc = unplugged
    run_until(viewer, lambda: viewer.error)
    assert viewer.statusBar().currentMessage() == "The port was lost."
    assert not viewer.controls.isEnabled()


def test_the_command_runs_until_its_window_is_closed(sslar, monkeypatch):
    shown = []

    class Glimpse(window.Viewer):
        def _show_latest(self):
            super()._show_latest()
            shown.append(self.image.image)
            QtWidgets.QApplication.closeAllWindows()

    monkeypatch.setattr(window, "Viewer", Glimpse)
    np.save("scene.npy", SCENE)
    outcome = sslar("view", "scene.npy", "--port", "sim", "--threshold", 0)
    assert outcome.status == 0, outcome.err
    assert np.array_equal(shown[0], SCENE)


def test_without_the_extra(sslar, monkeypatch):
    monkeypatch.delitem(sys.modules, window.__name__)
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    outcome = sslar("view", "--port", "sim")
    assert outcome.status == 2
    assert "`view` extra" in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere there is always a display.")
def test_without_a_display(sslar, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    outcome = sslar("view", "--port", "sim")
    assert outcome.status == 2
    assert "no display" in outcome.err
