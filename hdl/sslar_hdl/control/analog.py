"""Selects the analog gain of each row."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers.core import ANALOG_GROUP, MAX_ANALOG_GAIN


class GainSelect(wiring.Component):
    """Gives each colour its own gain with two amplifier settings a row.

    Members
    -------
    load: a row starts in the next clock. ``gain`` changes then, and only then.
    odd_row: that row's parity.
    gain: for the even and the odd columns.
    """

    settings: data.View
    load: Signal
    odd_row: Signal
    gain: data.View

    def __init__(self) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(ANALOG_GROUP)),
                "load": In(1),
                "odd_row": In(1),
                "gain": Out(data.ArrayLayout(range(MAX_ANALOG_GAIN + 1), 2)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.load):
            for column in (0, 1):
                even, odd = (self.settings[f"analog_gain_{row}{column}"] for row in (0, 1))
                gain = Mux(self.odd_row, odd, even)
                m.d.sync += self.gain[column].eq(Mux(gain > MAX_ANALOG_GAIN, MAX_ANALOG_GAIN, gain))
        return m
