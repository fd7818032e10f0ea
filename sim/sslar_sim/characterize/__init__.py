"""What ``sslar characterize`` does, as a Python call.

::

    from sslar_sim.characterize import CharacterizeSettings, characterize

    result = characterize(CharacterizeSettings(preset="interlace", out="emva"))
    result.data_sets["dip_off"].measured.system_gain
"""

from typing import TYPE_CHECKING

from sslar_sim._lazy import on_demand
from sslar_sim.characterize.settings import CharacterizeSettings

if TYPE_CHECKING:
    from sslar_sim.characterize._job import characterize
    from sslar_sim.characterize._reference import analyse
    from sslar_sim.characterize._result import Characterization
    from sslar_sim.characterize._summary import summary_of

__all__ = ["Characterization", "CharacterizeSettings", "analyse", "characterize", "summary_of"]

_HOMES = {
    "._job": ("characterize",),
    "._reference": ("analyse",),
    "._result": ("Characterization",),
    "._summary": ("summary_of",),
}
# Every command loads this package for its options alone.
__getattr__ = on_demand(__name__, _HOMES)
