"""The codes that a schedule gives, and the cycles that it takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sslar_sim.model.adc.schedules import Schedule

#: A look and the ramp's way back.
FALL_BACK_CYCLES = 2

#: Rows are converted in blocks of about this many values, which bounds the memory.
_BLOCK = 1 << 20


class RowCounts(NamedTuple):
    """One row's share of the registers of these names."""

    jumps: int = 0
    fall_backs: int = 0
    guard_cycles: int = 0


@dataclass(frozen=True)
class Conversion:
    """A frame's codes, and a count for each row of what the registers of these names count."""

    codes: np.ndarray
    ramp_cycles: np.ndarray
    jumps: np.ndarray
    fall_backs: np.ndarray
    guard_cycles: np.ndarray


@dataclass(frozen=True)
class Converter:
    """A schedule, and the rule for falling back.

    The ramp falls back in a window that it looks at if more than ``threshold`` columns lie in it,
    and in any window of several codes if one of the first ``guarded`` columns does. For
    those columns' sake it counts every code, whatever the schedule's own fall-back is.
    """

    schedule: Schedule
    threshold: int = 0
    jump_cycles: int = 2
    guarded: int = 0

    def convert(self, levels: np.ndarray) -> Conversion:
        """Converts (rows, columns) of whole levels."""
        schedule = self.schedule
        codes = np.empty(levels.shape, np.uint16)
        counts = np.empty((4, len(levels)), np.int64)
        exact_cycles = FALL_BACK_CYCLES + schedule.widths
        own_cycles = FALL_BACK_CYCLES + schedule.sub_windows
        block = max(_BLOCK // max(levels.shape[1], len(schedule.codes)), 1)

        for first in range(0, len(levels), block):
            rows = slice(first, first + block)
            windows, crowded, forced = self._decide(levels[rows])
            fell = crowded | forced
            codes[rows] = schedule.codes[windows]
            if schedule.fallback:
                finer = schedule.fallback.code_of[levels[rows]]
                codes[rows] = np.where(np.take_along_axis(crowded, windows, 1), finer, codes[rows])
            exact = np.take_along_axis(forced if schedule.fallback else fell, windows, axis=1)
            codes[rows] = np.where(exact, levels[rows], codes[rows])
            cycles = np.where(crowded, own_cycles, self._passing_cycles())
            counts[:, rows] = (
                np.where(forced, exact_cycles, cycles).sum(axis=1),
                (schedule.looks & ~fell).sum(axis=1),
                fell.sum(axis=1),
                (forced if schedule.fallback else forced & ~crowded) @ (exact_cycles - 1),
            )
        return Conversion(codes, *counts)

    def ramp_of(self, row: np.ndarray) -> np.ndarray:
        """The ramp's code at the end of each cycle of one row."""
        _, (crowded,), (forced,) = self._decide(row[None])
        edges, finer = self.schedule.edges, self.schedule.finer.edges
        ramp: list[int] = []
        for window, passing in enumerate(self._passing_cycles()):
            lo, hi = edges[window : window + 2]
            if forced[window]:
                ramp += [hi, *range(lo, hi + 1)]
            elif crowded[window]:
                ramp += [hi, *finer[slice(*np.searchsorted(finer, [lo, hi + 1]))]]
            else:
                ramp += [hi] * passing
        return np.array(ramp)

    def last_ramp(self, levels: np.ndarray) -> np.ndarray:
        """:meth:`ramp_of` the last of these rows."""
        return self.ramp_of(levels[-1])

    def worst_cycles(self, columns: int) -> int:
        """No row of this many columns takes more ramp cycles."""
        schedule, passing = self.schedule, self._passing_cycles()
        steps = schedule.widths if self.guarded else schedule.sub_windows
        extra = FALL_BACK_CYCLES + steps - passing
        possible = schedule.looks | (schedule.widths > 1) & (self.guarded > 0)
        crowds = (columns - self.guarded) // (self.threshold + 1) if schedule.looks.any() else 0
        dearest = np.sort(extra[possible])[::-1]
        return int(passing.sum() + dearest[: self.guarded + crowds].sum())

    def _passing_cycles(self) -> np.ndarray:
        return np.where(self.schedule.looks, self.jump_cycles, 1)

    def _decide(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's window; and for each window, whether it is crowded or guarded."""
        schedule = self.schedule
        count = len(schedule.codes)
        windows = np.repeat(np.arange(count), schedule.widths)[levels]

        def population(columns: np.ndarray) -> np.ndarray:
            cells = columns + count * np.arange(len(levels))[:, None]
            return np.bincount(cells.ravel(), minlength=len(levels) * count).reshape(-1, count)

        crowded = schedule.looks & (population(windows) > self.threshold)
        forced = (schedule.widths > 1) & (population(windows[:, : self.guarded]) > 0)
        return windows, crowded, forced
