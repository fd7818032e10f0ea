"""What ``sslar characterize`` does, as a Python call.

::

    from sslar_sim.characterize import CharacterizeSettings, characterize

    result = characterize(CharacterizeSettings(preset="interlace", out="emva"))
    result.data_sets["dip_off"].measured.system_gain
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import as_typed

if TYPE_CHECKING:
    from sslar_sim.characterize._job import characterize as characterize
    from sslar_sim.characterize._reference import analyse as analyse
    from sslar_sim.characterize._result import Characterization as Characterization
    from sslar_sim.characterize._summary import summary_of as summary_of
    from sslar_sim.characterize.settings import CharacterizeSettings as CharacterizeSettings
else:  # Every command loads this package for its options alone.
    __getattr__, __all__ = as_typed(__name__, __file__)
