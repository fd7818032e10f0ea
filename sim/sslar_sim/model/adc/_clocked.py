"""Converts a frame move by move, where the front end's answers or the core's waits steer it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from sslar_hdl.config import Columns
from sslar_hdl.registers._settling import ADAPTIVE_WAITS
from sslar_sim.model.adc._line import Circuit, Line
from sslar_sim.model.adc._stream import Plans, StreamConverter
from sslar_sim.model.adc.conversion import Conversion, Converter, RowCounts
from sslar_sim.model.adc.counting import CountingConverter
from sslar_sim.model.adc.predicted import PredictedConverter

Technique = Converter | PredictedConverter | StreamConverter | CountingConverter
#: Takes the next row's levels, and gives its codes, its ramp in each cycle, and its counts.
_NextRow = Callable[[np.ndarray], tuple[np.ndarray, list[int], RowCounts]]
#: More columns than any row has. Comparators that contradict themselves can seem to be that many.
_ANY_NUMBER = 1 << 16


@dataclass
class ClockedConverter:
    """``inside`` converts the ``band`` of rows, and ``outside`` the others.

    ``conversion`` is the number of the frame's first, which selects its noise.
    """

    circuit: Circuit
    outside: Technique
    inside: Technique
    band: range = range(0)
    conversion: int = 0
    _levels: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    _ramps: list[np.ndarray] = field(default_factory=list, repr=False)

    def convert(self, levels: np.ndarray, offsets: np.ndarray | int = 0) -> Conversion:
        """Converts a frame's (rows, columns) of whole levels."""
        codes, counts = np.empty(levels.shape, np.uint16), np.empty((4, len(levels)), np.int64)
        self._levels, self._ramps, next_row = levels, [], self.rows(offsets)
        for y, row in enumerate(levels):
            codes[y], ramp, counted = next_row(row)
            counts[:, y] = len(ramp), *counted
            self._ramps.append(np.array(ramp, np.uint16))
        return Conversion(codes, *counts)

    def last_ramp(self, levels: np.ndarray) -> np.ndarray:
        """The ramp's code at the end of each cycle of the last of these rows."""
        if not np.array_equal(levels, self._levels[: len(levels)]):
            self.convert(levels)
        return self._ramps[len(levels) - 1].astype(int)

    def worst_cycles(self, columns: int) -> int:
        """No row of this many columns takes more ramp cycles, whatever the comparators answer."""
        return max(self._worst(each, columns) for each in (self.outside, self.inside))

    def rows(self, offsets: np.ndarray | int = 0) -> _NextRow:
        """Converts one row after another, from a frame's first."""
        circuit, y, plans = self.circuit, -1, Plans()
        history: list[np.ndarray] = []

        def next_row(levels: np.ndarray) -> tuple[np.ndarray, list[int], RowCounts]:
            nonlocal y, plans
            y += 1
            technique = self.inside if y in self.band else self.outside
            if isinstance(technique, CountingConverter):
                return self._count(technique, levels, offsets, y)
            line = Line(circuit, levels, technique.guarded, self.conversion + y)
            if (y in self.band) != (y - 1 in self.band):
                plans = Plans()
            if isinstance(technique, StreamConverter):
                counts = technique.walk(line, plans, circuit.settle_limit)
            elif isinstance(technique, PredictedConverter):
                history[:] = history or [technique.history(len(levels))]
                counts = technique.walk(line, *history, early=circuit.config.count_clocks + 1)
            else:
                counts = _walk(technique, line)
            return line.codes(), line.ramp, counts

        return next_row

    def _count(
        self, counting: CountingConverter, levels: np.ndarray, offsets: np.ndarray | int, y: int
    ) -> tuple[np.ndarray, list[int], RowCounts]:
        """The reset level, if it is converted, and then the signal."""
        full_scale, reset_range = counting.full_scale, counting.reset_range
        resets = np.broadcast_to(offsets, levels.shape).astype(np.int32)
        steps = [(resets, reset_range)] * bool(reset_range)
        steps += [(levels + resets, full_scale + reset_range)]
        count, ramp = np.zeros(len(levels), int), []
        for number, (held, top) in enumerate(steps, self.conversion + y * len(steps)):
            line = Line(self.circuit, held.clip(0, 2 * full_scale - 1), 0, number)
            for code in range(top):
                line.move(code + 1, code)
            count = line.counted(stops=self.circuit.config.columns is Columns.HYBRID) - count
            ramp += line.ramp
        return count.clip(0, full_scale - 1), ramp, RowCounts()

    def _worst(self, technique: Technique, columns: int) -> int:
        circuit, wait, short = self.circuit, self.circuit.settle_limit, self.circuit.boost_limit
        if isinstance(technique, CountingConverter):
            return technique.worst_cycles(columns)
        if not circuit.is_truthful:
            technique = replace(technique, guarded=_ANY_NUMBER * bool(technique.guarded))
            columns = _ANY_NUMBER**2
        if isinstance(technique, StreamConverter):
            return technique.most_cycles(circuit)

        moves = waits = technique.worst_cycles(columns)
        if short and isinstance(technique, Converter):
            schedule = technique.schedule
            falls = schedule.looks.any() or technique.guarded > 0
            waits = (schedule.widths > short).sum() * (1 + falls)
            waits += (schedule.finer.widths > short).sum()
        elif isinstance(technique, PredictedConverter):
            if technique.budget and short:
                waits = ADAPTIVE_WAITS + min(technique.guarded, technique.budget)
            elif not technique.budget and 2 * technique.max_error < short:
                waits = 4
        return moves + int(waits) * wait


def _walk(converter: Converter, line: Line) -> RowCounts:
    """A schedule's windows in turn."""
    schedule = converter.schedule
    edges, finer = schedule.edges.tolist(), schedule.fallback
    total = jumps = fall_backs = guard_cycles = 0
    windows = zip(edges[:-1], edges[1:], schedule.codes.tolist(), schedule.looks, strict=True)
    asks = schedule.looks.any()
    for lo, hi, code, look in windows:
        line.move(hi, code)
        crowded, total = line.is_crowded(converter.threshold, total) if asks else (False, 0)
        crowded, forced = crowded and look, line.guard_fired() and hi - lo > 1
        if crowded or forced:
            tops = list(range(lo + 1, hi + 1))
            if finer and not forced:
                tops = finer.edges[(finer.edges > lo) & (finer.edges <= hi)].tolist()
            ticks = line.recount(lo, tops)
            fall_backs += 1
            guard_cycles += ticks * (forced and (finer is not None or not crowded))
        elif look:
            jumps += 1
            for _ in range(converter.jump_cycles - 1):
                line.move(hi)
    return RowCounts(jumps, fall_backs, guard_cycles)
