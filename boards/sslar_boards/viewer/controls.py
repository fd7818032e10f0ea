"""The viewer's controls."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QSpinBox

from sslar_boards._builds import techniques_of
from sslar_boards.viewer.feed import Feed
from sslar_hdl._ramps import TECHNIQUES, Ramp
from sslar_sim.errors import InputError

_CORRECTIONS = {
    "vfpn_enable": ("Correct columns (VFPN)", "Start with --dark FILE or --noise typical."),
    "hfpn_enable": ("Correct rows (HFPN)", "Start with --black-columns N or --noise typical."),
}

_NUMBERS = ("step", "threshold", "max_error", "budget")


class Controls(QGroupBox):
    """Always shows what the feed has accepted. ``noted`` says why not, or is empty."""

    noted = Signal(str)

    def __init__(self, feed: Feed) -> None:
        super().__init__("Registers")
        self._feed = feed
        self.ramp = QComboBox()
        self.ramp.addItems(techniques_of(feed.config))
        self.step = _number(1, feed.config.full_scale)
        self.threshold = _number(0, feed.config.width)
        self.max_error = _number(0, feed.config.full_scale // 2)
        self.budget = _number(1, feed.config.full_scale)
        form = QFormLayout(self)
        form.addRow("Ramp", self.ramp)
        form.addRow("Step", self.step)
        form.addRow("Threshold", self.threshold)
        form.addRow("Largest error", self.max_error)
        form.addRow("Budget", self.budget)

        self.corrections = {}
        for name, (label, remedy) in _CORRECTIONS.items():
            self.corrections[name] = box = QCheckBox(label)
            ready = bool(feed.values.get(name))
            box.setChecked(ready)
            box.setEnabled(ready)
            box.setToolTip("" if ready else remedy)
            box.toggled.connect(lambda on, name=name: feed.switch(**{name: int(on)}))
            form.addRow(box)

        self._show_values()
        # Each ramp has its own default step.
        self.ramp.currentTextChanged.connect(lambda ramp: self._choose(ramp=ramp, step=None))
        for name in _NUMBERS:
            getattr(self, name).valueChanged.connect(
                lambda to, name=name: self._choose(**{name: to})
            )

    def _choose(self, **settings: Any) -> None:
        try:
            self._feed.choose(**settings)
            self.noted.emit("")
        except InputError as error:
            self.noted.emit(str(error))
        self._show_values()

    def _show_values(self) -> None:
        values = self._feed.values
        with QSignalBlocker(self.ramp):
            self.ramp.setCurrentText(Ramp(values["ramp"]).name.lower())
        for name in _NUMBERS:
            box = getattr(self, name)
            with QSignalBlocker(box):
                box.setValue(values.get(name, 0))
            box.setEnabled(name in TECHNIQUES[Ramp(values["ramp"])].options)


def _number(least: int, most: int) -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    box.setKeyboardTracking(False)
    return box
