"""Which of a run's settings a board takes."""

from dataclasses import replace

from sslar_boards._builds import techniques_of
from sslar_boards.protocol import CLOCK_HZ
from sslar_hdl.config import ALL_RAMPS, CoreConfig, DipBlock
from sslar_sim.errors import InputError
from sslar_sim.settings._front_end import FrontEndSettings
from sslar_sim.settings.exposure import ExposureSettings
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.scan import ScanSettings
from sslar_sim.settings.settings import Settings

#: These describe a front end that lags, and a board's is ideal.
FRONT_END_SETTINGS = tuple(vars(FrontEndSettings()))
#: With those, the ones that steer a simulator or need pixels that respond to the core.
SIMULATOR_SETTINGS = (
    *("engine", "dump_lanes", "waves", "waves_from", "zigzag", "control", "processor"),
    *("readout_window", "skip_rows"),
    *vars(ExposureSettings()),
    *vars(ScanSettings()),
    *FRONT_END_SETTINGS,
)
_DEFAULTS = Settings()


def refuse_simulator_settings(settings: Settings) -> None:
    """Raises :class:`InputError` for a setting that no board takes."""
    for name in SIMULATOR_SETTINGS:
        value = getattr(settings, name)
        if value in (getattr(_DEFAULTS, name), "none"):
            continue
        if name not in FRONT_END_SETTINGS:
            raise InputError(f"{flag_of(name)} is for `sslar run`, not for a board. Leave it out.")
        if value:
            raise InputError(
                f"The board's front end is ideal, so it cannot take {flag_of(name)}. Leave that "
                "out, or use `sslar run`."
            )


def fitted(settings: Settings, config: CoreConfig, rows: int) -> Settings:
    """The settings with a board's build filled in. Raises :class:`InputError` if they differ."""
    refuse_simulator_settings(settings)
    built = techniques_of(config)
    for ramp in (settings.ramp, settings.band_ramp):
        if ramp not in (None, *built):
            raise InputError(
                f"The board is built with {', '.join(built)}, and without {ramp}. Choose one of "
                "those, or a bitstream of other --techniques."
            )
    names = ("bits", "clocks_per_tick", "pixels_per_clock", "lanes", "lvds_ports", "columns")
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
    # `all` has always suited the default bitstream, and leaves out the techniques that came later.
    later = (ramp.name.lower() for ramp in config.ramps - ALL_RAMPS)
    fixed["techniques"] = (*(settings.techniques or built), *later)
    if not config.looks_ahead:
        fixed["ramp"] = settings.ramp or built[-1]
    if settings.dark_rows == _DEFAULTS.dark_rows:
        fixed["dark_rows"] = rows
    return replace(settings, **fixed)
