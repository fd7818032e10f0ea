"""What ``sslar asic`` does, as Python calls.

::

    from sslar_sim.asic import AsicSettings, asic, estimate
    from sslar_sim.run import Settings

    found = asic(["photo.png"], Settings(ramp="stream"), AsicSettings(latches=True))  # writes out/
    found = estimate(levels, Settings(), AsicSettings(liberty="cells.lib"))           # no files
    found.area_um2, found.mhz, found.energy.total
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import as_typed

if TYPE_CHECKING:
    from sslar_sim.asic._estimate import Estimate as Estimate
    from sslar_sim.asic._job import asic as asic
    from sslar_sim.asic._job import estimate as estimate
    from sslar_sim.asic._measure import Energy as Energy
    from sslar_sim.asic._summary import summary_of as summary_of
    from sslar_sim.asic.settings import AsicSettings as AsicSettings
else:  # Every command loads this package for its options alone.
    __getattr__, __all__ = as_typed(__name__, __file__)
