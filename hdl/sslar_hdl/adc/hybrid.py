"""Hybrid column counters: the fast bits are shared, and each column counts only the slow ones.

::

    group:   lower counter, Gray ──┬──────────┬──  ...  248 columns
             its carry ─────────┬──│───────┬──│──
    column:              upper counter  latch, taken when the comparator fires

A column that fires at a wrap may latch on one side of it and miss the carry on the other, which
would be an error of 32 codes. So the Gray code has a sixth bit, the parity of the wraps. The
upper counter's lowest bit says the same, and where the two disagree, readout corrects it.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.bank import LATCHED_BITS, LOWER_BITS, Probes
from sslar_hdl.adc.counters import CountingBank
from sslar_hdl.config import CoreConfig
from sslar_hdl.planes import count_up, new_columns
from sslar_hdl.target import target_of

GROUP_COLUMNS = 248


def from_gray(gray: Value) -> Value:
    """The binary number that a Gray code stands for."""
    return Cat(gray[bit:].xor() for bit in range(len(gray)))


class LowerCounter(wiring.Component):
    """A group's Gray counter: one wire changes in each step.

    Members
    -------
    skew: the carry comes this many counts after the wrap.
    carry: high with the ``step`` that takes the count to a wrap.
    """

    clear: Signal
    step: Signal
    skew: Signal
    gray: Signal
    carry: Signal

    def __init__(self) -> None:
        inputs = {"clear": In(1), "step": In(1), "skew": In(LOWER_BITS)}
        super().__init__({**inputs, "gray": Out(LATCHED_BITS), "carry": Out(1)})
        #: Past half of the first lap. A late carry before that would belong to no wrap.
        self.armed = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        following = Signal(LATCHED_BITS)
        m.d.comb += following.eq(from_gray(self.gray) + 1)
        m.d.comb += self.carry.eq(self.step & self.armed & (following[:LOWER_BITS] == self.skew))
        with m.If(self.clear):
            m.d.sync += [self.gray.eq(0), self.armed.eq(0)]
        with m.Elif(self.step):
            m.d.sync += self.gray.eq(following ^ following >> 1)
            m.d.sync += self.armed.eq(self.armed | following[LOWER_BITS - 1])
        return m


class HybridCounters(CountingBank):
    """A count is final one clock into ``idle``, when columns that never fired take the top."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        width = config.width
        self._groups = [
            (LowerCounter(), min(GROUP_COLUMNS, width - first))
            for first in range(0, width, GROUP_COLUMNS)
        ]
        self._waiting = Signal(width, name="waiting", reset_less=True)
        self._capture = Signal(width, name="capture")
        self._advance = Signal(width, name="advance")

        upper = len(self._counts) - LATCHED_BITS
        shared = [signal for lower, _ in self._groups for signal in (lower.gray, lower.armed)]
        shared_bits = sum(map(len, shared))
        self.probes = Probes(
            [*self._counts, self._waiting, *shared],
            self._memory,
            enables=[
                (self._capture, LATCHED_BITS + 1),
                (self._advance, upper),
                (self._step, shared_bits),
                (self._clear, width * (upper + 1) + shared_bits),
                (self._store, width * len(self._memory)),
            ],
            wires=[(Cat(lower.gray, lower.carry), size) for lower, size in self._groups],
            clocks=[(self._step, len(self._groups))],
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._sequence(m)
        for index, (lower, _) in enumerate(self._groups):
            m.submodules[f"lower{index}"] = lower
            m.d.comb += [lower.clear.eq(self._clear), lower.step.eq(self._step)]
            m.d.comb += lower.skew.eq(self.settings.carry_skew)

        def along_groups(bits: list[Value]) -> Value:
            sizes = (size for _, size in self._groups)
            return Cat(Mux(bit, Const((1 << n) - 1), 0) for bit, n in zip(bits, sizes, strict=True))

        # At a step, the lower counter still holds the code of the columns that have just fired.
        waiting, capture = self._waiting, self._capture
        m.d.comb += capture.eq(Mux(self.idle, waiting, Mux(self._step, waiting & self.fired, 0)))
        m.d.sync += waiting.eq(waiting ^ capture)
        by_column = target_of(platform).column_enables
        if by_column:
            self._latch_by_column(m)
        else:
            for bit, plane in enumerate(self._counts[:LATCHED_BITS]):
                shared = along_groups([lower.gray[bit] for lower, _ in self._groups])
                # Merged by XOR, a latch that powers up as X would stay X in a four-state simulator.
                m.d.sync += plane.eq(plane & ~capture | shared & capture)

        carries = along_groups([lower.carry for lower, _ in self._groups])
        m.d.comb += self._advance.eq(carries & (waiting ^ capture))
        upper = self._counts[LATCHED_BITS:]
        if by_column:
            carried = Cat(lower.carry for lower, _ in self._groups).any()
            self._count_by_column(m, upper, carried, self._advance)
        else:
            count_up(m, upper, self._advance)
        with m.If(self._clear):
            m.d.sync += [waiting.eq(-1), *(plane.eq(0) for plane in upper if not by_column)]
        return m

    def _latch_by_column(self, m: Module) -> None:
        columns = new_columns(m, self._counts[:LATCHED_BITS], "latch")
        with m.If(self._capture.any()):
            for x, column in enumerate(columns):
                with m.If(self._capture[x]):
                    m.d.sync += column.eq(self._groups[x // GROUP_COLUMNS][0].gray)
