"""The best that the published techniques do on an image, and how far another ramp is past it.

The published techniques are ``ssr``, ``ar`` with mid-codes, and ``sslar`` and ``asslar`` with
one-cycle jumps. The sweep takes every step and margin, 18 fall-back margins, and every
threshold. It is the golden model's arithmetic, on row histograms. Converters that need more in a
column than one comparator and one latch are not among them; see docs/thesis.md.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from sslar_hdl.config import FEWEST_CLOCKS
from sslar_hdl.registers.core import Ramp
from sslar_sim.analysis import quality
from sslar_sim.analysis._published import Choice, sweep

#: The clocks a tick that each is charged. A ramp that never looks ahead could read its windows
#: from a table, so ``ar`` is charged one, although this project's square root takes two.
_CLOCKS = {"ssr": 1, "ar": 1} | {
    ramp.name.lower(): FEWEST_CLOCKS[ramp] for ramp in (Ramp.SSLAR, Ramp.ASSLAR)
}


@dataclass(frozen=True)
class Point:
    """``settings`` are keywords of ``Settings``. ``psnr_db`` is infinite when lossless."""

    speedup: float
    psnr_db: float
    settings: Choice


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

    def nearest(self, psnr_db: float | None) -> Point:
        """Of the points that :meth:`speedup_at` rests on, the one nearest to this PSNR."""
        *lossy, lossless = self.points
        if psnr_db is None or psnr_db == inf or not lossy:
            return lossless
        return min(lossy, key=lambda point: abs(point.psnr_db - psnr_db))


def frontier(
    levels: np.ndarray, bits: int, *, stop_early: bool = False, clocks: bool = False
) -> Frontier:
    """The published frontier of (rows, columns) of whole levels.

    With ``clocks`` its speed-ups are clock speed-ups, and its gains clock gains: a tick of ``ssr``
    or ``ar`` takes one clock, and a tick of ``sslar`` or ``asslar`` two.
    ``stop_early`` is a what-if: every technique ends a row once all its columns have fired.
    """
    return _Swept(levels, bits, stop_early).unbeaten(clocks)


def frontiers(levels: np.ndarray, bits: int) -> tuple[Frontier, Frontier]:
    """The :func:`frontier` in ticks and the one in clocks, for the work of one."""
    swept = _Swept(levels, bits, stop_early=False)
    return swept.unbeaten(clocks=False), swept.unbeaten(clocks=True)


def gain(levels: np.ndarray, bits: int, speedup: float, psnr: float | None) -> float:
    """:meth:`Frontier.gain` on one image. For several ramps, keep the :func:`frontier`."""
    return frontier(levels, bits).gain(speedup, psnr)


class _Swept:
    """The ramp cycles and the squared error of every published setting."""

    def __init__(self, levels: np.ndarray, bits: int, stop_early: bool) -> None:
        self._levels, self._bits = levels, bits
        self._choices, cycles, squares = zip(*sweep(levels, 1 << bits, stop_early), strict=True)
        self._cycles, self._squares = np.concatenate(cycles), np.concatenate(squares)
        lengths = np.array([len(each) for each in cycles])
        self._choice = np.repeat(np.arange(len(lengths)), lengths)
        self._starts = np.cumsum(lengths) - lengths

    def unbeaten(self, clocks: bool) -> Frontier:
        times, squares = self._cycles, self._squares
        if clocks:
            times = (
                times * np.array([_CLOCKS[each["ramp"]] for each in self._choices])[self._choice]
            )
        # Most thresholds change nothing. They repeat the point before, and need not be sorted.
        new = np.flatnonzero((np.diff(times, prepend=0) != 0) | (np.diff(squares, prepend=0) != 0))
        order = new[np.lexsort((squares[new], times[new]))]
        best_so_far = np.minimum.accumulate(np.append(inf, squares[order]))[:-1]
        return Frontier(
            tuple(self._point(at, times[at]) for at in order[squares[order] < best_so_far])
        )

    def _point(self, at: int, time: float) -> Point:
        settings = dict(self._choices[self._choice[at]])
        if settings["ramp"] in ("sslar", "asslar"):
            settings |= {"threshold": int(at - self._starts[self._choice[at]]), "jump_cycles": 1}
        psnr_db = quality.psnr_db(self._squares[at], self._levels.size, self._bits)
        return Point(2**self._bits * len(self._levels) / float(time), psnr_db, settings)
