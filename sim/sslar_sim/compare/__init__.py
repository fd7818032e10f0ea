"""What ``sslar compare`` does, as Python calls.

::

    from sslar_sim.compare import Sweep, compare, study_of
    from sslar_sim.run import Settings

    if __name__ == "__main__":  # Worker processes import the script.
        study = compare(["a.png", "b.png"], Settings(bits=12), Sweep(min_psnr=50))  # writes out/
        study = study_of({"bench": levels}, Settings(bits=12))                      # no report
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import on_demand

if TYPE_CHECKING:
    from sslar_sim.compare._advice import Goal, Recommendation
    from sslar_sim.compare._grid import Point
    from sslar_sim.compare._job import compare, study_of
    from sslar_sim.compare._measure import Measurement
    from sslar_sim.compare._outcome import Outcome
    from sslar_sim.compare._scenes import Scene
    from sslar_sim.compare._study import Confirmation, Study
    from sslar_sim.compare._summary import summary_of
    from sslar_sim.compare.settings import Sweep

__all__ = [
    "Confirmation",
    "Goal",
    "Measurement",
    "Outcome",
    "Point",
    "Recommendation",
    "Scene",
    "Study",
    "Sweep",
    "compare",
    "study_of",
    "summary_of",
]

_HOMES = {
    "._advice": ("Goal", "Recommendation"),
    "._grid": ("Point",),
    "._job": ("compare", "study_of"),
    "._measure": ("Measurement",),
    "._outcome": ("Outcome",),
    "._scenes": ("Scene",),
    "._study": ("Confirmation", "Study"),
    "._summary": ("summary_of",),
    ".settings": ("Sweep",),
}
# Every command loads this package for its options alone.
__getattr__ = on_demand(__name__, _HOMES)
