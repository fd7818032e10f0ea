"""Turns samples into output words."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import at_most, block_members, settled
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers.dip import FRACTION_BITS, GUARD_BITS, MIN_OUT_BITS


class WordLength(wiring.Component):
    """Scales full scale to 2^``out_bits``, rounds, adds the pedestal and saturates.

    Words stay left-aligned until they have saturated, so that the limits do not move and the
    shift has no sign to carry. The latency is 4 clocks.

    Members
    -------
    o: words, right-aligned.
    out_bits: the word length in use, 1 clock after ``settings``.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    out_bits: Signal
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                **block_members(config, DipBlock.WORD_LENGTH),
                "o": Out(pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)),
                "out_bits": Out(range(PIXEL_WORD_BITS + 1)),
            }
        )

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 4

    def elaborate(self, platform: object) -> Module:
        m = Module()
        asked = self.settings.out_bits
        m.d.sync += self.out_bits.eq(
            Mux(asked < MIN_OUT_BITS, MIN_OUT_BITS, at_most(asked, PIXEL_WORD_BITS))
        )
        unused = range(PIXEL_WORD_BITS - MIN_OUT_BITS + 1)
        dropped = settled(m, PIXEL_WORD_BITS - self.out_bits, unused, name="dropped")

        # The pixels keep one bit below the longest word, and the pedestal brings the half to round.
        # A sample is at least -2 of full scale, so a pedestal of 4 saturates as any larger would.
        longest = PIXEL_WORD_BITS + 1 - self._config.bits - FRACTION_BITS
        lift = settled(m, Cat(Const(1), self.settings.pedestal) << dropped, name="lifted")
        bits = PIXEL_WORD_BITS + 1 + GUARD_BITS
        lift = settled(m, Cat(lift[:bits], lift[bits:].any()), name="lift")
        pipe = Pipeline(m, self.i)
        pipe.stage(pixels=[(x.shift_left(longest) + lift).shift_right(1) for x in pipe["pixels"]])

        def shifted(word: Value, bit: int) -> Value:
            return Mux(dropped[bit], word[1 << bit :], word)

        words = [
            (x[:PIXEL_WORD_BITS] | x[PIXEL_WORD_BITS:-1].any().replicate(PIXEL_WORD_BITS), x[-1])
            for x in pipe["pixels"]
        ]
        pipe.stage(pixels=[Mux(negative, 0, shifted(word, 3)) for word, negative in words])
        pipe.stage(pixels=[shifted(shifted(word, 2), 1) for word in pipe["pixels"]])
        pipe.let(pixels=[shifted(word, 0) for word in pipe["pixels"]])
        m.d.comb += self.idle.eq(pipe.finish(self.o))
        return m
