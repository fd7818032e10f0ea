"""The digital half of a CMOS image sensor: cycle-accurate RTL beside a golden model.

::

    import sslar

    result = sslar.run(["photo.png"], sslar.Settings(step=64, threshold=32))

Each name is imported when it is first used. docs/python.md describes them all.
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import as_typed

if TYPE_CHECKING:
    from sslar_boards.host.board import open_board as open_board
    from sslar_hdl.config import CoreConfig as CoreConfig
    from sslar_hdl.config import Ramp as Ramp
    from sslar_hdl.core import Core as Core
    from sslar_sim.asic import AsicSettings as AsicSettings
    from sslar_sim.asic import Estimate as Estimate
    from sslar_sim.asic import asic as asic
    from sslar_sim.characterize import Characterization as Characterization
    from sslar_sim.characterize import CharacterizeSettings as CharacterizeSettings
    from sslar_sim.characterize import characterize as characterize
    from sslar_sim.compare import Study as Study
    from sslar_sim.compare import Sweep as Sweep
    from sslar_sim.compare import compare as compare
    from sslar_sim.engines.storage import cache as cache
    from sslar_sim.errors import InputError as InputError
    from sslar_sim.errors import SimulationError as SimulationError
    from sslar_sim.export import export as export
    from sslar_sim.link.decode import decode as decode
    from sslar_sim.progress import Progress as Progress
    from sslar_sim.run import Result as Result
    from sslar_sim.run import run as run
    from sslar_sim.run import simulate as simulate
    from sslar_sim.settings.settings import Settings as Settings
else:  # Hidden from type checkers, which would otherwise accept any misspelt name.
    __getattr__, __all__ = as_typed(__name__, __file__)

    def __dir__() -> list[str]:
        return __all__
