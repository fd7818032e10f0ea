"""The viewer's window, and the thread that keeps it fed."""

import signal

import numpy as np
from PySide6 import QtCore, QtGui, QtWidgets

# isort: split
# pyqtgraph takes whichever Qt binding has been imported before it.
import pyqtgraph as pg

from sslar_boards.viewer.controls import Controls
from sslar_boards.viewer.feed import Feed, Reading
from sslar_hdl.registers.core import Ramp

_FIGURES = ("Frame", "PSNR", "Cycles a row", "Sensor", "Read", "Dropped", "Faulty")
_BINS = 256
_COLOUR = "#5aa9e6"
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Reader(QtCore.QThread):
    """Keeps only the latest reading, so that a slow screen builds no queue of frames."""

    arrived = QtCore.Signal()

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._feed = feed
        self.latest: Reading | None = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            while not self.isInterruptionRequested():
                self.latest = self._feed.read()
                self.arrived.emit()
        except Exception as error:
            self.error = error


class Viewer(QtWidgets.QMainWindow):
    """Reads a feed from its construction until it is closed.

    Attributes
    ----------
    reading: the one on the screen.
    error: what ended the feed. The last frame stays, with the message below it.
    changed: is emitted when either of those changes.
    """

    changed = QtCore.Signal()

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.reading: Reading | None = None
        self.error: Exception | None = None
        self._codes = 1 << feed.out_bits
        self.controls = Controls(feed)
        self.controls.noted.connect(self.statusBar().showMessage)
        self.figures = {name: QtWidgets.QLabel("–") for name in _FIGURES}

        self.setCentralWidget(central := QtWidgets.QWidget())
        row = QtWidgets.QHBoxLayout(central)
        row.addWidget(self._plots(feed), stretch=1)
        row.addWidget(self._side())
        self.resize(960, 640)

        self._reader = _Reader(feed)
        self._reader.arrived.connect(self._show_latest)
        self._reader.finished.connect(self._show_error)
        self._reader.start()

    def closeEvent(self, event: QtGui.QCloseEvent) -> None:
        self._reader.requestInterruption()
        self._reader.wait()
        self.error = self._reader.error
        super().closeEvent(event)

    def _plots(self, feed: Feed) -> QtWidgets.QWidget:
        plots = pg.GraphicsLayoutWidget()
        self.image = pg.ImageItem(axisOrder="row-major")
        plots.addViewBox(colspan=2, lockAspect=True, invertY=True).addItem(self.image)

        histogram = plots.addPlot(1, 0, labels={"bottom": "Code", "left": "Pixels"})
        self.histogram = histogram.plot(stepMode="center", fillLevel=0, brush=_COLOUR, pen=None)
        cycles = plots.addPlot(1, 1, labels={"bottom": "Row", "left": "Ramp cycles"})
        cycles.addLine(y=feed.config.full_scale, pen=pg.mkPen("gray", dash=[4, 4]))
        cycles.addItem(pg.ScatterPlotItem([0], [0], size=0, pen=None))  # Keeps 0 in view.
        self.cycles = cycles.plot(pen=_COLOUR)
        for plot in (histogram, cycles):
            plot.getAxis("left").enableAutoSIPrefix(False)
            plot.getAxis("bottom").enableAutoSIPrefix(False)
        plots.ci.layout.setRowStretchFactor(0, 5)
        plots.ci.layout.setRowStretchFactor(1, 2)
        return plots

    def _side(self) -> QtWidgets.QWidget:
        figures = QtWidgets.QGroupBox("This frame")
        form = QtWidgets.QFormLayout(figures)
        for name, label in self.figures.items():
            form.addRow(name, label)
        side = QtWidgets.QWidget()
        side.setMinimumWidth(270)
        column = QtWidgets.QVBoxLayout(side)
        column.addWidget(self.controls)
        column.addWidget(figures)
        column.addStretch()
        return side

    def _show_latest(self) -> None:
        reading = self._reader.latest
        if reading is None or reading is self.reading:
            return
        self.reading, frame = reading, reading.frame
        self.image.setImage(frame.pixels, levels=(0, self._codes - 1))
        counts, edges = np.histogram(frame.pixels, min(_BINS, self._codes), (0, self._codes))
        self.histogram.setData(edges, counts)
        self.cycles.setData(frame.ramp_cycles)

        registers = frame.registers
        texts = (
            f"{registers['frame_count']} ({Ramp(registers['ramp']).name.lower()}, "
            f"step {registers['step']})",
            "lossless" if np.isinf(reading.psnr_db) else f"{reading.psnr_db:.1f} dB",
            f"{frame.ramp_cycles.mean():.1f} ({reading.speedup:.2f}×)",
            f"{reading.sensor_rate:.1f} frames/s",
            "–" if reading.read_rate is None else f"{reading.read_rate:.1f} frames/s",
            str(frame.dropped),
            str(reading.faulty),
        )
        for label, text in zip(self.figures.values(), texts, strict=True):
            label.setText(text)
        self.changed.emit()

    def _show_error(self) -> None:
        self.error = self._reader.error
        if self.error is not None:
            self.controls.setEnabled(False)
            self.statusBar().setStyleSheet("color: #c62828")
            self.statusBar().showMessage(str(self.error))
            self.changed.emit()


def run_window(feed: Feed, title: str) -> None:
    """Shows a :class:`Viewer` until it is closed, and then raises what ended its feed."""
    application = pg.mkQApp("sslar")
    viewer = Viewer(feed)
    viewer.setWindowTitle(title)
    viewer.show()

    # Python sees Ctrl-C only while it runs, so the timer lets it run.
    handlers = [signal.signal(number, lambda *_: viewer.close()) for number in _SIGNALS]
    timer = QtCore.QTimer(viewer, interval=200)
    timer.timeout.connect(lambda: None)
    timer.start()
    try:
        application.exec()
    finally:
        viewer.close()
        for number, handler in zip(_SIGNALS, handlers, strict=True):
            signal.signal(number, handler)
    if viewer.error is not None:
        raise viewer.error
