"""Digital offset, and a digital gain for each colour."""

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import block_members, lane_colours
from sslar_hdl.dip.samples import limbs, sample_shape, saturated
from sslar_hdl.registers.dip import FINE_GAIN_BITS, FRACTION_BITS, GAIN_COLOURS


class Gain(wiring.Component):
    """(sample + offset) × 2^coarse × fine, rounded once and saturated.

    The coarse gain shifts the factors, which are narrower than their product.
    The latency is 8 clocks.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    idle: Signal

    def __init__(self, config: CoreConfig, *, skid: bool = True) -> None:
        self._config, self._skid = config, skid
        super().__init__(block_members(config, DipBlock.GAIN, colour=True))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 8

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, shape = self.settings, sample_shape(self._config)
        coarse = Array(settings[f"gain_coarse_{colour}"] for colour in GAIN_COLOURS)
        fine = Array(settings[f"gain_fine_{colour}"] for colour in GAIN_COLOURS)

        pipe = Pipeline(m, self.i)

        def with_its(name: str) -> list[tuple[Value, Value]]:
            """Each pixel with its colour's value. A row has only two colours."""
            return [(pixel, pipe[name][n % 2]) for n, pixel in enumerate(pipe["pixels"])]

        colours = lane_colours(m, pipe, settings)[:2]
        pipe.stage(
            colour=colours,
            coarse=[coarse[colour] for colour in colours],
            pixels=[pixel + settings.offset.shift_left(FRACTION_BITS) for pixel in pipe["pixels"]],
        )
        pipe.stage(
            pixels=[Mux(power[1], x.shift_left(2), x) for x, power in with_its("coarse")],
            fine=[fine[colour] for colour in pipe["colour"]],
        )
        limited = [Cat(Mux(gain[-1], 0, gain[:-1]), gain[-1]) for gain in pipe["fine"]]
        pipe.stage(
            pixels=[Mux(power[2], x.shift_left(4), x) for x, power in with_its("coarse")],
            fine=[gain << power[0] for gain, power in zip(limited, pipe["coarse"], strict=True)],
        )

        # One bit below the result is kept, and the half that rounds it lies under the high part.
        parts = [(*limbs(x), gain) for x, gain in with_its("fine")]
        below = FINE_GAIN_BITS - 1
        pipe.stage(
            low=[(low * gain).shift_right(below) for low, _, gain in parts],
            high=[(high * gain).shift_left(len(low) - below) for low, high, gain in parts],
        )
        pipe.stage()
        sums = zip(pipe["low"], pipe["high"], strict=True)
        pipe.stage(pixels=[(low + (high | 1)).shift_right(1) for low, high in sums])
        pipe.stage(pixels=[saturated(pixel, shape) for pixel in pipe["pixels"]])
        m.d.comb += self.idle.eq(pipe.finish(self.o, skid=self._skid))
        return m
