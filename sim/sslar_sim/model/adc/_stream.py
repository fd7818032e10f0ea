"""The ``stream`` ramp. docs/stream.md has the equations."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sslar_hdl._ramps import STREAM_LATE_TICKS, STREAM_PLAN_TICKS
from sslar_sim.model.adc._line import Circuit, Line
from sslar_sim.model.adc._logarithm import OCTAVE, exp_of, log_of
from sslar_sim.model.adc.conversion import RowCounts

_MOST_BIN_BITS = 6
#: For each bin, a cell's width and a skip's reach, which is 0 where there is no skip.
_Plan = list[tuple[int, int]]


@dataclass
class Plans:
    """What passes from row to row: the plan in use, the next, and the ticks that it still needs."""

    present: _Plan | None = None
    coming: _Plan | None = None
    owed: int = 0


class _Flight(NamedTuple):
    """A window [lo, hi) that starts with the cell [lo, top), and the codes shown around it."""

    lo: int
    top: int
    hi: int
    code: int
    skip: bool
    wide: bool
    before: int
    after: int


@dataclass(frozen=True)
class StreamConverter:
    """A cell that holds one of the first ``guarded`` columns is counted again, code by code."""

    bits: int
    max_error: int = 0
    step: int = 1
    skip_cost: int = 0
    guarded: int = 0

    @property
    def widest(self) -> int:
        """The widest cell."""
        return min(2 * self.max_error + 1, (1 << self.bits) - 1)

    @property
    def plain(self) -> int:
        """The width of a cell that follows no plan."""
        return min(self.step | 1, self.widest)

    def walk(self, line: Line, plans: Plans, longest_wait: int) -> RowCounts:
        """Converts one row, and passes its counts on to ``plans``."""
        full_scale, plain, plan = 1 << self.bits, self.plain, plans.present
        shift, below, guards = max(self.bits - _MOST_BIN_BITS, 0), line.below, line.guarded_below
        flights: deque[_Flight | None] = deque([None] * (STREAM_LATE_TICKS + 1))
        # The fired columns after each bin's last cell.
        totals: dict[int, int] = {}
        lo = sure = until = shorter = jumps = roll_backs = guard_cycles = 0
        exact = guarding = False
        pace = -self._credit(longest_wait)
        free = plan is not None and pace <= 0

        while True:
            # The credit is a step old when it is used, and a step's own tick is not yet in it.
            owing = pace - (0 if guarding or not line.ramp else plain)
            was_free, free = free, plan is not None and owing <= sure
            old, back, rounded = flights.popleft(), False, False
            if old:
                rounded = bool(guards) and old.wide and guards[old.after] > guards[old.before]
                back = rounded or (old.skip and below[old.after] > below[old.before])
            if old and not back:
                sure, jumps = old.hi, jumps + old.skip
                if not old.skip:
                    totals[old.code >> shift] = below[old.after]
                if below[old.after] == below[-1] or sure == full_scale:
                    break

            if old and back:
                flights = deque([None] * STREAM_LATE_TICKS)
                until, exact, roll_backs = old.hi, not old.skip, roll_backs + 1
                shorter = (old.hi - old.lo) // 4
                shorter *= old.skip and shorter > old.top - old.lo << 1 + self.skip_cost
                answers = old.top <= old.hi and not rounded
                lo, code, skip, wide, guarding = old.lo, old.code, False, False, exact
                top = hi = old.top if answers else old.lo
            else:
                width, reach = plan[lo % full_scale >> shift] if plan and was_free else (plain, 0)
                guarding = exact and lo < until
                if lo < until:
                    width, reach = 1 if exact else width, shorter * was_free
                skip, wide, answers = reach > 0 and lo < full_scale, width > 1, True
                top, code = min(lo + width, full_scale), min(lo + width // 2, full_scale - 1)
                hi = min(lo + reach, full_scale) if skip else top

            ticks = line.move(hi, code)
            flight = _Flight(lo, top, hi, code, skip, wide, line.before, line.after)
            flights.append(flight if answers else None)
            lo, guard_cycles = hi, guard_cycles + ticks * guarding
            pace += 0 if guarding else ticks * plain

        plans.owed -= len(line.ramp)
        if plans.owed <= 0:
            plans.present, plans.coming = plans.coming, self._plan(totals, below[-1])
            plans.owed = len(plans.coming) + STREAM_PLAN_TICKS
        return RowCounts(jumps, roll_backs, guard_cycles)

    def most_cycles(self, circuit: Circuit) -> int:
        """No row takes more ramp cycles, whatever the comparators answer."""
        full_scale, wait = 1 << self.bits, circuit.settle_limit
        planned = -(-(full_scale + self._credit(wait)) // self.plain) + self._at_risk(wait)
        cycles = max(planned, full_scale + STREAM_LATE_TICKS if self.plain == 1 else 0)
        recounts = min(self.guarded, full_scale // 3 + 1) * (self.widest > 1)
        cycles += recounts * (STREAM_LATE_TICKS + 2 + wait) + min(
            recounts * self.widest, full_scale
        )
        return cycles * (1 + wait * (self.widest > circuit.boost_limit))

    def _at_risk(self, wait: int) -> int:
        """The most ticks that a row can lose after its last look at the credit."""
        return (STREAM_LATE_TICKS + 3) * (1 + wait) + STREAM_LATE_TICKS + 1

    def _credit(self, wait: int) -> int:
        """The codes by which the sweep may fall behind a ramp of plain cells."""
        full_scale = 1 << self.bits
        if self.plain > 1:
            return full_scale // 2
        at_risk = self._at_risk(wait)
        return full_scale // 8 - at_risk if at_risk <= full_scale else -full_scale // 2

    def _plan(self, totals: dict[int, int], columns: int) -> _Plan:
        bins = 1 << min(self.bits, _MOST_BIN_BITS)
        size, counts = (1 << self.bits) // bins, np.zeros(bins, int)
        counts[list(totals)] = np.diff(list(totals.values()), prepend=0).clip(0)

        # In quarters of a column. Every bin is taken to hold half a column more.
        smoothed = np.convolve(counts, [1, 2, 1], "same")
        gaps = log_of(4 * size) - log_of(smoothed + 2)
        roots = (gaps - (OCTAVE * self.bits - log_of(columns))) * 11 >> 5
        scale = log_of(min(self.step, (1 << self.bits) - 1))
        widths = np.minimum(exp_of(scale + roots, self.bits) | 1, self.widest)

        used = np.append(np.flatnonzero(smoothed), bins)
        empty_above = used[np.searchsorted(used, np.arange(bins))] - np.arange(bins) - 1
        near = exp_of(gaps - OCTAVE, self.bits)
        reaches = np.where(empty_above > 0, empty_above * size + size // 2, near)
        reaches *= reaches > widths << 1 + self.skip_cost
        return list(zip(widths.tolist(), reaches.tolist(), strict=True))
