"""Turns samples into output words."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import at_most, block_members, settled
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers.dip import FRACTION_BITS, MIN_OUT_BITS


class WordLength(wiring.Component):
    """Scales full scale to 2^``out_bits``, rounds, adds the pedestal and saturates.

    The latency is 4 clocks.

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
        white = settled(m, Const((1 << PIXEL_WORD_BITS) - 1) >> dropped, name="white")

        # The pixels keep one bit below the output word, and the pedestal brings the half to round.
        longest = PIXEL_WORD_BITS + 1 - self._config.bits - FRACTION_BITS
        lift = Cat(Const(1), self.settings.pedestal)

        def above(pixel: Value) -> Value:
            return ~(white | Const(0, len(pixel)))

        pipe = Pipeline(m, self.i)
        pipe.stage(pixels=[pixel.shift_left(longest) >> dropped for pixel in pipe["pixels"]])
        pipe.stage(pixels=[(pixel + lift).shift_right(1) for pixel in pipe["pixels"]])
        pipe.stage(over=[(pixel[:-1] & above(pixel)).any() for pixel in pipe["pixels"]])
        pairs = zip(pipe["pixels"], pipe["over"], strict=True)
        pipe.let(pixels=[Mux(pixel[-1], 0, Mux(over, white, pixel)) for pixel, over in pairs])
        m.d.comb += self.idle.eq(pipe.finish(self.o))
        return m
