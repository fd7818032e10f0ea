"""Decides which columns, or which rows, the window block keeps."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.dip._lanes import lanes_from
from sslar_hdl.dip.ports import at_most, settled
from sslar_hdl.registers.dip import MAX_SUBSAMPLE, Binning

_LONGEST_PERIOD = 2 * (1 << Binning.FOUR) * MAX_SUBSAMPLE
#: From a bin's first member to its last, in colour.
_LONGEST_LEAD = 2 * ((1 << Binning.FOUR) - 1)


class Axis(wiring.Component):
    """Steps along one axis of the frame, ``lanes`` positions at a time.

    From the window's start the pattern repeats: a bin, then ``skip`` bins that are dropped. A bin
    is kept at its last position, where its sum is whole; in colour, at its last two. The outputs
    are combinational, and describe the positions that the next ``step`` leaves.

    Members
    -------
    origin, length, binning, skip: the registers, with any value. They settle in 10 clocks.
    extent: the positions along this axis, at least 1.
    margin: if asked for, the positions that come before those, and are never kept.
    step, rewind: move on, or with both high go back to position 0.
    bin_bits: the logarithm of the bin's size, once it has been made to fit the window.
    keep: for each lane, an output pixel is complete here.
    final: for each lane, no later position is kept. It means nothing without ``keep``.
    first: lane 0 is the first position that is kept.
    opens: lane 0 is the first member of a bin.
    """

    origin: Signal
    length: Signal
    binning: Signal
    skip: Signal
    colour: Signal
    extent: Signal
    margin: Signal
    step: Signal
    rewind: Signal
    bin_bits: Signal
    keep: Signal
    final: Signal
    first: Signal
    opens: Signal

    def __init__(
        self, *, longest: int, register_bits: int, lanes: int, margin_bits: int = 0
    ) -> None:
        self._longest = longest
        self._lanes = lanes
        super().__init__(
            {
                "origin": In(register_bits),
                "length": In(register_bits),
                "binning": In(2),
                "skip": In(range(MAX_SUBSAMPLE)),
                "colour": In(1),
                "extent": In(range(longest + 1)),
                **({"margin": In(margin_bits)} if margin_bits else {}),
                "step": In(1),
                "rewind": In(1),
                "bin_bits": Out(2),
                "keep": Out(lanes),
                "final": Out(lanes),
                "first": Out(1),
                "opens": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, colour, shape = self._lanes, self.colour, self.extent.shape()
        lane_bits = (lanes - 1).bit_length()

        edge = settled(m, self.extent - 1, shape, name="edge")
        start = at_most(self.origin, edge)
        start = settled(m, Cat(start[0] & ~colour, start[1:]), shape, name="start")
        # Lengths are held less one from here on. A length of 0 then becomes the longest of all.
        asked = settled(m, self.length - 1, len(self.length), name="asked")
        rest = settled(m, edge - start, shape, name="rest")
        if "margin" in self.signature.members:
            start = settled(m, start + self.margin, shape, name="past_margin")
        reach = settled(m, at_most(asked, rest), shape, name="reach")
        end = settled(m, start + reach, shape, name="end")

        wanted = settled(m, at_most(self.binning, Binning.FOUR), 2, name="wanted")
        needs = settled(m, ((Const(1) << wanted) - 1) << colour, 3, name="needs")
        fits = reach >= needs
        m.d.sync += self.bin_bits.eq(Mux(fits, wanted, 0))
        lead = settled(m, Mux(fits, needs, 0), name="lead")
        cells = settled(m, (self.skip + 1) << colour, name="cells")
        period = settled(m, cells << self.bin_bits, range(_LONGEST_PERIOD + 1), name="period")
        first = settled(m, start + lead, shape, name="first")
        # The next kept position is a period away, or one less from the second of a colour pair.
        gap = settled(m, period - colour, period.shape(), name="gap")
        tail = settled(m, end - gap, name="tail")

        beat = Signal(range(max(2, -(-self._longest // lanes))))
        at_zero = Signal(init=1)
        with m.If(self.step):
            m.d.sync += [beat.eq(Mux(self.rewind, 0, beat + 1)), at_zero.eq(self.rewind)]
        waiting = beat < start[lane_bits:]

        # Lane 0's distance to the next position that completes a bin, or the first of such a pair.
        phase = Signal(range(_LONGEST_PERIOD), reset_less=True)
        ahead = settled(m, start[:lane_bits] + lead, range(lanes + _LONGEST_LEAD), name="ahead")
        opening = _modulo(m, ahead, period) if lanes > 1 else ahead
        stride = settled(m, _remainder(lanes, period), range(lanes + 1), name="stride")
        wrap = settled(m, period - stride, period.shape(), name="wrap")
        with m.If(waiting | Mux(self.step, self.rewind, at_zero)):
            m.d.sync += phase.eq(opening)
        with m.Elif(self.step):
            nearer = phase - stride
            m.d.sync += phase.eq(Mux(nearer[-1], phase + wrap, nearer))

        teeth = settled(m, Cat(_divides(period, n) for n in range(lanes)), name="teeth")
        heads = Mux(phase[lane_bits:].any(), 0, (teeth << phase[:lane_bits])[:lanes])
        heads &= lanes_from(beat, start, lanes)
        carried, opened = Signal(), Signal()
        with m.If(self.step):
            m.d.sync += [carried.eq(heads[-1] & ~self.rewind), opened.eq(phase == lead)]
        seconds = Mux(colour, Cat(carried, heads[:-1]), 0)
        paired = Mux(colour, heads, 0)
        m.d.comb += [
            self.keep.eq((heads | seconds) & ~lanes_from(beat, end, lanes, after=True)),
            self.final.eq(
                paired & lanes_from(beat, end, lanes)
                | ~paired & lanes_from(beat, tail, lanes, after=True)
            ),
            self.first.eq(beat.shift_left(lane_bits) == first),
            self.opens.eq((phase == lead) | (colour & opened if lanes == 1 else 0)),
        ]
        return m


def _modulo(m: Module, number: Value, divisor: Value) -> Value:
    """A small number modulo ``divisor``, two clocks later."""
    bits = len(number)
    for shift in reversed(range(bits)):
        multiple = divisor.shift_left(shift)
        less = (number - multiple[:bits])[: bits + 1]
        number = Mux(less[-1] | multiple[bits:].any(), number, less[:bits])
        if shift in (bits // 2, 0):
            number = settled(m, number, name=f"modulo{shift}")
    return number


def _divides(divisor: Value, number: int) -> Value:
    """Whether a small constant is a multiple of ``divisor``."""
    factors = [factor for factor in range(1, number + 1) if number % factor == 0]
    return divisor.matches(*factors) if number else Const(1)


def _remainder(number: int, divisor: Value) -> Value:
    """A small constant modulo ``divisor``."""
    remainder: Value = Const(number)
    for candidate in range(1, number + 1):
        remainder = Mux(divisor == candidate, number % candidate, remainder)
    return remainder
