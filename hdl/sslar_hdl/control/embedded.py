"""Reads out the registers that describe a frame, for the link's embedded line."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import layout_of
from sslar_hdl.registers.declaration import WORD_BITS, Access, Register
from sslar_hdl.registers.embedded import embedded_contents


class EmbeddedWords(wiring.Component):
    """Offers the words of :func:`embedded_contents`, one a clock, from two clocks after ``start``.

    Members
    -------
    values: every register that the line carries. They are steady while ``busy``.
    busy: from the clock after ``start`` until the last word is taken.
    """

    values: data.View
    start: Signal
    busy: Signal
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self._contents = embedded_contents(config)
        changing = [
            word
            for word in self._contents
            if isinstance(word, Register) and word.access is not Access.CONSTANT
        ]
        super().__init__(
            {
                "values": In(layout_of(changing)),
                "start": In(1),
                "busy": Out(1),
                "o": Out(stream.Signature(WORD_BITS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = Signal(range(len(self._contents)))
        reading = Signal()

        with m.If(self.start):
            m.d.sync += [reading.eq(1), index.eq(0)]
        with m.Elif(~self.o.valid | self.o.ready):
            m.d.sync += self.o.valid.eq(reading)
            with m.If(reading):
                m.d.sync += [index.eq(index + 1), reading.eq(index != len(self._contents) - 1)]
                with m.Switch(index):
                    for position, word in enumerate(self._contents):
                        with m.Case(position):
                            m.d.sync += self.o.payload.eq(self._value_of(word))
        m.d.comb += self.busy.eq(reading | self.o.valid)
        return m

    def _value_of(self, word: int | Register) -> int | Signal:
        if isinstance(word, int):
            return word
        return word.reset if word.access is Access.CONSTANT else self.values[word.name]
