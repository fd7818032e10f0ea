"""The predicted ramps, ``bounded`` and ``adaptive``. docs/ramps.md has the equations.

Each window depends on what the ones before it found, so a row is a search and not a formula. It
runs on the row's cumulative histogram, which is all that the event detector can show.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from sslar_sim.model.adc._line import Line
from sslar_sim.model.adc._logarithm import OCTAVE, exp_of, log_of
from sslar_sim.model.adc.conversion import Conversion, RowCounts

_MOST_BIN_BITS = 6
#: A bin is expected to be occupied from this much history on. One column a row settles at 4.
_OCCUPIED = 3
#: The cycles of a budget that are kept for surprises.
_RESERVE = 4
#: The log of 4·∛4, which is what a bin with one column a row adds to the mass.
_MASS_UNIT = 21
#: The logs of how far below an even share a cell's width may lie: always, and once misled.
_FINEST_BELOW_EVEN, _MISLED_BELOW_EVEN = 9, 4


class _Search(NamedTuple):
    """One row: the ramp after each look, and the cells [lo, hi) that gave out a code."""

    looks: list[int]
    cells: list[tuple[int, int, int]]
    jumps: int
    refusals: int
    #: With a :class:`Line`: the cells that the guard counted again, and the ticks that took.
    recounts: int
    guard_cycles: int


class _Mark(NamedTuple):
    """A refused probe: ``columns`` lie below ``edge``, and no more below ``clear``."""

    edge: int = 0
    clear: int = 0
    columns: int = 0


@dataclass(frozen=True)
class PredictedConverter:
    """``bounded`` if ``budget`` is ``None``, and otherwise ``adaptive``.

    A cell that holds one of the first ``guarded`` columns is counted again, code by code.
    """

    bits: int
    max_error: int = 0
    budget: int | None = None
    guarded: int = 0

    def convert(self, levels: np.ndarray, history: np.ndarray | None = None) -> Conversion:
        """Converts a frame's (rows, columns) of whole levels.

        Given a :meth:`history`, it goes on from the rows that this has seen, and updates it.
        """
        codes = np.empty(levels.shape, np.uint16)
        counts = np.empty((4, len(levels)), np.int64)
        for y, (search, cell, recounted) in enumerate(self._rows(levels, history)):
            lo, hi, _ = np.array(search.cells).T
            codes[y] = np.where(recounted[cell], levels[y], ((lo + hi) // 2)[cell])
            guard_cycles = (1 + hi - lo)[recounted].sum()
            fall_backs = search.refusals + recounted.sum()
            counts[:, y] = len(search.looks) + guard_cycles, search.jumps, fall_backs, guard_cycles
        return Conversion(codes, *counts)

    def last_ramp(self, levels: np.ndarray, history: np.ndarray | None = None) -> np.ndarray:
        """The ramp's code at the end of each cycle of the last of these rows."""
        for row in self._rows(levels, history):
            search, _, recounted = row
        ramp = list(search.looks)
        for lo, hi, looks in np.array(search.cells)[recounted][::-1]:
            ramp[looks:looks] = range(lo, hi + 1)
        return np.array(ramp)

    def walk(self, line: Line, history: np.ndarray, *, early: int) -> RowCounts:
        """Converts one row, whose counts are taken ``early`` clocks before a tick's last."""
        search = self._search(line.below, history, line, early)
        return RowCounts(search.jumps, search.refusals + search.recounts, search.guard_cycles)

    def worst_cycles(self, columns: int) -> int:
        """No row takes more ramp cycles."""
        full_scale = 1 << self.bits
        widest = full_scale if self.budget else min(2 * self.max_error + 1, full_scale)
        looks = self.budget or -(-3 * full_scale // (2 * (2 * self.max_error + 1)))
        recounts = min(self.guarded, looks, full_scale // 2) * (widest > 1)
        return looks + recounts + min(recounts * widest, full_scale)

    def history(self, columns: int) -> np.ndarray:
        """The history at a frame's start: as if one even row had gone before."""
        bins = 1 << min(self.bits, _MOST_BIN_BITS)
        return np.full(bins, 2 * columns // bins)

    def _rows(
        self, levels: np.ndarray, history: np.ndarray | None
    ) -> Iterator[tuple[_Search, np.ndarray, np.ndarray]]:
        """Each row's search, the cell of each column, and which cells the guard counts again."""
        history = self.history(levels.shape[1]) if history is None else history
        for row in levels:
            below = np.bincount(row.astype(np.intp) + 1, minlength=(1 << self.bits) + 1).cumsum()
            search = self._search(below.tolist(), history)
            lo, hi, _ = np.array(search.cells).T
            cell = np.asarray(np.searchsorted(hi, row, "right"))
            recounted = (np.bincount(cell[: self.guarded], minlength=len(lo)) > 0) & (hi - lo > 1)
            yield search, cell, recounted

    def _forecast(self, history: np.ndarray) -> tuple[list[int], list[int], list[int]]:
        """For each bin: the log of the gap between columns, where a probe must stop, and the
        cube-root mass from there up."""
        bins, full_scale = len(history), 1 << self.bits
        size = full_scale // bins
        density = 2 * history + np.append(history[1:], 0)
        gaps = np.where(density, log_of(16 * size) - log_of(density), log_of(64 * size))

        starts = np.where(history >= _OCCUPIED, np.arange(bins) * size, full_scale)
        following = np.append(np.minimum.accumulate(starts[::-1])[::-1][1:], full_scale)
        stops = np.where(following == np.arange(1, bins + 1) * size, full_scale, following)

        roots = np.where(history, np.round(4 * 2 ** (log_of(history) // OCTAVE / 3)), 1)
        return gaps.tolist(), stops.tolist(), np.cumsum(roots[::-1].astype(int))[::-1].tolist()

    def _search(
        self, below: list[int], history: np.ndarray, line: Line | None = None, early: int = 0
    ) -> _Search:
        """``below[code]`` is the number of columns that a ramp at that code has fired. On a
        ``line`` the comparators may show another code than the ramp's. It updates ``history``."""
        log, exp = _tables(self.bits)
        full_scale, columns, budget = 1 << self.bits, below[-1], self.budget
        size, widest = full_scale // len(history), 2 * self.max_error + 1
        gaps, stops, masses = self._forecast(history)
        even_gap = log[full_scale] - log[columns]
        quiet_gap = log[16 * size] - log[_OCCUPIED]
        per_mass = log[size] - _MASS_UNIT - (log[columns] - log[len(history)]) // 3

        looks: list[int] = []
        cells: list[tuple[int, int, int]] = []
        found = [0] * len(history)
        near = far = _Mark()
        lo = done = spent = jumps = refusals = strays = top = width = recounts = guard_cycles = 0
        while done < columns and lo < full_scale:
            at, marked = lo // size, near.columns > done and near.edge > lo
            if marked:
                gap = log[near.edge - lo] - log[near.columns - done + 1]
                reach = exp[gap]
            else:
                reach = min(exp[gaps[at]], stops[at] - lo, (full_scale - lo) // 2)
            if budget:
                left = max(budget - spent, 1)
                free = left > _RESERVE
            else:
                free = (spent + 2) * widest <= lo + full_scale // 2

            # After a refusal the latches already hold this cell's code.
            if top <= lo:
                sparseness = min(gaps[at], even_gap + 4 * OCTAVE)
                sparseness = min(sparseness, gap + OCTAVE) if marked else sparseness
                root = (sparseness - even_gap) * 11 >> 5
                if budget:
                    share = log[masses[at]] - log[max(left - _RESERVE, (left + 1) // 2)]
                    scale = max(
                        share + per_mass, log[full_scale] - log[budget] - _FINEST_BELOW_EVEN
                    )
                    even = log[full_scale - lo] - log[left] - _MISLED_BELOW_EVEN
                    even = even if 16 * strays > columns else 0
                    width = exp[max(scale + root, even)] | 1 if left > 1 else full_scale
                else:
                    width = min(exp[log[widest] - 1 + root] | 1, widest) if free else widest
                top = min(lo + width, full_scale)

            probes = free and reach > 2 * width
            hi = lo + reach if probes else top
            looks.append(hi)
            if line is None:
                spent, total = spent + 1, below[hi]
            else:
                spent += line.move(hi, (lo + top) // 2)
                total = max(below[line.shown(early)], done)
            if probes and total > done:
                refusals += 1
                if near.columns == total:
                    near = _Mark(hi, near.clear, total)
                else:
                    near, far = _Mark(hi, hi, total), near
                continue

            jumps += probes
            if not probes:
                cells.append((lo, hi, spent))
                found[(lo + hi) // 2 // size] += total - done
                strays += (total - done) * (gaps[at] > quiet_gap)
                if line and line.guard_fired() and hi - lo > 1:
                    recounts += 1
                    guard_cycles += line.recount(lo, range(lo + 1, hi + 1))
            lo, done = hi, total
            for mark in (near, far):
                lo = mark.clear if mark.columns == total and mark.clear > hi else lo
            near = far if near.columns <= total else near

        history[:] = history // 2 + 2 * np.array(found)
        return _Search(looks, cells, jumps, refusals, recounts, guard_cycles)


@cache
def _tables(bits: int) -> tuple[list[int], dict[int, int]]:
    """The logarithm and its inverse, as plain Python, which is faster for one number at a time."""
    logs = np.arange(-512, 512)
    inverse = dict(zip(logs.tolist(), exp_of(logs, bits).tolist(), strict=True))
    return log_of(np.arange(1 << 16)).tolist(), inverse
