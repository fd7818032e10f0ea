"""The best that the published techniques do on an image, and how far another ramp is past it.

The published techniques are ``ssr``, ``ar`` with mid-codes, and ``sslar`` and ``asslar`` with
one-cycle jumps. The sweep takes every step and margin, 18 fall-back margins, and every
threshold. It is the golden model's arithmetic, on row histograms. Converters that need more in a
column than one comparator and one latch are not among them; see docs/thesis.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import inf

import numpy as np

from sslar_hdl.config import FEWEST_CLOCKS
from sslar_hdl.registers.core import Ramp
from sslar_hdl.registers.ramps import MARGIN_ONE, MAX_MARGIN
from sslar_sim.analysis import quality
from sslar_sim.model.adc.conversion import FALL_BACK_CYCLES
from sslar_sim.model.adc.schedules import (
    Schedule,
    accelerated,
    accelerated_look_ahead,
    fixed_step,
)
from sslar_sim.settings.ramps import MAX_LOOK_AHEAD_STEP

_MARGINS = range(1, MAX_MARGIN + 1)
#: In eighths. The smallest margins change the sub-windows most.
_FALLBACK_MARGINS = (*range(9), 10, 12, 14, 16, 20, 24, 32, 48, 64)

#: The clocks a tick that each is charged. A ramp that never looks ahead could read its windows
#: from a table, so ``ar`` is charged one, although this project's square root takes two.
_CLOCKS = {"ssr": 1, "ar": 1} | {
    ramp.name.lower(): FEWEST_CLOCKS[ramp] for ramp in (Ramp.SSLAR, Ramp.ASSLAR)
}

_Choice = dict[str, int | float | str]


@dataclass(frozen=True)
class Point:
    """``settings`` are keywords of ``Settings``. ``psnr_db`` is infinite when lossless."""

    speedup: float
    psnr_db: float
    settings: _Choice


@dataclass(frozen=True)
class Frontier:
    """The points that no other beats in both speed and PSNR, from the fastest to the lossless."""

    points: tuple[Point, ...]

    def speedup_at(self, psnr_db: float | None) -> float:
        """The best published speed-up at a PSNR, with its logarithm interpolated over dB.

        ``None`` is lossless, and takes the fastest lossless point. Between the best lossy point
        and lossless there is nothing to interpolate on, so the faster of the two stands.
        """
        *lossy, lossless = self.points
        if psnr_db is None or psnr_db == inf or not lossy:
            return lossless.speedup
        logs = np.log([point.speedup for point in lossy])
        return float(np.exp(np.interp(psnr_db, [point.psnr_db for point in lossy], logs)))

    def gain(self, speedup: float, psnr_db: float | None) -> float:
        """A ramp's speed-up over the best published one at the same PSNR."""
        return speedup / self.speedup_at(psnr_db)


def frontier(
    levels: np.ndarray, bits: int, *, stop_early: bool = False, clocks: bool = False
) -> Frontier:
    """The published frontier of (rows, columns) of whole levels.

    With ``clocks`` its speed-ups are clock speed-ups, and its gains clock gains: a tick of ``ssr``
    or ``ar`` takes one clock, and a tick of ``sslar`` or ``asslar`` two.
    ``stop_early`` is a what-if: every technique ends a row once all its columns have fired.
    """
    choices, cycles, squares = zip(*_sweep(levels, 1 << bits, stop_early), strict=True)
    family = np.repeat(np.arange(len(choices)), [len(each) for each in cycles])
    threshold = np.concatenate([np.arange(len(each)) for each in cycles])
    all_cycles, all_squares = np.concatenate(cycles), np.concatenate(squares)
    if clocks:
        all_cycles *= np.array([_CLOCKS[str(choice["ramp"])] for choice in choices])[family]

    order = np.lexsort((all_squares, all_cycles))
    best_so_far = np.minimum.accumulate(np.append(inf, all_squares[order]))[:-1]
    points = []
    for at in order[all_squares[order] < best_so_far]:
        settings = dict(choices[family[at]])
        if settings["ramp"] in ("sslar", "asslar"):
            settings |= {"threshold": int(threshold[at]), "jump_cycles": 1}
        speedup = 2**bits * len(levels) / float(all_cycles[at])
        points.append(Point(speedup, quality.psnr_db(all_squares[at], levels.size, bits), settings))
    return Frontier(tuple(points))


def gain(levels: np.ndarray, bits: int, speedup: float, psnr: float | None) -> float:
    """:meth:`Frontier.gain` on one image. For several ramps, keep the :func:`frontier`."""
    return frontier(levels, bits).gain(speedup, psnr)


def _sweep(
    levels: np.ndarray, full_scale: int, stop_early: bool
) -> Iterator[tuple[_Choice, np.ndarray, np.ndarray]]:
    """Settings, with the image's ramp cycles and squared error at each threshold from 0."""
    rows, columns = levels.shape
    cells, counts = np.unique(levels + full_scale * np.arange(rows)[:, None], return_counts=True)
    row, level = np.divmod(cells, full_scale)
    histogram = np.bincount(level, counts, full_scale)

    ends = levels.max(axis=1) if stop_early else np.full(rows, full_scale - 1)

    def windows(schedule: Schedule) -> int:
        return int(np.searchsorted(schedule.edges, ends, "right").sum())

    def errors(schedule: Schedule) -> np.ndarray:
        return (schedule.code_of - np.arange(full_scale)) ** 2

    for choice, schedule in _plain_schedules(full_scale):
        cycles = windows(schedule)
        yield choice, np.array([cycles]), np.array([histogram @ errors(schedule)])

    for family in _looking_schedules(full_scale):
        schedule = family[0][1]
        count = len(schedule.codes)
        cell = row * count + np.repeat(np.arange(count), schedule.widths)[level]
        population = np.bincount(cell, counts).astype(np.int64)
        occupied = np.flatnonzero(population)
        z_of_level, z_of_window, window = population[cell], population[occupied], occupied % count
        # Threshold s jumps over the windows with z <= s, so each total is a running sum over z.
        jumped = np.cumsum(np.bincount(z_of_level, counts * errors(schedule)[level], columns + 1))
        for choice, variant in family:
            extra = (FALL_BACK_CYCLES + variant.sub_windows - 1) * variant.looks
            saved = np.cumsum(np.bincount(z_of_window, extra[window], columns + 1))
            finer = counts * errors(variant.finer)[level]
            spared = np.cumsum(np.bincount(z_of_level, finer, columns + 1))
            yield choice, windows(schedule) + saved[-1] - saved, jumped + spared[-1] - spared


@cache
def _plain_schedules(full_scale: int) -> list[tuple[_Choice, Schedule]]:
    # Past a thousand codes, neighbouring steps hardly differ.
    steps = np.union1d(np.arange(1, 1025), np.geomspace(1, full_scale, 256).round().astype(int))
    plain: list[tuple[_Choice, Schedule]] = [
        ({"ramp": "ssr", "step": step}, fixed_step(full_scale, step, look=False))
        for step in steps[steps <= full_scale].tolist()
    ]
    for margin in _MARGINS:
        choice: _Choice = {"ramp": "ar", "margin": margin / MARGIN_ONE, "ar_code": "mid"}
        plain.append((choice, accelerated(full_scale, margin)))
    return plain


@cache
def _looking_schedules(full_scale: int) -> list[list[tuple[_Choice, Schedule]]]:
    """In families that share their windows, and differ only in how they fall back."""
    every_code = fixed_step(full_scale, 1, look=False)
    families: list[list[tuple[_Choice, Schedule]]] = []
    for step in range(2, min(MAX_LOOK_AHEAD_STEP, full_scale) + 1):
        schedule = replace(fixed_step(full_scale, step, look=True), fallback=every_code)
        families.append([({"ramp": "sslar", "step": step}, schedule)])
    for margin in _MARGINS:
        asslar: _Choice = {"ramp": "asslar", "margin": margin / MARGIN_ONE}
        families.append(
            [
                (
                    asslar | {"fallback_margin": fallback / MARGIN_ONE},
                    accelerated_look_ahead(full_scale, margin, fallback),
                )
                for fallback in _FALLBACK_MARGINS
            ]
        )
    return families
