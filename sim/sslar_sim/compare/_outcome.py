"""One setting over all images, and the frontier of many."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, geometric_mean

from sslar_sim.analysis.frontier import Frontier
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import Measurement


@dataclass(frozen=True, eq=False)
class Outcome:
    """A point, with a measurement and the published frontier of each of the study's scenes.

    ``frontiers`` are in ticks. There are no ``clock_frontiers`` where a clock gain has no meaning.
    In a study with energy, ``digital`` and ``analog`` have each image's pJ a pixel.
    """

    point: Point
    measurements: tuple[Measurement, ...]
    frontiers: tuple[Frontier, ...] = field(repr=False)
    full_scale: int
    clock_mhz: float
    clocks_per_tick: int = 1
    clock_frontiers: tuple[Frontier, ...] = field(default=(), repr=False)
    digital: tuple[float, ...] = ()
    analog: tuple[float, ...] = ()

    @cached_property
    def energies(self) -> list[float]:
        """For each image, the pJ a pixel of both together."""
        return [gates + rest for gates, rest in zip(self.digital, self.analog, strict=True)]

    @property
    def energy(self) -> float | None:
        """The mean over the images, in a study that has energy."""
        return fmean(self.energies) if self.energies else None

    @cached_property
    def speedups(self) -> list[float]:
        """For each image, a plain ramp's cycles over the mean row's."""
        return [self.full_scale / each.ramp_cycles for each in self.measurements]

    @cached_property
    def frame_rates(self) -> list[float]:
        """For each image, frames a second with all overheads."""
        return [self.clock_mhz * 1e6 / each.frame_clocks for each in self.measurements]

    @cached_property
    def gains(self) -> list[float]:
        """For each image, the speed-up over the best published one at the same PSNR."""
        each = zip(self.frontiers, self.speedups, self.measurements, strict=True)
        return [best.gain(speedup, found.psnr_db) for best, speedup, found in each]

    @cached_property
    def clock_speedups(self) -> list[float]:
        """For each image, 2^bits over the mean row's conversion clocks."""
        return [speedup / self.clocks_per_tick for speedup in self.speedups]

    @cached_property
    def clock_gains(self) -> list[float]:
        """For each image, that over the best published one at the same PSNR, if they compare."""
        each = zip(self.clock_frontiers, self.clock_speedups, self.measurements, strict=False)
        return [best.gain(speedup, found.psnr_db) for best, speedup, found in each]

    @cached_property
    def clock_gain(self) -> float | None:
        """The geometric mean."""
        return geometric_mean(self.clock_gains) if self.clock_gains else None

    @property
    def clock_speedup(self) -> float:
        """The geometric mean."""
        return self.speedup / self.clocks_per_tick

    @property
    def conversion_clocks(self) -> float:
        """A row's, as the geometric mean over the images."""
        return self.full_scale / self.clock_speedup

    @property
    def conversion_us(self) -> float:
        """The same in microseconds."""
        return self.conversion_clocks / self.clock_mhz

    @cached_property
    def gain(self) -> float:
        """The geometric mean."""
        return geometric_mean(self.gains)

    @cached_property
    def speedup(self) -> float:
        """The geometric mean, which one easy image cannot carry."""
        return geometric_mean(self.speedups)

    @cached_property
    def frame_rate(self) -> float:
        """The geometric mean."""
        return geometric_mean(self.frame_rates)

    @cached_property
    def psnr_db(self) -> float:
        """Of the images' mean squared error, so that it is infinite only if all are lossless."""
        power = fmean(10 ** (-decibels(each) / 10) for each in self.measurements)
        return -10 * math.log10(power) if power else math.inf

    @property
    def least_psnr_db(self) -> float:
        """The worst image's."""
        return min(map(decibels, self.measurements))

    @cached_property
    def ssim(self) -> float | None:
        """The mean over the images that are large enough to have one."""
        known = [each.ssim for each in self.measurements if each.ssim is not None]
        return fmean(known) if known else None

    @property
    def max_error(self) -> int:
        """The largest in any image."""
        return max(each.max_error for each in self.measurements)


def decibels(measurement: Measurement) -> float:
    """The PSNR as a number that can be compared: infinite when lossless."""
    return math.inf if measurement.psnr_db is None else measurement.psnr_db


def frontier(
    outcomes: Iterable[Outcome], quality: Callable[[Outcome], float | None], speed: str = "speedup"
) -> list[Outcome]:
    """Those that no other beats in ``speed`` or quality without losing in the other, best first."""
    rated = [(rating, each) for each in outcomes if (rating := quality(each)) is not None]
    kept: list[Outcome] = []
    for _, outcome in sorted(rated, key=lambda pair: (-pair[0], -getattr(pair[1], speed))):
        if not kept or getattr(outcome, speed) > getattr(kept[-1], speed):
            kept.append(outcome)
    return kept
