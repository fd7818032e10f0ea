"""Where the clocks of ``stream`` go, and what a better forecast could save."""

from collections.abc import Mapping
from itertools import pairwise
from math import inf, log10
from statistics import fmean, geometric_mean

import numpy as np

from sslar_hdl._ramps import STREAM_LATE_TICKS
from sslar_sim.bench.clock_gain import Run
from sslar_sim.bench.fastest import Convert
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.model.adc._clocked import ClockedConverter
from sslar_sim.model.core import converter_of
from sslar_sim.model.record import FrameRecord

#: A row's plan is made from the row this far above it, so the first rows have none.
_PLAN_ROWS = 2
#: The what-if with a perfect plan takes about this many rows of each image.
_SAMPLED_ROWS = 25


def shares(record: FrameRecord, waits: np.ndarray | int = 0) -> dict[str, float]:
    """A row's mean ticks, by what they were spent on. ``waits`` has each row's for settling.

    Every cell gives a code of its own, so the distinct codes count the cells that held a column.
    Empty cells have no counter, and are what is left.
    """
    held = np.array([len(np.unique(row)) for row in record.codes])
    lost = record.fall_backs * (1 + STREAM_LATE_TICKS)
    empty = record.ramp_cycles - held - record.jumps - lost - STREAM_LATE_TICKS - waits
    unplanned = np.arange(len(held)) < _PLAN_ROWS
    ticks = {
        "Cells that held a column": held,
        "Empty cells": empty * ~unplanned,
        "Empty cells of the two unplanned rows": empty * unplanned,
        "Skips that stood": record.jumps,
        "Failed skips, each with two lost windows": lost,
        "The drain after the last column": STREAM_LATE_TICKS,
        "Waits for settling": waits,
    }
    return {name: float(np.mean(each)) for name, each in ticks.items()}


def foreseen_ticks(codes: np.ndarray, max_error: int) -> float:
    """A row's mean ticks if only the cells that gave these codes were taken, with one skip to
    each that the cell before, at its widest, could not touch."""
    ticks = []
    for row in codes:
        gaps = np.diff(np.unique(row).astype(int), prepend=-max_error - 1)
        ticks.append(len(gaps) + (gaps > 2 * max_error + 1).sum() + STREAM_LATE_TICKS)
    return float(np.mean(ticks))


def table(runs: Mapping[str, Run], convert: Convert) -> Table:
    """A column for each run. The what-ifs are for an ideal front end only."""
    columns = [_column(run, convert) for run in runs.values()]
    rows: list[Row] = [(name, *(each.get(name, "") for each in columns)) for name in columns[0]]
    return Table("Where the clocks of a row of stream go, on the RTL", ("", *runs), rows)


def _column(run: Run, convert: Convert) -> dict[str, Figure]:
    pairs = zip(run.records, run.images.scenes, strict=True)
    each = [shares(record, _waits(run, levels)) for record, levels in pairs]
    column = {name: Figure(fmean(one[name] for one in each), "{:.1f}") for name in each[0]}
    column["All"] = Figure(fmean(run.clocks), "{:.1f}")
    gains = {"Clock gain": run.gains()}
    if run.setup.front_end.is_ideal:
        foreseen = [foreseen_ticks(r.codes, run.setup.values["max_error"]) for r in run.records]
        gains["What if: each row planned from its own counts"] = _planned_from_itself(run, convert)
        gains["What if: every level known beforehand"] = run.gains(foreseen)
    return column | {name: Figure(geometric_mean(of), "{:.2f}") for name, of in gains.items()}


def _waits(run: Run, levels: np.ndarray) -> np.ndarray | int:
    """The RTL has no counter for waits, so they are read from the golden model's ramps."""
    setup = run.setup
    if not setup.values["settle_limit"]:
        return 0
    converter = converter_of(setup.config, setup.values, 0, setup.front_end)
    assert isinstance(converter, ClockedConverter)
    next_row, wait = converter.rows(), converter.circuit.wait
    ramps = ([0, *next_row(row)[1]] for row in levels)
    return np.array([sum(wait(to - at) for at, to in pairwise(ramp)) for ramp in ramps])


def _planned_from_itself(run: Run, convert: Convert) -> list[float]:
    """Some rows are each fed three times, so that the third is planned from its own counts.

    Their ticks and errors, beside those of the same rows in the real frame, scale that frame's.
    """
    height, repeats = len(run.images.scenes[0]), _PLAN_ROWS + 1
    stride = max(height // _SAMPLED_ROWS, 1)
    sampled, last = slice(_PLAN_ROWS, None, stride), slice(_PLAN_ROWS, None, repeats)
    scenes = [levels[sampled].repeat(repeats, axis=0) for levels in run.images.scenes]
    clocks, psnrs = [], []
    for at, record in enumerate(convert(run.setup.changed(height=len(scenes[0])), scenes)):
        ticks = record.ramp_cycles[last].sum() / run.records[at].ramp_cycles[sampled].sum()
        clocks.append(run.clocks[at] * float(ticks))
        squares = ((record.codes.astype(int) - scenes[at])[last] ** 2).sum()
        before = (run.errors[at][sampled] ** 2).sum()
        psnrs.append(run.psnrs[at] + 10 * log10(before / squares) if before and squares else inf)
    return run.gains(clocks, psnrs)
