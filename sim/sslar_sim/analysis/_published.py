"""Every setting of the published techniques on one image, from its rows' histograms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sslar_hdl.registers.ramps import MARGIN_ONE, MAX_MARGIN
from sslar_sim.model.adc.conversion import FALL_BACK_CYCLES
from sslar_sim.model.adc.schedules import Schedule, accelerated, fixed_step
from sslar_sim.settings.ramps import MAX_LOOK_AHEAD_STEP

#: In eighths. The smallest margins change the sub-windows most.
_FALLBACK_MARGINS = (*range(9), 10, 12, 14, 16, 20, 24, 32, 48, 64)
#: The most numbers in a table of counts by population and level.
_MOST_TABLE = 1 << 23

Choice = dict[str, int | float | str]


class _Family(NamedTuple):
    """Settings that share their windows, and differ only in how they fall back.

    For each choice, ``errors`` has every level's squared error after a fall-back, and ``costs``
    the cycles that a fall-back adds to every window.
    """

    choices: list[Choice]
    schedule: Schedule
    errors: np.ndarray
    costs: np.ndarray


def sweep(
    levels: np.ndarray, full_scale: int, stop_early: bool
) -> Iterator[tuple[Choice, np.ndarray, np.ndarray]]:
    """Settings, with the image's ramp cycles and squared error at each threshold from 0."""
    rows = len(levels)
    cells, counts = np.unique(levels + full_scale * np.arange(rows)[:, None], return_counts=True)
    (row, level), counts = np.divmod(cells, full_scale), counts.astype(float)
    histogram = np.bincount(level, counts, full_scale)
    ends, every_level = levels.max(axis=1), np.arange(full_scale)
    roots = [accelerated(full_scale, margin) for margin in range(MAX_MARGIN + 1)]

    def windows(schedule: Schedule) -> int:
        if not stop_early:
            return rows * len(schedule.codes)
        return int(np.searchsorted(schedule.edges, ends, "right").sum())

    def errors(schedule: Schedule) -> np.ndarray:
        return np.square(schedule.code_of - every_level, dtype=float)

    for choice, schedule in _plain_schedules(roots):
        yield choice, np.array([windows(schedule)]), np.array([histogram @ errors(schedule)])

    for choices, schedule, finer, costs in _families(roots):
        count = len(schedule.codes)
        cell = row * count + np.repeat(np.arange(count), schedule.widths)[level]
        population = np.bincount(cell, counts).astype(np.intp)
        occupied = np.flatnonzero(population)
        # Threshold s jumps over the windows with z <= s, so each total is a running sum over z.
        jumped, *spared = _running(population[cell], level, counts, [errors(schedule), *finer])
        saved = _running(population[occupied], occupied % count, 1.0, list(costs))
        least = windows(schedule)
        for choice, cycles, squares in zip(choices, saved, spared, strict=True):
            yield choice, least + cycles[-1] - cycles, jumped + squares[-1] - squares


def _running(
    z: np.ndarray, places: np.ndarray, counts: np.ndarray | float, values: list[np.ndarray]
) -> np.ndarray:
    """For each of ``values`` and each s, the sum of its counted ``places`` where z <= s."""
    shape = int(z.max()) + 1, len(values[0])
    counts = np.broadcast_to(counts, z.shape)
    if len(values) > 2 and shape[0] * shape[1] <= min(_MOST_TABLE, 32 * len(z)):
        table = np.bincount(z * shape[1] + places, counts, shape[0] * shape[1]).reshape(shape)
        # A matrix product would start threads, which cost more than they save at this size.
        return np.einsum("vp,zp->vz", np.array(values, float), table).cumsum(axis=1)
    return np.cumsum([np.bincount(z, counts * each[places]) for each in values], axis=1)


def _plain_schedules(roots: list[Schedule]) -> Iterator[tuple[Choice, Schedule]]:
    full_scale = int(roots[0].edges[-1])
    # Past a thousand codes, neighbouring steps hardly differ.
    steps = np.union1d(np.arange(1, 1025), np.geomspace(1, full_scale, 256).round().astype(int))
    for step in steps[steps <= full_scale].tolist():
        yield {"ramp": "ssr", "step": step}, fixed_step(full_scale, step, look=False)
    for margin, schedule in enumerate(roots[1:], 1):
        yield {"ramp": "ar", "margin": margin / MARGIN_ONE, "ar_code": "mid"}, schedule


def _families(roots: list[Schedule]) -> Iterator[_Family]:
    """``roots`` has the windows of ``ar`` at each margin, which also cut up those of ``asslar``."""
    full_scale = int(roots[0].edges[-1])
    for step in range(2, min(MAX_LOOK_AHEAD_STEP, full_scale) + 1):
        schedule = fixed_step(full_scale, step, look=True)
        exact, costs = np.zeros((1, full_scale)), FALL_BACK_CYCLES + schedule.widths[None] - 1
        yield _Family([{"ramp": "sslar", "step": step}], schedule, exact, costs)

    # For each fall-back margin and each offset in a window: the sub-window's number and edges.
    cuts = [roots[margin] for margin in _FALLBACK_MARGINS]
    number = np.array([np.repeat(np.arange(len(cut.codes)), cut.widths) for cut in cuts])
    first = np.array([np.repeat(cut.edges[:-1], cut.widths) for cut in cuts])
    past = np.array([np.repeat(cut.edges[1:], cut.widths) for cut in cuts])
    for margin, schedule in enumerate(roots[1:], 1):
        widths = schedule.widths
        offset = np.arange(full_scale) - np.repeat(schedule.edges[:-1], widths)
        tops = np.minimum(past[:, offset], np.repeat(widths, widths))
        errors = np.square((first[:, offset] + tops) // 2 - offset, dtype=float)
        costs = (FALL_BACK_CYCLES + number[:, widths - 1]) * (widths > 1)
        asslar: Choice = {"ramp": "asslar", "margin": margin / MARGIN_ONE}
        choices = [asslar | {"fallback_margin": each / MARGIN_ONE} for each in _FALLBACK_MARGINS]
        yield _Family(choices, schedule, errors, costs)
