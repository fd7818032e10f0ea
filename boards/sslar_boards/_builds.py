"""The cores that a bitstream can hold. They differ in their ramp techniques."""

from collections.abc import Sequence
from dataclasses import replace

from sslar_hdl.config import CHIP_RAMPS, FEWEST_CLOCKS, CoreConfig, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.settings.ramps import with_techniques
from sslar_sim.settings.settings import Settings

#: The thesis's sensor, with every ramp technique. A scene in memory cannot respond to a shutter.
CONFIG = replace(PRESETS["thesis"].config, ramps=frozenset(Ramp), exposure=False)


def board_config(techniques: str | Sequence[str] | None = None) -> CoreConfig:
    """The core for ``--techniques``. With ``stream`` alone, a tick is one clock.

    ``none`` adds nothing to ``ssr`` and ``sslar``.
    """
    if not techniques:
        return CONFIG
    if techniques == "none":
        techniques = "ssr"
    settings = Settings.load(None, techniques=techniques)
    config = with_techniques(CONFIG, settings, settings.techniques)
    if config.ramps - CHIP_RAMPS == {Ramp.STREAM} and "sslar" not in (settings.techniques or ()):
        return replace(config, clocks_per_tick=FEWEST_CLOCKS[Ramp.STREAM])
    return config


def techniques_of(config: CoreConfig) -> tuple[str, ...]:
    """The names of the ramps that a core can follow."""
    return tuple(ramp.name.lower() for ramp in sorted(config.ramps) if not config.obstacle_to(ramp))
