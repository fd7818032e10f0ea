"""The settings that are tried for each technique."""

from dataclasses import dataclass
from typing import Any

from sslar_hdl._ramps import TECHNIQUES, Ramp
from sslar_hdl._technique import thresholds
from sslar_sim.settings.options import flag_of

#: The techniques of the thesis and of the work before it. The others are this project's.
PUBLISHED = tuple(ramp.name.lower() for ramp, each in TECHNIQUES.items() if each.published)
#: A grid of more settings than this is thinned where each is dear.
_MOST_DEAR_POINTS = 24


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
    grid = TECHNIQUES[Ramp[ramp.upper()]].grid(1 << bits, width)
    return list(dict.fromkeys(Point.of(ramp, **options) for options in grid))


def thinned(points: list[Point], width: int) -> list[Point]:
    """Of a large grid, the one-cycle jumps at two thresholds and two fall-back margins."""
    if len(points) <= _MOST_DEAR_POINTS:
        return points
    scan = thresholds(width)[1::2]
    middling = scan[len(scan) // 2]
    kept = {"jump_cycles": (1,), "threshold": (0, middling), "fallback_margin": (0.5, 2)}
    return [p for p in points if all(v in kept.get(name, (v,)) for name, v in p.values)]
