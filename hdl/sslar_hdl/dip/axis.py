"""Decides which columns, or which rows, the window block keeps."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.dip.ports import at_most, settled
from sslar_hdl.registers.dip import MAX_SUBSAMPLE, Binning

_LONGEST_PERIOD = 2 * (1 << Binning.FOUR) * MAX_SUBSAMPLE


class Axis(wiring.Component):
    """Steps along one axis of the frame, ``lanes`` positions at a time.

    From the window's start the pattern repeats: a bin, then ``skip`` bins that are dropped. A bin
    is kept at its last position, where its sum is whole; in colour, at its last two. The outputs
    are combinational, and describe the positions that the next ``step`` leaves.

    Members
    -------
    origin, length, binning, skip: the registers, with any value. They settle in 14 clocks.
    extent: the positions along this axis, at least 1.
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
    step: Signal
    rewind: Signal
    bin_bits: Signal
    keep: Signal
    final: Signal
    first: Signal
    opens: Signal

    def __init__(self, *, longest: int, register_bits: int, lanes: int) -> None:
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

        stride = settled(m, _remainder(lanes, period), range(lanes + 1), name="stride")
        wrap = settled(m, period - stride, period.shape(), name="wrap")
        for n, opening in enumerate(self._opening_phases(m, start[:lane_bits], period)):
            # The distance from the window's start, modulo the period.
            phase = Signal(range(_LONGEST_PERIOD), name=f"phase{n}", reset_less=True)
            wrapped = phase - wrap
            with m.If(waiting | Mux(self.step, self.rewind, at_zero)):
                m.d.sync += phase.eq(opening)
            with m.Elif(self.step):
                m.d.sync += phase.eq(Mux(wrapped[-1], phase + stride, wrapped))

            position = Cat(Const(n, lane_bits), beat)
            cell = Cat(phase[0] & ~colour, phase[1:])
            m.d.comb += [
                self.keep[n].eq((position >= start) & (position <= end) & (cell == lead)),
                self.final[n].eq(Mux(colour & ~phase[0], position == end, position > tail)),
            ]
            if n == 0:
                m.d.comb += [self.first.eq(position == first), self.opens.eq(cell == 0)]
        return m

    def _opening_phases(self, m: Module, start_lane: Value, period: Signal) -> list[Signal]:
        """Each lane's phase in the beat where the window starts."""
        lanes = self._lanes
        phases = []
        for n in range(lanes):
            ahead: Value = Const(0)
            for distance in range(1, lanes):
                ahead = Mux(abs(n - start_lane) == distance, _remainder(distance, period), ahead)
            ahead = settled(m, ahead, name=f"apart{n}")
            phase = Mux((start_lane > n) & ahead.any(), period - ahead, ahead)
            phases.append(settled(m, phase, range(_LONGEST_PERIOD), name=f"opening{n}"))
        return phases


def _remainder(number: int, divisor: Value) -> Value:
    """A small constant modulo ``divisor``."""
    remainder: Value = Const(number)
    for candidate in range(1, number + 1):
        remainder = Mux(divisor == candidate, number % candidate, remainder)
    return remainder
