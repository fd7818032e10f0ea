"""The conventional column: a full counter of its own, which runs until its comparator fires."""

from amaranth.hdl import Module, Mux, Signal, Value

from sslar_hdl.adc.bank import ColumnBank, Probes, word_layout
from sslar_hdl.config import CoreConfig
from sslar_hdl.planes import copy_planes, count_up, new_columns, new_planes
from sslar_hdl.target import target_of

#: A column's bits above these have an enable of their own, and so are clocked 8 times less.
_FAST_BITS = 3


class CountingBank(ColumnBank):
    """Columns that count the ramp's steps, and keep the reset conversion in a memory."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        word = word_layout(config)
        self._counts = new_planes(config, "count", word["signal"].width)
        self._memory = new_planes(config, "memory", word["reset"].width)
        self.codes = [*self._counts, *self._memory]
        self._step = Signal(name="step")
        self._store = Signal(name="store")
        self._clear = Signal(name="clear")

    def _sequence(self, m: Module) -> None:
        """Drives the pulses that all columns share, and the memory."""
        begun, was_sampling, was_reset = Signal(), Signal(), Signal()
        m.d.sync += [was_sampling.eq(self.sampling), was_reset.eq(self.reset_level)]
        m.d.sync += begun.eq((begun | self.strobe) & ~self.sampling)
        m.d.comb += [
            # The first strobe is that of code 0, where the counters are already.
            self._step.eq(self.strobe & begun),
            self._clear.eq(self.sampling & ~was_sampling),
            self._store.eq(was_reset & ~self.reset_level),
        ]
        with m.If(self._store):
            m.d.sync += copy_planes(self._memory, self._counts[: len(self._memory)])

    def _count_by_column(self, m: Module, planes: list[Signal], when: Value, which: Value) -> None:
        """Counts up in the columns ``which`` in the clocks ``when``, and clears them all."""
        clear = self._clear
        fast = new_columns(m, planes[:_FAST_BITS], "fast")
        slow = new_columns(m, planes[_FAST_BITS:], "slow") if planes[_FAST_BITS:] else []
        with m.If(when | clear):
            for x, low in enumerate(fast):
                with m.If(which[x] | clear):
                    m.d.sync += low.eq(Mux(clear, 0, low + 1))
                    if slow:
                        with m.If(low.all() | clear):
                            m.d.sync += slow[x].eq(Mux(clear, 0, slow[x] + 1))


class ColumnCounters(CountingBank):
    """A binary counter in every column. A count is final at the conversion's last strobe."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self._running = Signal(config.width, name="running")
        self.probes = Probes(
            self._counts,
            self._memory,
            enables=[
                (self._running, len(self._counts)),
                (self._clear, config.width * len(self._counts)),
                (self._store, config.width * len(self._memory)),
            ],
            clocks=[(self._step, config.width)],
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._sequence(m)
        m.d.comb += self._running.eq(Mux(self._step, ~self.fired, 0))
        if target_of(platform).column_enables:
            self._count_by_column(m, self._counts, self._step, ~self.fired)
            return m
        count_up(m, self._counts, self._running)
        with m.If(self._clear):
            m.d.sync += [plane.eq(0) for plane in self._counts]
        return m
