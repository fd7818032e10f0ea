"""The settings of the shutter, the compressed response, the trigger and standby."""

from dataclasses import dataclass

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import EXPOSURE_TICK_BITS, KNEES, SHUTTER_GROUP, Shutter, Trigger
from sslar_sim.errors import InputError
from sslar_sim.model.timing import lead_row_ticks, shutter_of, signal_ticks
from sslar_sim.settings.options import Choice, Flag, Options, Real, Several, Whole, flag_of, option

_TICKS = Whole(1, (1 << EXPOSURE_TICK_BITS) - 1)
_SHARES = Several(Real(0, 1), (1, KNEES), "A[,B]")
_TRIGGERS = {
    "free": Trigger.FREE,
    "software": Trigger.SOFTWARE,
    "pin": Trigger.RISING,
    "pin-falling": Trigger.FALLING,
}

#: The default exposure is as long as this many plain ramps.
_RAMPS = 16
_WAKE_TICKS, _MOST_WAKE_TICKS = 1024, 65535
#: The last quarter of the range then spans 37 dB, which is what the vision sensor's paper gains.
_KNEE_LEVELS = 0.5, 0.75
_KNEE_TIMES = 1 / 17, 1 / 283


@dataclass(frozen=True, kw_only=True)
class ExposureSettings(Options):
    """Without a shutter, the columns are simply given the image's levels."""

    shutter: str | None = option(
        Choice([shutter.name.lower() for shutter in Shutter]),
        "The default is the preset's. If that is none, --exposure makes it rolling.",
    )
    exposure: int | None = option(
        _TICKS,
        f"The exposure in ticks; whole rows under a rolling shutter. The default is {_RAMPS} plain "
        "ramps, which is 16384 at 10 bits, or 400 us on vision250.",
    )
    scene_exposure: int | None = option(
        _TICKS,
        "The ticks in which a pixel collects its level of the image. The default is the default "
        "exposure, so twice that exposure gives twice the signal.",
    )
    hdr: bool = option(
        Flag(),
        "Compress the highlights by partial resets under the global shutter, and write the "
        "linearized frames as linear.npy.",
        False,
    )
    knee_levels: tuple[float, ...] | None = option(
        _SHARES, "What each partial reset leaves, as a share of the range. The default is 0.5,0.75."
    )
    knee_times: tuple[float, ...] | None = option(
        _SHARES, "The share of the exposure that follows each. The default is 1/17 and 1/283."
    )
    trigger: str = option(Choice(tuple(_TRIGGERS)), "What starts each frame.", "free")
    standby: bool = option(Flag(), "Power down and wake again before the frames.", False)
    wake_ticks: int | None = option(
        Whole(1, _MOST_WAKE_TICKS),
        "Ticks from the end of power-down until a frame can start. The default is 1024, or with "
        "two clocks that many readout clocks.",
    )


def shutter_for(settings: ExposureSettings, default: Shutter) -> Shutter:
    """The shutter that the settings name or need, or else the preset's."""
    if settings.shutter:
        return Shutter[settings.shutter.upper()]
    if settings.hdr:
        return Shutter.GLOBAL
    timed = settings.exposure or settings.scene_exposure
    return Shutter.ROLLING if timed and default is Shutter.NONE else default


def exposure_registers(
    settings: ExposureSettings,
    config: CoreConfig,
    default: Shutter,
    span: float,
    usual_ticks: int | None = None,
) -> RegisterValues:
    """All but ``exposure_rows``.

    ``span`` is the charge that saturates a pixel, in codes, and ``usual_ticks`` a default exposure.
    """
    if not config.exposure:
        for name, value in vars(ExposureSettings()).items():
            if getattr(settings, name) not in (value, "none"):
                raise InputError(
                    f"{flag_of(name)} needs a core with the shutters and the trigger. Leave out "
                    "that setting, or --no-exposure-control."
                )
        return RegisterValues()

    shutter = shutter_for(settings, default)
    for name in ("exposure", "scene_exposure"):
        if getattr(settings, name) and shutter is Shutter.NONE:
            raise InputError(f"{flag_of(name)} needs a shutter. Give --shutter rolling or global.")
    ticks = settings.exposure or usual_ticks or default_exposure(config)
    registers = {
        "shutter": shutter,
        "exposure_ticks": ticks,
        "trigger": _TRIGGERS[settings.trigger],
    }
    if settings.wake_ticks or config.two_clocks:
        # The link trains in readout clocks.
        usual = min(_WAKE_TICKS * config.grid_ticks, _MOST_WAKE_TICKS)
        registers["wake_ticks"] = settings.wake_ticks or usual
    return RegisterValues(registers | _knees(settings, shutter, ticks, span))


def default_exposure(config: CoreConfig) -> int:
    """In ticks."""
    return _RAMPS * config.full_scale


def exposure_rows(ticks: int, values: RegisterValues) -> int:
    """The rolling shutter's register for an exposure of about this length."""
    rows, row_ticks = max(round(ticks / lead_row_ticks(values)), 1), lead_row_ticks(values)
    (most,) = (each.values[-1] for each in SHUTTER_GROUP.registers if each.name == "exposure_rows")
    if rows > most:
        raise InputError(
            f"A rolling shutter counts at most {most} rows, which take {most * row_ticks} ticks "
            "here. Give a shorter --exposure, or --shutter global."
        )
    return rows


def nominal_exposure(config: CoreConfig, values: RegisterValues, ticks: int) -> int:
    """What an exposure of ``ticks`` comes to, if every row takes as long as the host expects."""
    if shutter_of(values) is not Shutter.ROLLING:
        return ticks
    first, last = signal_ticks(config, values)
    # It runs from the end of the shutter's pulse to the end of the transfer.
    transfer = min(first + values["t1_fall"], last) if config.interlace else last
    return exposure_rows(ticks, values) * lead_row_ticks(values) + transfer - 1


def _knees(settings: ExposureSettings, shutter: Shutter, ticks: int, span: float) -> dict[str, int]:
    if not settings.hdr:
        for name in ("knee_levels", "knee_times"):
            if getattr(settings, name):
                raise InputError(f"{flag_of(name)} needs --hdr. Add that, or leave it out.")
        return {}
    if shutter is not Shutter.GLOBAL:
        raise InputError(
            "--hdr resets all pixels at once, so it needs the global shutter. Leave out --shutter."
        )
    levels, times = settings.knee_levels or _KNEE_LEVELS, settings.knee_times or _KNEE_TIMES
    if len(levels) != len(times):
        raise InputError("--knee-levels and --knee-times must have as many values. Give both.")
    if list(levels) != sorted(set(levels)) or list(times) != sorted(set(times), reverse=True):
        raise InputError(
            "Each partial reset must leave more charge and less time than the one before, or one "
            "of them does nothing. Give rising --knee-levels and falling --knee-times."
        )
    registers = {}
    for knee, (level, share) in enumerate(zip(levels, times, strict=True)):
        if not 1 <= round(share * ticks) <= ticks - 2:
            raise InputError(
                f"A partial reset with {share:g} of {ticks} ticks to go is outside the exposure. "
                "Give a longer --exposure, or other --knee-times."
            )
        registers[f"knee_ticks_{knee}"] = round(share * ticks)
        registers[f"knee_level_{knee}"] = round(level * span)
    return registers
