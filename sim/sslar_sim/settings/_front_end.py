"""The settings of a front end that lags, and how a host sets the core's compensation for it."""

import math
from dataclasses import dataclass

from sslar_hdl._flaws import COLUMN_FRACTION, FRACTION, NOISE_RMS, POLE_BITS
from sslar_hdl._ramps import TECHNIQUES, Ramp
from sslar_hdl.config import CoreConfig, Detector
from sslar_hdl.registers._settling import (
    ADAPTIVE_WAITS,
    GAIN_FRACTION,
    MOST_BOOSTED,
    RATE_FRACTION,
    SETTLED_OCTAVES,
    settling_group,
)
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model._front_end import FrontEnd
from sslar_sim.physics._ramp import dac_errors, noise_seed
from sslar_sim.settings.options import Choice, Flag, Options, Real, flag_of, option

#: The emulator's pole has the resolution for a time constant of this many clocks.
_LONGEST_CLOCKS = 1000
#: The boost is kept within this share of full scale, which is the headroom that it needs.
_HEADROOM = 1 / 4
#: How far the true time constant is taken to lie from the assumed one.
_DOUBT = 1.1
#: A typical skip of ``stream``, in codes, for weighing its wait against what it saves.
_TYPICAL_SKIP = 64
_NANOSECONDS = Real(0, 1e9)


@dataclass(frozen=True, kw_only=True)
class FrontEndSettings(Options):
    """How the ramp, the comparators and the event detector differ from ideal ones."""

    settling_ns: float = option(
        _NANOSECONDS, "The time constant of the ramp's driver and a comparator together.", 0.0
    )
    assumed_settling_ns: float | None = option(
        _NANOSECONDS,
        "The time constant from which the host sets the core's compensation. The default is the "
        "true one, and 0 switches compensation off.",
    )
    ramp_noise: float = option(Real(0, 64), "Noise on the ramp in each clock, in codes rms.", 0.0)
    dac_mismatch: float = option(
        Real(0, 25), "Spread of the ramp DAC's unit capacitors, in percent rms.", 0.0
    )
    compensation: bool | None = option(
        Flag(), "Build the settler. The default is yes if either time constant is above 0."
    )
    detector: str = option(
        Choice(tuple(map(str, Detector))),
        "The core counts the fired columns, or else the thesis's analog detector shares their "
        "charge. Only the published ramps can use that.",
        "count",
    )
    detector_offset: float = option(
        Real(-1024, 1024), "The charge detector's offset, in columns.", 0.0
    )
    detector_noise: float = option(
        Real(0, 1024), "The charge detector's noise, in columns rms.", 0.0
    )


def needs_compensation(settings: FrontEndSettings) -> bool:
    """Whether the core is built with the settler."""
    if settings.compensation is None:
        return bool(settings.settling_ns or settings.assumed_settling_ns)
    return settings.compensation


def refuse_without_a_ramp(settings: FrontEndSettings) -> None:
    """Raises :class:`InputError` if any of these settings is given to SAR converters."""
    for name, default in vars(FrontEndSettings()).items():
        if getattr(settings, name) not in (default, 0):
            raise InputError(
                f"{flag_of(name)} describes a ramp converter, and SAR converters have no ramp. "
                "Leave it out, or use --columns latch."
            )


def front_end_of(
    settings: FrontEndSettings, config: CoreConfig, clock_mhz: float, seed: int
) -> FrontEnd:
    """What the emulator is loaded with."""
    for name in ("detector_offset", "detector_noise"):
        if getattr(settings, name) and config.detector is not Detector.CHARGE:
            raise InputError(f"{flag_of(name)} needs --detector charge. Add that, or leave it out.")
    if settings.settling_ns * clock_mhz > 1000 * _LONGEST_CLOCKS:
        raise InputError(
            f"--settling-ns {settings.settling_ns:g} is more than the {_LONGEST_CLOCKS} clocks "
            f"that the front end's registers hold. At {clock_mhz:g} MHz, give at most "
            f"{1000 * _LONGEST_CLOCKS / clock_mhz:g}, or lower --clock-mhz."
        )
    halves = range(config.halves if settings.dac_mismatch else 0)
    errors = (dac_errors(config.bits, settings.dac_mismatch / 100, seed, half) for half in halves)
    return FrontEnd(
        pole=round(_pole(settings.settling_ns * clock_mhz / 1000) * (1 << POLE_BITS)),
        seed=noise_seed(seed) if settings.ramp_noise or settings.detector_noise else 0,
        ramp_noise=round(settings.ramp_noise * (1 << FRACTION) / NOISE_RMS),
        detector_offset=round(settings.detector_offset * (1 << COLUMN_FRACTION)),
        detector_noise=round(settings.detector_noise * (1 << COLUMN_FRACTION) / NOISE_RMS),
        weights=tuple(tuple(round(bit * (1 << FRACTION)) for bit in each) for each in errors),
    )


def compensation_registers(
    settings: FrontEndSettings, config: CoreConfig, clock_mhz: float, ramps: RegisterValues
) -> RegisterValues:
    """The settler's registers, and those of ``ramps`` that must leave it room."""
    name = "settling_ns" if settings.assumed_settling_ns is None else "assumed_settling_ns"
    clocks = getattr(settings, name) * clock_mhz / 1000
    if not config.compensation and settings.assumed_settling_ns:
        raise InputError("--assumed-settling-ns needs the settler. Leave out --no-compensation.")
    if not (config.compensation and _pole(clocks) * config.full_scale > 1 / 4):
        return RegisterValues()

    fits = {each.name: each.values[-1] for each in settling_group(config).registers}
    most_gain = min(fits["boost_gain"] / (1 << GAIN_FRACTION), config.full_scale * _HEADROOM)
    if clocks > (longest := 1 / math.log1p(1 / most_gain)):
        raise InputError(
            f"{flag_of(name)} {getattr(settings, name):g} is too long for the compensation's "
            f"registers. At {clock_mhz:g} MHz and {config.bits} bits they hold at most "
            f"{math.floor(1e5 * longest / clock_mhz) / 100:g}. Lower --clock-mhz, or give "
            "--assumed-settling-ns 0 to run without compensation."
        )

    gain = round(_gain(clocks) * (1 << GAIN_FRACTION))
    rate = config.clocks_per_tick / (clocks * math.log(2)) * (1 << RATE_FRACTION)
    rate = min(math.floor(rate), fits["settle_rate"])

    def wait(move: int) -> int:
        return -(-(move.bit_length() + SETTLED_OCTAVES << RATE_FRACTION) // rate)

    # Any move is boosted whose error under a wrong time constant stays below half a code.
    most = most_boosted(config, gain)
    registers: dict[str, int] = {}
    short = math.floor(0.5 / (_gain(clocks * _DOUBT) - _gain(clocks)))
    for prefix in ("", *["band_"] * bool(ramps.registers.get("band_rows"))):
        regular, room = _regular_move(ramps, prefix, most, wait(config.full_scale))
        short, registers = max(short, regular), registers | room
    registers |= {
        "boost_gain": gain,
        "boost_limit": min(short, most),
        "settle_rate": rate,
        "settle_limit": wait(config.full_scale),
        "skip_cost": min(wait(_TYPICAL_SKIP).bit_length(), fits["skip_cost"]),
    }
    return RegisterValues(registers)


def most_boosted(config: CoreConfig, boost_gain: int) -> int:
    """The longest move whose boost stays within the headroom."""
    room = round(config.full_scale * _HEADROOM) << GAIN_FRACTION
    return min(max(room // max(boost_gain, 1), 1), MOST_BOOSTED)


def _regular_move(
    ramps: RegisterValues, prefix: str, most: int, wait: int
) -> tuple[int, dict[str, int]]:
    """The longest move that a technique makes again and again, and its registers' new values."""
    ramp = Ramp(ramps[f"{prefix}ramp"])
    reads = TECHNIQUES[ramp].options
    if "max_error" in reads:
        error = min(ramps[f"{prefix}max_error"], (most - 1) // 2)
        return 2 * error + 1, {f"{prefix}max_error": error}
    if "budget" in reads:
        budget, kept = f"{prefix}budget", ADAPTIVE_WAITS * wait
        if ramps[budget] <= kept:
            raise InputError(
                f"{flag_of(budget)} {ramps[budget]} leaves no time for the ramp to settle. At this "
                f"time constant, give at least {kept + 1}."
            )
        return most, {budget: ramps[budget] - kept}
    return ramps[f"{prefix}step"] if "step" in reads else most, {}


def _pole(clocks: float) -> float:
    return math.exp(-1 / clocks) if clocks else 0.0


def _gain(clocks: float) -> float:
    """The overdrive that settles a move in one clock."""
    return _pole(clocks) / (1 - _pole(clocks))
