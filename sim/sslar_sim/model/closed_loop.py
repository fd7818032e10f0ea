"""Reads pixels row by row, since each row's exposure depends on how long those before it took."""

from collections.abc import Sequence

import numpy as np

from sslar_hdl.config import SETUP_TICKS, CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.adc._clocked import ClockedConverter
from sslar_sim.model.adc.band import BandedConverter
from sslar_sim.model.adc.predicted import PredictedConverter
from sslar_sim.model.adc.techniques import AnyConverter
from sslar_sim.model.controls import Controls, Pixels
from sslar_sim.model.scan import read_count, rows_read
from sslar_sim.model.timing import exposure_ticks, frame_timing, signal_ticks


def read_frame(
    pixels: Pixels,
    config: CoreConfig,
    values: RegisterValues,
    field: int,
    converters: Sequence[AnyConverter],
) -> np.ndarray:
    """Drives the pixels through one frame, and returns the levels of its reads."""
    halves = [Controls(config, values, field, half) for half in range(config.halves)]
    clocks = [_RowClock(converter) for converter in converters]
    levels = np.empty((*rows_read(config, values).shape, config.width), np.uint16)
    start, (_, sampled) = SETUP_TICKS + exposure_ticks(values), signal_ticks(config, values)

    pixels.start_frame()
    waiting = [controls.before_rows() for controls in halves]
    for index in range(levels.shape[1]):
        for half, controls in enumerate(halves):
            edges = waiting[half] + controls.of_row(index, start)
            waiting[half] = [edge for edge in edges if edge.tick == start + sampled]
            for edge in edges[: -len(waiting[half])]:
                pixels.drive(edge)
            levels[half, index] = pixels.read(half, start + sampled)
        cycles = max(clock.cycles(row) for clock, row in zip(clocks, levels[:, index], strict=True))
        start += int(frame_timing(np.array([cycles]), values).lengths[0])
    for edges, controls in zip(waiting, halves, strict=True):
        for edge in edges + controls.after_rows(start):
            pixels.drive(edge)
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
