"""Watches the comparators for ``stream``, which asks only whether any column fired, or all."""

from math import isqrt
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.event_detector import lowest_ones
from sslar_hdl.config import CoreConfig

#: What came of a window: a column fired in it; a guarded one did; a column has still not fired.
ANSWER = data.StructLayout({"hit": 1, "guard_hit": 1, "open": 1})


class Watcher(wiring.Component):
    """Three OR trees, each with one register in it.

    A count of the columns would take two clocks longer, and every one of those is lost whenever a
    skip fails. ``fired`` is read in the clock after a step, as the latches read it, and is then the
    result of the window before. So at any step, ``answer`` is that of the window three steps back,
    however many clocks lie between the steps.

    Members
    -------
    stepped: high in the clock after each step.
    guarded: this many columns, from the first, must convert exactly. Unused without ``guard``.
    """

    fired: Signal
    stepped: Signal
    guarded: Signal
    answer: data.View

    def __init__(self, config: CoreConfig, *, guard: bool) -> None:
        self._guard = guard
        self._may_rest = config.clocks_per_tick > 1 or config.compensation
        super().__init__(
            {
                "fired": In(config.width),
                "stepped": In(1),
                "guarded": In(range(config.width + 1)),
                "answer": Out(ANSWER),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, fired = len(self.fired), self.fired
        fresh: Any = Signal(ANSWER)
        held = Signal(ANSWER)

        unfired = Signal(width, reset_less=True)
        m.d.comb += fresh.hit.eq(self._any(m, unfired & fired, "hit"))
        m.d.comb += fresh.open.eq(self._any(m, ~fired, "open"))
        with m.If(self.stepped):
            m.d.sync += [unfired.eq(~fired), held.eq(fresh)]
        if self._guard:
            waiting, guards = Signal(width, reset_less=True), lowest_ones(m, self.guarded, width)
            m.d.comb += fresh.guard_hit.eq(self._any(m, waiting & fired, "guard_hit"))
            with m.If(self.stepped):
                m.d.sync += waiting.eq(guards & ~fired)

        # After a pause the trees already hold the next window's answer.
        m.d.comb += self.answer.eq(Mux(self.stepped, fresh, held) if self._may_rest else fresh)
        return m

    def _any(self, m: Module, bits: Value, name: str) -> Value:
        """Most of the tree comes before its register, since the ramp's next move comes after."""
        size = -(-len(bits) // max(4, isqrt(len(bits)) // 4))
        columns = Signal(len(bits), name=f"{name}_columns")
        m.d.comb += columns.eq(bits)
        # Neighbours share a branch, which keeps the wires short.
        branches = Cat(columns[first : first + size].any() for first in range(0, len(bits), size))
        partial = Signal(len(branches), name=f"{name}_partial")
        with m.If(self.stepped):
            m.d.sync += partial.eq(branches)
        return partial.any()
