"""Digital offset, and a digital gain for each colour."""

from amaranth.hdl import Array, Module, Signal
from amaranth.lib import data, stream, wiring

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import at_most, block_members, lane_colours, settled
from sslar_hdl.dip.samples import halved, limbs, sample_shape, saturated
from sslar_hdl.registers.dip import FINE_GAIN_BITS, FRACTION_BITS, GAIN_COLOURS


class Gain(wiring.Component):
    """(sample + offset) × 2^coarse × fine, rounded once and saturated.

    The latency is 8 clocks.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(block_members(config, DipBlock.GAIN, colour=True))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 8

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, shape = self.settings, sample_shape(self._config)
        coarse = Array(settings[f"gain_coarse_{colour}"] for colour in GAIN_COLOURS)
        fine = Array(
            settled(m, at_most(settings[name], 2 << FINE_GAIN_BITS), name=name)
            for name in (f"gain_fine_{colour}" for colour in GAIN_COLOURS)
        )

        pipe = Pipeline(m, self.i)
        pipe.stage(
            colour=lane_colours(m, pipe, settings),
            pixels=[pixel + settings.offset.shift_left(FRACTION_BITS) for pixel in pipe["pixels"]],
        )
        pipe.stage(fine=[fine[colour] for colour in pipe["colour"]])
        parts = [(*limbs(x), gain) for x, gain in zip(pipe["pixels"], pipe["fine"], strict=True)]
        pipe.stage(
            low=[low * gain for low, _, gain in parts],
            high=[(high * gain).shift_left(len(low)) for low, high, gain in parts],
        )
        pipe.stage(
            pixels=[low + high for low, high in zip(pipe["low"], pipe["high"], strict=True)],
            coarse=[coarse[colour] for colour in pipe["colour"]],
        )

        # One bit below the result is kept until it is rounded.
        pairs = zip(pipe["pixels"], pipe["coarse"], strict=True)
        pipe.stage(pixels=[(x << shift).shift_right(FINE_GAIN_BITS - 1) for x, shift in pairs])
        pipe.stage(pixels=[halved(pixel) for pixel in pipe["pixels"]])
        pipe.stage(pixels=[saturated(pixel, shape) for pixel in pipe["pixels"]])
        m.d.comb += self.idle.eq(pipe.finish(self.o))
        return m
