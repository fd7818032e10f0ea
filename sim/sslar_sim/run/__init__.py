"""What ``sslar run`` does, as Python calls.

::

    from sslar_sim.run import Settings, run, simulate

    result = run(["photo.png"], Settings(step=64, threshold=32))   # writes out/
    result = simulate(levels, Settings(bits=12, ramp="ssr"))       # writes nothing
"""

from sslar_sim.run.job import run
from sslar_sim.run.result import Result
from sslar_sim.run.simulation import simulate
from sslar_sim.settings.settings import Settings

__all__ = ["Result", "Settings", "run", "simulate"]
