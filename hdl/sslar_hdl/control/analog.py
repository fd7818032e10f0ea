"""Selects the row that one half of the array reads, and that row's analog gains."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers.core import ANALOG_GROUP, MAX_ANALOG_GAIN


class RowSelect(wiring.Component):
    """Gives each colour its own gain, with two amplifier settings a row.

    Members
    -------
    first_row: where a frame starts.
    in_rows: it has started.
    skips: the rows that are passed over after ``row``.
    advance: a row starts in the next clock. ``row`` and ``gain`` change then, and only then.
    gain: for the even and the odd columns.
    """

    settings: data.View
    first_row: Signal
    in_rows: Signal
    skips: Signal
    advance: Signal
    row: Signal
    gain: data.View

    def __init__(self, *, skip_bits: int = 1) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(ANALOG_GROUP)),
                "first_row": In(range(MAX_HEIGHT)),
                "in_rows": In(1),
                "skips": In(skip_bits),
                "advance": In(1),
                "row": Out(range(MAX_HEIGHT)),
                "gain": Out(data.ArrayLayout(range(MAX_ANALOG_GAIN + 1), 2)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        following = Signal.like(self.row)
        m.d.sync += following.eq(Mux(self.in_rows, self.row + 1 + self.skips, self.first_row))
        with m.If(self.advance):
            m.d.sync += self.row.eq(following)
            for column in (0, 1):
                even, odd = (self.settings[f"analog_gain_{row}{column}"] for row in (0, 1))
                gain = Mux(following[0], odd, even)
                m.d.sync += self.gain[column].eq(Mux(gain > MAX_ANALOG_GAIN, MAX_ANALOG_GAIN, gain))
        return m
