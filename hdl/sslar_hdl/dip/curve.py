"""A piecewise-linear response curve."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import block_members, lane_colours, settled
from sslar_hdl.dip.samples import limbs, sample_shape, saturated
from sslar_hdl.dip.table import TableRam
from sslar_hdl.registers.dip import (
    CURVE_INTERVALS,
    CURVE_POINT_BITS,
    FRACTION_BITS,
    CurveMode,
    dip_group,
)

#: The bits that number an interval of a split curve.
_SPLIT_BITS = (CURVE_INTERVALS // 2 - 1).bit_length()
#: An interval of a split curve with a slope of 1 rises by 2 to this power.
_SLOPE_BITS = CURVE_POINT_BITS - _SPLIT_BITS


class Curve(wiring.Component):
    """Interpolates between the table's points, rounded once and saturated.

    Below zero the first interval's line continues, and above full scale the result is full scale.
    Every case is ``base + rise × along``, so nothing has to travel round the multipliers: with the
    curve off, the line is the identity. The latency is 9 clocks.

    Members
    -------
    curve_table: the host's port.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    curve_table: Any
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(block_members(config, DipBlock.CURVE, colour=True))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 9

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        # `along` is scaled so that an interval is 2 to this power long, in either mode.
        along_bits = config.bits + FRACTION_BITS - _SPLIT_BITS
        single = settled(m, self.settings.curve_mode == CurveMode.SINGLE, name="single")
        on = self.settings.curve_mode.matches(CurveMode.SINGLE, CurveMode.SPLIT)
        on = settled(m, on, name="on")

        (table,) = dip_group(config, DipBlock.CURVE).tables
        m.submodules.points = points = TableRam(table, readers=2 * config.pixels_per_clock)
        wiring.connect(m, wiring.flipped(self.curve_table), points.host)

        pipe = Pipeline(m, self.i)
        pipe.stage(colour=lane_colours(m, pipe, self.settings))
        located = [
            _locate(pixel, colour, along_bits, single, on)
            for pixel, colour in zip(pipe["pixels"], pipe["colour"], strict=True)
        ]
        pipe.stage(word=[word for word, _ in located], along=[along for _, along in located])

        m.d.comb += points.enable.eq(pipe.advance)
        for n, word in enumerate(pipe["word"]):
            m.d.comb += [points.address[2 * n].eq(word), points.address[2 * n + 1].eq(word + 1)]
        pipe.stage(top=[word[:_SPLIT_BITS].all() & (word[-1] | ~single) for word in pipe["word"]])
        bases, ends = list(points.data)[::2], zip(list(points.data)[1::2], pipe["top"], strict=True)
        fixed_end = on.shift_left(CURVE_POINT_BITS) | (~on).shift_left(_SLOPE_BITS)
        pipe.stage(
            base=[Mux(on, base, 0) for base in bases],
            end=[Mux(top | ~on, fixed_end, end) for end, top in ends],
        )
        pipe.stage(rise=[end - base for base, end in zip(pipe["base"], pipe["end"], strict=True)])
        parts = [(*limbs(x), rise) for x, rise in zip(pipe["along"], pipe["rise"], strict=True)]
        pipe.stage(
            low=[low * rise for low, _, rise in parts],
            high=[(high * rise).shift_left(len(low)) for low, high, rise in parts],
            base=[base.shift_left(along_bits) + (1 << _SLOPE_BITS - 1) for base in pipe["base"]],
        )
        pipe.stage(high=[a + b for a, b in zip(pipe["high"], pipe["base"], strict=True)])
        sums = zip(pipe["low"], pipe["high"], strict=True)
        pipe.stage(pixels=[(low + high).shift_right(_SLOPE_BITS) for low, high in sums])
        pipe.let(pixels=[saturated(pixel, sample_shape(config)) for pixel in pipe["pixels"]])
        m.d.comb += self.idle.eq(pipe.finish(self.o))
        return m


def _locate(
    pixel: Value, colour: Value, along_bits: int, single: Value, on: Value
) -> tuple[Value, Value]:
    """The table word at which the pixel's interval starts, and the distance from that start."""
    below, above = pixel[-1], pixel[-2]
    scaled = Mux(single, pixel.shift_left(1), pixel)
    along = Mux(below | ~on, scaled, Mux(above, 1 << along_bits, scaled[:along_bits]))

    interval = scaled[along_bits : along_bits + _SPLIT_BITS + 1]
    interval = Mux(below, 0, Mux(above, CURVE_INTERVALS - 1, interval))
    red_or_blue = colour[0] == colour[1]
    return Cat(interval[:_SPLIT_BITS], Mux(single, interval[-1], red_or_blue)), along
