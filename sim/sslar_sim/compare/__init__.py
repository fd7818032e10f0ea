"""What ``sslar compare`` does, as Python calls.

::

    from sslar_sim.compare import Sweep, compare, study_of
    from sslar_sim.run import Settings

    if __name__ == "__main__":  # Worker processes import the script.
        study = compare(["a.png", "b.png"], Settings(bits=12), Sweep(min_psnr=50))  # writes out/
        study = study_of({"bench": levels}, Settings(bits=12))                      # no report
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import as_typed

if TYPE_CHECKING:
    from sslar_sim.compare._advice import Goal as Goal
    from sslar_sim.compare._advice import Recommendation as Recommendation
    from sslar_sim.compare._grid import Point as Point
    from sslar_sim.compare._job import compare as compare
    from sslar_sim.compare._job import study_of as study_of
    from sslar_sim.compare._measure import Measurement as Measurement
    from sslar_sim.compare._outcome import Outcome as Outcome
    from sslar_sim.compare._scenes import Scene as Scene
    from sslar_sim.compare._study import Confirmation as Confirmation
    from sslar_sim.compare._study import Study as Study
    from sslar_sim.compare._summary import summary_of as summary_of
    from sslar_sim.compare.settings import Sweep as Sweep
else:  # Every command loads this package for its options alone.
    __getattr__, __all__ = as_typed(__name__, __file__)
