"""The settings of the ramp techniques, for the frame and for a band of its rows."""

from dataclasses import dataclass, fields, replace

from sslar_hdl._ramps import MARGIN, TECHNIQUES, RampOptions, registers_of
from sslar_hdl._ramps import MAX_LOOK_AHEAD_STEP as MAX_LOOK_AHEAD_STEP
from sslar_hdl._ramps import RAMP_NAMES as RAMP_NAMES
from sslar_hdl.config import (
    ALL_RAMPS,
    CHIP_RAMPS,
    FEWEST_CLOCKS,
    MAX_HEIGHT,
    Columns,
    CoreConfig,
    Detector,
    Ramp,
)
from sslar_hdl.registers import register_map
from sslar_sim.errors import InputError
from sslar_sim.settings.options import Choice, Options, Several, Whole, flag_of, option

_BAND = "band_"


@dataclass(frozen=True, kw_only=True)
class TechniqueSettings(RampOptions, Options):
    """A technique ignores the settings of the others."""

    band: tuple[int, int] | None = option(
        Several(Whole(0, MAX_HEIGHT), (2,), "FIRST,ROWS"),
        "Rows with ramp settings of their own. By default they are converted exactly.",
    )
    band_ramp: str | None = option(Choice(RAMP_NAMES), "The band's technique. The default is ssr.")
    band_step: int | None = option(Whole(1), "--step in the band.")
    band_threshold: int | None = option(Whole(0), "--threshold in the band.")
    band_margin: float | None = option(MARGIN, "--margin in the band.")
    band_fallback_margin: float | None = option(MARGIN, "--fallback-margin in the band.")
    band_max_error: int | None = option(Whole(0), "--max-error in the band.")
    band_budget: int | None = option(Whole(1), "--budget in the band.")


def clocks_needed(settings: TechniqueSettings) -> int:
    """The fewest clocks a tick that the techniques asked for can work in."""
    return max((FEWEST_CLOCKS[ramp] for ramp in _asked_for(settings)), default=1)


def with_techniques(
    config: CoreConfig, settings: TechniqueSettings, names: tuple[str, ...] | None
) -> CoreConfig:
    """The build with the techniques named, or else with all if the settings need any of those."""
    wanted = _asked_for(settings)
    if names is None:
        needs_all = wanted & (ALL_RAMPS - CHIP_RAMPS) or (settings.band and wanted <= ALL_RAMPS)
        names = ("all",) if needs_all else ()
    ramps = {Ramp[name.upper()] for name in names if name != "all"}
    ramps |= set() if ramps and "all" not in names else wanted - ALL_RAMPS
    for ramp in sorted(ramps):
        _require_possible(config, ramp)
    config = replace(config, ramps=frozenset(ramps))
    return config.with_every_ramp() if "all" in names else config


def with_charge_detector(config: CoreConfig, settings: TechniqueSettings) -> CoreConfig:
    """The build with the thesis's detector, if it and the ramps asked for can use that."""
    for ramp in sorted(_asked_for(settings)):
        _require_possible(CoreConfig(detector=Detector.CHARGE), ramp)
    if not config.looks_ahead:
        raise InputError(
            "--detector charge needs latch columns and at least 2 clocks a tick, or the core never "
            "looks ahead. Change --columns or --clocks-per-tick, or use --detector count."
        )
    return replace(config, detector=Detector.CHARGE)


def _asked_for(settings: TechniqueSettings) -> set[Ramp]:
    return {Ramp[name.upper()] for name in (settings.ramp, settings.band_ramp) if name}


def technique_registers(
    settings: TechniqueSettings, config: CoreConfig, ramp: Ramp
) -> dict[str, int]:
    """The registers of the frame's technique and of the band's, as far as the build has them."""
    registers = _registers(settings, config, ramp, "")

    own = {
        field.name.removeprefix(_BAND): value
        for field in fields(TechniqueSettings)
        if field.name.startswith(_BAND) and (value := getattr(settings, field.name)) is not None
    }
    if settings.band:
        if not config.has_band:
            raise InputError(
                "--band needs latch columns, and a technique beyond ssr and sslar in the build. "
                "At one clock a tick that can only be stream. Change --columns, "
                "--clocks-per-tick or --techniques."
            )
        band = TechniqueSettings(**own)
        registers |= _registers(band, config, Ramp[(band.ramp or "ssr").upper()], _BAND)
        registers |= dict(zip(("band_first", "band_rows"), settings.band, strict=True))
    elif own:
        raise InputError(f"{flag_of(_BAND + min(own))} needs --band FIRST,ROWS. Add that.")
    built = register_map(config).registers
    return {name: value for name, value in registers.items() if name in built}


def _registers(
    settings: TechniqueSettings, config: CoreConfig, ramp: Ramp, prefix: str
) -> dict[str, int]:
    name = ramp.name.lower()
    _require_possible(config, ramp)
    if ramp not in config.ramps:
        raise InputError(f"This build has no {name}. Add it to --techniques.")
    step = settings.step or min(TECHNIQUES[ramp].default_step(settings), max(config.full_scale, 16))
    widest = max(MAX_LOOK_AHEAD_STEP, 0 if ramp is Ramp.SSLAR else config.full_scale)
    if step > widest:
        flag = flag_of(f"{prefix}step")
        raise InputError(f"{flag} must be 1 to {widest} for {name} here, not {step}.")
    registers = {
        "ramp": ramp,
        "step": step,
        "threshold": min(settings.threshold, config.width),
        "jump_cycles": settings.jump_cycles,
    }
    for each in registers_of(config.ramps):
        value = (
            each.value(settings, config.full_scale) if each.value else getattr(settings, each.name)
        )
        registers |= {} if value is None else {each.name: value}
    return {prefix + name: value for name, value in registers.items()}


class ImpossibleRampError(InputError):
    """The core cannot follow a ramp. ``cause`` leaves out the remedy that suits only one run."""

    @property
    def cause(self) -> str:
        return self.args[0]

    def __str__(self) -> str:
        return f"{self.cause}, or use --ramp ssr."


def _require_possible(config: CoreConfig, ramp: Ramp) -> None:
    obstacle = config.obstacle_to(ramp)
    if obstacle is None:
        return
    if config.columns is not Columns.LATCH:
        remedy = "Use --columns latch"
    elif config.clocks_per_tick < FEWEST_CLOCKS[ramp]:
        obstacle += ", for the counter and then the ramp to move before it decides"
        remedy = "Raise --clocks-per-tick"
    elif config.detector is Detector.CHARGE and not TECHNIQUES[ramp].published:
        remedy = "Give --detector count"
    else:
        remedy = "Give --no-dual-row"
    raise ImpossibleRampError(f"{obstacle}. {remedy}")
