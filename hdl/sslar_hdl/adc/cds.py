"""Turns the two counts of a column into its code, as the row is read out."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.bank import LATCHED_BITS, LOWER_BITS, word_layout
from sslar_hdl.adc.hybrid import from_gray
from sslar_hdl.config import Columns, CoreConfig
from sslar_hdl.pixels import pixel_stream

_FLAGS = ("count", "last", "first_row", "last_row")


class Subtractor(wiring.Component):
    """Digital CDS: the signal's count less the reset's, and only then clamped to the codes.

    Doing it here takes one subtractor for each pixel of a beat, not one for each column. A beat
    takes two clocks, and both stages move only while ``o`` is ready.

    Members
    -------
    enable: there was a reset conversion.
    idle: no beat is inside.
    """

    LATENCY = 2

    enable: Signal
    i: stream.Interface
    o: stream.Interface
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config, rate = config, config.pixels_per_clock
        super().__init__(
            {
                "enable": In(1),
                "i": In(pixel_stream(unsigned(word_layout(config).size), rate)),
                "o": Out(pixel_stream(unsigned(config.bits), rate)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, layout = self._config, word_layout(self._config)
        top, valid = config.full_scale - 1, Signal()
        m.d.comb += [self.i.ready.eq(self.o.ready | ~self.o.valid)]
        m.d.comb += self.idle.eq(~valid & ~self.o.valid)

        with m.If(self.i.ready):
            m.d.sync += [valid.eq(self.i.valid), self.o.valid.eq(valid)]
            for name in _FLAGS:
                flag = Signal.like(self.i.payload[name], name=name)
                m.d.sync += [flag.eq(self.i.payload[name]), self.o.payload[name].eq(flag)]
            for index in range(config.pixels_per_clock):
                word = layout(self.i.payload.pixels[index])
                signal = Signal(config.level_bits, name=f"signal{index}")
                reset = Signal(range(config.most_reset_range), name=f"reset{index}")
                m.d.sync += signal.eq(self._binary(word.signal))
                m.d.sync += reset.eq(Mux(self.enable, self._binary(word.reset), 0))
                difference = signal - reset
                code = Mux(signal < reset, 0, Mux(difference[config.bits], top, difference))
                m.d.sync += self.o.payload.pixels[index].eq(code)
        return m

    def _binary(self, count: Value) -> Value:
        if self._config.columns is not Columns.HYBRID:
            return count
        latched, upper = from_gray(count[:LATCHED_BITS]), count[LATCHED_BITS:]
        # Out of step just before a wrap, the carry came early. Just after one, it has not come.
        slip = Mux(upper[0] == latched[LOWER_BITS], 0, Mux(latched[LOWER_BITS - 1], -1, 1))
        return Cat(latched[:LOWER_BITS], upper + slip)
