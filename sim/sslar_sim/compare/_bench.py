"""The core on which each setting is measured."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sslar_hdl.config import ALL_RAMPS, FEWEST_CLOCKS, Detector, Ramp
from sslar_sim.compare._grid import Point
from sslar_sim.run.setup import Setup, setup_of
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Bench:
    """What is common to the cores, as keywords of ``Settings``, and the engine that they run on.

    Unless ``core`` has ``clocks_per_tick``, each technique gets a core of its own fewest.
    """

    core: dict[str, Any]
    engine: str

    def keywords(self, point: Point) -> dict[str, Any]:
        """The core for this point's technique."""
        ramp, core = Ramp[point.ramp.upper()], dict(self.core)
        if ramp not in ALL_RAMPS:
            core.pop("techniques", None)
        if "clocks_per_tick" not in core:
            core["clocks_per_tick"] = FEWEST_CLOCKS[ramp]
            if ramp is Ramp.SSR and core.get("detector") == Detector.CHARGE:
                # It asks no detector, and must not be slowed to the two clocks that one needs.
                return {name: v for name, v in core.items() if not name.startswith("detector")}
        return core

    def settings(self, point: Point) -> Settings:
        """That core with this point's registers."""
        return Settings(**self.keywords(point), **point.settings)

    def setup(self, point: Point, size: tuple[int, int]) -> Setup:
        """The same for an image of this size."""
        return _setup(tuple(self.keywords(point).items()), point, size)


@lru_cache(maxsize=1024)
def _setup(core: tuple[tuple[str, Any], ...], point: Point, size: tuple[int, int]) -> Setup:
    return setup_of(Settings(**dict(core), **point.settings), size)
