"""The settings that are tried for each technique."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sslar_sim.settings.options import flag_of
from sslar_sim.settings.ramps import MAX_LOOK_AHEAD_STEP

#: The techniques of the thesis and of the work before it. The others are this project's.
PUBLISHED = ("ssr", "sslar", "ar", "asslar", "auto")


@dataclass(frozen=True)
class Point:
    """A technique with one choice of its settings, under the names that ``Settings`` has."""

    ramp: str
    values: tuple[tuple[str, int | float | str], ...] = ()

    @classmethod
    def of(cls, ramp: str, **values: int | float | str) -> "Point":
        """``Point.of("sslar", step=16, threshold=4)``."""
        return cls(ramp, tuple(values.items()))

    @property
    def settings(self) -> dict[str, Any]:
        """Keyword arguments for ``Settings``."""
        return {"ramp": self.ramp, **dict(self.values)}

    @property
    def options(self) -> str:
        """The same for ``sslar run``."""
        return " ".join(f"{flag_of(name)} {value}" for name, value in self.settings.items())

    def __str__(self) -> str:
        return self.options.removeprefix("--ramp ")


PLAIN = Point.of("ssr", step=1)
#: The yardstick of the thesis's case study.
PUBLISHED_AR = Point.of("ar", margin=0.5, ar_code="lo")


def points_of(ramp: str, bits: int, width: int) -> list[Point]:
    """From the slowest useful setting to beyond the fastest, for images up to this wide."""
    return list(dict.fromkeys(_GRIDS[ramp](1 << bits, width)))


def _ladder(first: float, last: float, an_octave: float) -> list[int]:
    """Whole numbers in equal ratios."""
    rungs = np.arange(int(np.log2(max(last / first, 1)) * an_octave + 1e-9) + 1)
    return sorted({int(rung + 0.5) for rung in first * 2 ** (rungs / an_octave)})


def _thresholds(width: int) -> list[int]:
    """The share of a row in one window is what matters, so wide rows take larger values."""
    most = max(width / 6, 4)
    return [0, *_ladder(1, most, min(1, 6 / np.log2(most)))]


def _ssr(full_scale: int, width: int) -> Iterator[Point]:
    for step in (*range(1, 9), *_ladder(8, max(full_scale // 16, 8), 4)):
        yield Point.of("ssr", step=step)


def _sslar(full_scale: int, width: int) -> Iterator[Point]:
    for step in _ladder(4, min(full_scale // 2, MAX_LOOK_AHEAD_STEP), 1):
        for threshold in _thresholds(width):
            for cycles in (2, 1):
                yield Point.of("sslar", step=step, threshold=threshold, jump_cycles=cycles)


def _ar(full_scale: int, width: int) -> Iterator[Point]:
    for margin in (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 2, 3):
        for code in ("lo", "mid"):
            yield Point.of("ar", margin=margin, ar_code=code)


def _asslar(full_scale: int, width: int) -> Iterator[Point]:
    def point(margin: float, fallback: float, threshold: int, cycles: int = 1) -> Point:
        margins = {"margin": margin, "fallback_margin": fallback}
        return Point.of("asslar", **margins, threshold=threshold, jump_cycles=cycles)

    thresholds = _thresholds(width)
    # The thesis's choice of margins, over which its case study scans the threshold.
    for threshold in thresholds:
        yield from (point(2, 2, threshold, cycles) for cycles in (2, 1))
    for margin in (0.5, 1, 2, 4):
        for fallback in (0.125, 0.5, 1, 2):
            for threshold in (0, *thresholds[1::2]):
                yield point(margin, fallback, threshold)


def _auto(full_scale: int, width: int) -> Iterator[Point]:
    for cycles in (2, 1):
        yield Point.of("auto", jump_cycles=cycles)


def _bounded(full_scale: int, width: int) -> Iterator[Point]:
    for error in (0, *_ladder(1, max(full_scale // 64, 2), 2)):
        yield Point.of("bounded", max_error=error)


def _adaptive(full_scale: int, width: int) -> Iterator[Point]:
    for budget in (4, 8, 16, 24, 32, 48, 64, 80, 100, 128, 160, 200, 256, 384, 512, 1024, 2048):
        if min(full_scale / 64, 64) <= budget <= full_scale / 2:
            yield Point.of("adaptive", budget=budget)


_GRIDS = {
    "ssr": _ssr,
    "sslar": _sslar,
    "ar": _ar,
    "asslar": _asslar,
    "auto": _auto,
    "bounded": _bounded,
    "adaptive": _adaptive,
}
