"""Which of a run's settings a board takes."""

from dataclasses import replace

from sslar_boards.protocol import CLOCK_HZ
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_sim.errors import InputError
from sslar_sim.settings._front_end import FrontEndSettings
from sslar_sim.settings.exposure import ExposureSettings
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.scan import ScanSettings
from sslar_sim.settings.settings import Settings

#: These steer a simulator, or need pixels that respond to the core, or a front end that lags.
#: A board has none of those.
SIMULATOR_SETTINGS = (
    *("engine", "dump_lanes", "waves", "waves_from", "zigzag"),
    *vars(ExposureSettings()),
    *vars(ScanSettings()),
    *vars(FrontEndSettings()),
)
_DEFAULTS = Settings()


def fitted(settings: Settings, config: CoreConfig, rows: int) -> Settings:
    """The settings with a board's build filled in. Raises :class:`InputError` if they differ."""
    for name in SIMULATOR_SETTINGS:
        if getattr(settings, name) not in (getattr(_DEFAULTS, name), "none"):
            raise InputError(f"{flag_of(name)} is for `sslar run`, not for a board. Leave it out.")
    names = ("bits", "clocks_per_tick", "pixels_per_clock", "lanes", "columns")
    fixed = {name: getattr(config, name) for name in names}
    fixed |= {"preset": _DEFAULTS.preset, "clock_mhz": CLOCK_HZ / 1e6}
    fixed |= {"exposure_control": config.exposure, "interlace": config.interlace}
    for name, value in fixed.items():
        if getattr(settings, name) not in (None, value):
            raise InputError(
                f"The board is built with {flag_of(name)} {value}, not {getattr(settings, name)}. "
                "Leave the setting out, or use `sslar run`."
            )
    if settings.dual_row or settings.seam:
        raise InputError("The board's sensor is not dual-row. Use `sslar run` for one that is.")
    if (settings.active_lanes or 0) > config.lanes:
        raise InputError(f"The board is built with --lanes {config.lanes}. Switch on no more.")
    blocks = tuple(str(block) for block in DipBlock if block in config.blocks)
    fixed["dip"] = settings.dip or blocks or ("none",)
    fixed["techniques"] = settings.techniques or tuple(ramp.name.lower() for ramp in config.ramps)
    if settings.dark_rows == _DEFAULTS.dark_rows:
        fixed["dark_rows"] = rows
    return replace(settings, **fixed)
