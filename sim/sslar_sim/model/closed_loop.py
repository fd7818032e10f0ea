"""Reads pixels row by row, since each row's exposure depends on how long those before it took."""

from collections.abc import Sequence

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model import timing
from sslar_sim.model.adc._clocked import ClockedConverter
from sslar_sim.model.adc.band import BandedConverter
from sslar_sim.model.adc.predicted import PredictedConverter
from sslar_sim.model.adc.techniques import AnyConverter
from sslar_sim.model.controls import Controls, Edge, Pixels
from sslar_sim.model.scan import read_count, rows_read


def read_frame(
    pixels: Pixels,
    config: CoreConfig,
    values: RegisterValues,
    field: int,
    converters: Sequence[AnyConverter],
    *,
    ahead: int = 0,
    followed: bool = False,
) -> np.ndarray:
    """Drives the pixels through one frame, and returns the levels of its reads.

    ``ahead`` and ``followed`` are as for :func:`~sslar_sim.model.timing.frame_timing`.
    """
    halves = [Controls(config, values, field, half, ahead) for half in range(config.halves)]
    clocks = [_RowClock(converter) for converter in converters]
    levels = np.empty((*rows_read(config, values).shape, config.width), np.uint16)
    rows, (_, sampled) = levels.shape[1], timing.signal_ticks(config, values)
    read = timing.first_read(config, values, ahead)
    start = timing.first_start(config, values, ahead)
    exposing = timing.exposing_row(values, rows) if followed else None
    waiting = [controls.before_rows() for controls in halves]

    def drive(half: int, more: list[Edge], until: int) -> None:
        edges = sorted(waiting[half] + more)
        waiting[half] = [edge for edge in edges if edge.tick >= until]
        for edge in edges[: len(edges) - len(waiting[half])]:
            pixels.drive(edge)

    pixels.start_frame()
    for index in range(rows):
        for half, controls in enumerate(halves):
            drive(half, controls.of_row(index, read), read + sampled)
            levels[half, index] = pixels.read(half, read + sampled)
            waiting[half] += controls.exposure(start) if index == exposing else []
        cycles = max(clock.cycles(row) for clock, row in zip(clocks, levels[:, index], strict=True))
        reading = timing.reading_ticks(values) * (index + 1 < rows)
        needed = cycles + timing.overhead_ticks(values), reading, timing.least_row_ticks(values)
        end = timing.on_the_grid(config, start + max(needed))
        read, start = start if config.overlap else end, end
    total = timing.frame_end(config, values, start)
    for half, controls in enumerate(halves):
        drive(half, controls.after_rows(start), total)
    pixels.end_frame(total)
    return levels.reshape(-1, config.width)[: read_count(values)]


class _RowClock:
    """Gives the cycles of one row after another."""

    def __init__(self, converter: AnyConverter) -> None:
        self._converter, self._row = converter, -1
        self._history: np.ndarray | None = None
        self._next_row = converter.rows() if isinstance(converter, ClockedConverter) else None

    def cycles(self, levels: np.ndarray) -> int:
        if self._next_row:
            return len(self._next_row(levels)[1])
        self._row += 1
        converter = self._converter
        if isinstance(converter, BandedConverter):
            converter = converter.inside if self._row in converter.rows else converter.outside
        if not isinstance(converter, PredictedConverter):
            return int(converter.convert(levels[None]).ramp_cycles[0])
        if self._history is None:
            self._history = converter.history(len(levels))
        return int(converter.convert(levels[None], self._history).ramp_cycles[0])
