"""Turns one row's counts into the plan of a later row, while the row between them converts."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._ramps import STREAM_PLAN_TICKS
from sslar_hdl.adc.predicted.history import bin_bits
from sslar_hdl.adc.predicted.logarithm import OCTAVE, exp_of, log_of, log_of_constant
from sslar_hdl.config import CoreConfig

#: Half a column, in the quarters that a smoothed count is in. An empty bin is taken to hold this.
_STRAYS = 2


def entry_layout(config: CoreConfig) -> data.StructLayout:
    """A bin's plan: its cells' ``width``, and the ``reach`` of a skip if it ``skips``."""
    return data.StructLayout({"width": config.bits, "reach": config.bits, "skips": 1})


class Planner(wiring.Component):
    """Plans a bin in every clock, from the highest down, into the bank that is not in use.

    The ramp never waits for it. If a row ends before the plan is done, that row's counts are
    dropped and the next row keeps the plan that there is. That is decided by the ticks of
    conversion alone, so that a stall in the readout changes no code.

    Members
    -------
    step, widest: the cell at an even density, and the widest that the error allows.
    skip_cost: a skip must pass more than 2 to the power of this plus one cells.
    tick, ended: each tick of a conversion; the clock after its last.
    forget: there is no plan until two more rows have ended.
    keep: with ``ended``: the row's counts are wanted.
    start, count: the :class:`~sslar_hdl.adc._stream.tally.Tally`'s.
    fetch, code, entry: ``entry`` becomes the plan at that code. It counts only while ``planned``.
    """

    step: Signal
    widest: Signal
    skip_cost: Signal
    tick: Signal
    ended: Signal
    forget: Signal
    keep: Signal
    start: Signal
    count: Signal
    fetch: Signal
    code: Signal
    entry: data.View
    planned: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._bins = config, 1 << bin_bits(config)
        self._shift = config.bits - bin_bits(config)
        super().__init__(
            {
                **{name: In(config.bits) for name in ("step", "widest", "code")},
                **{name: In(1) for name in ("tick", "ended", "forget", "start", "fetch")},
                "skip_cost": In(3),
                "count": In(range(config.width + 1)),
                "keep": Out(1),
                "entry": Out(entry_layout(config)),
                "planned": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bins = self._bins
        bank, begun, owed = Signal(), Signal(), Signal(range(bins + STREAM_PLAN_TICKS + 1))
        with m.If(self.tick & owed.any()):
            m.d.sync += owed.eq(owed - 1)
        m.d.comb += self.keep.eq(self.ended & ~owed.any())
        with m.If(self.forget):
            m.d.sync += [begun.eq(0), self.planned.eq(0), owed.eq(0)]
        with m.Elif(self.keep):
            m.d.sync += [begun.eq(1), self.planned.eq(begun), bank.eq(~bank)]
            m.d.sync += owed.eq(bins + STREAM_PLAN_TICKS)

        layout = entry_layout(self._config)
        # The banks differ, so synthesis need not guard a read against a write in the same clock.
        attrs: dict[str, Any] = {"no_rw_check": 1}
        plans: memory.Memory = memory.Memory(shape=layout, depth=2 * bins, init=[], attrs=attrs)
        m.submodules.plans = plans
        write, read = plans.write_port(), plans.read_port()
        m.d.comb += read.en.eq(self.fetch)
        m.d.comb += [read.addr.eq(Cat(self.code[self._shift :], bank)), self.entry.eq(read.data)]

        # It starts above the highest bin by the clocks that the first entry takes, and ends at -1.
        entry, clocks = self._entries(m)
        index = Signal(range(-1, bins + clocks), init=-1)
        with m.If(self.start):
            m.d.sync += index.eq(bins - 1 + clocks)
        with m.Elif(index >= 0):
            m.d.sync += index.eq(index - 1)
        m.d.sync += write.en.eq((index >= 0) & (index < bins))
        m.d.sync += [write.addr.eq(Cat(index[: len(write.addr) - 1], ~bank)), write.data.eq(entry)]
        return m

    def _entries(self, m: Module) -> tuple[Value, int]:
        """Each bin's entry, and the clocks from the one after ``start`` to the first of them."""
        config, shift = self._config, self._shift

        def stage(value: Value, name: str, clocks: int = 1) -> Any:
            for clock in range(clocks):
                signal = Signal(value.shape(), name=f"{name}_{clock}" if clock else name)
                m.d.sync += signal.eq(value)
                value = signal
            return value

        here, above = Signal.like(self.count), Signal.like(self.count)
        m.d.sync += [here.eq(Mux(self.start, 0, self.count)), above.eq(here)]
        density = stage(above + self.count + 2 * here + _STRAYS, "density")
        empty = stage(Cat(above, here, self.count) == 0, "empty")

        # The log of the codes between two columns.
        log = stage(log_of(m, density, "density"), "log")
        gap = stage(OCTAVE * (shift + 2) - log, "gap")

        # A cell's width goes with the cube root of that, against the gap of an even spread.
        sparseness = stage(gap - (OCTAVE * config.bits - log_of_constant(config.width)), "sparse")
        root = stage(((sparseness << 3) + (sparseness << 1) + sparseness) >> 5, "root")
        log_width = stage(stage(log_of(m, self.step, "step"), "scale") + root, "log_width")
        wanted = stage(exp_of(m, log_width, config.bits, "cube_root_width") | 1, "wanted")
        width = stage(Mux(wanted > self.widest, self.widest, wanted)[: config.bits], "width")

        # A skip covers half of the gap, or else ends in the last of the empty bins above.
        run, started = Signal(range(self._bins)), Signal(3)
        m.d.sync += started.eq(Cat(self.start, started))
        m.d.sync += run.eq(Mux(empty & ~started[-1], run + 1, 0))
        run_above = stage(Mux(empty, run, 0), "run_above", 4)
        near = stage(exp_of(m, stage(gap - OCTAVE, "log_near"), shift, "half_gap"), "near")
        reach = Mux(run_above.any(), run_above << shift | (1 << shift) // 2, near)
        reach = stage(reach[: config.bits], "reach", 4)

        least = stage(width << 1 << self.skip_cost, "least")
        return Cat(stage(width, "entry_width"), reach, reach > least), 11
