"""The settings of the build, the ramp and the row timing."""

from dataclasses import dataclass

from sslar_hdl.config import (
    ALL_PIXEL_RATES,
    MAX_BITS,
    MAX_CLOCK_RATIO,
    MAX_CLOCKS_PER_TICK,
    MIN_BITS,
    Columns,
    CoreConfig,
    DipBlock,
)
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers._clocks import READ_TICK_BITS
from sslar_hdl.registers.core import HALVES, TICK_BITS, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.sar import SarMode
from sslar_sim.errors import InputError
from sslar_sim.settings.options import Choice, Flag, Options, Real, Several, Whole, flag_of, option
from sslar_sim.settings.ramps import RAMP_NAMES, TechniqueSettings, technique_registers


@dataclass(frozen=True, kw_only=True)
class BuildSettings(Options):
    """What is built. Whatever is left out comes from the preset."""

    preset: str = option(Choice(tuple(PRESETS)), "The chip that gives the defaults.", "thesis")
    bits: int | None = option(Whole(MIN_BITS, MAX_BITS), "Converter resolution, 4 to 14.")
    clocks_per_tick: int | None = option(
        Whole(1, MAX_CLOCKS_PER_TICK),
        "Core clocks in an ADC cycle. bounded and adaptive need 4, ssr and stream 1, and the "
        "others 2. The default is the preset's, or what --ramp needs if that is more. For stream "
        "it is 1.",
    )
    pixels_per_clock: int | None = option(
        Choice(ALL_PIXEL_RATES), "Pixels in a beat. SLVS-EC lanes take at most 8."
    )
    columns: str | None = option(
        Choice(tuple(map(str, Columns))),
        "A latch in each column, a full counter, an upper counter beside a shared lower one, or a "
        "SAR converter for every 16.",
    )
    dual_row: bool | None = option(Flag(), "Two halves convert at once, and leave by four links.")
    dip: tuple[str, ...] | None = option(
        Several(Choice(("none", "all", *map(str, DipBlock))), metavar="BLOCK,..."),
        f"The DIP blocks to build: none, all, or any of {', '.join(DipBlock)}. The default is the "
        "preset's, or all if a setting needs another.",
    )
    techniques: tuple[str, ...] | None = option(
        Several(Choice(("all", *RAMP_NAMES)), metavar="RAMP,..."),
        "The ramp techniques to build beside ssr and sslar. all is every one but stream. The "
        "default is none, or all if a setting needs one of those, with stream if --ramp names it.",
    )
    processor: bool | None = option(
        Flag(),
        "Build the 12-bit processor and its UART. The default is the preset's, or yes with "
        "--control uart.",
    )
    exposure_control: bool | None = option(
        Flag(), "Build the shutters, the trigger and standby. Every preset has them."
    )
    interlace: bool | None = option(
        Flag(),
        "Build the field modes and the pulse generator. The default is the preset's, or yes if a "
        "setting needs them.",
    )
    clock_mhz: float | None = option(
        Real(0.001, 1e5),
        "The core clock, for times and for the settling. With two clocks, the conversion's.",
    )
    clock_ratio: int | None = option(
        Whole(1, MAX_CLOCK_RATIO),
        "Conversion clocks in a readout clock. With 1 the core has one clock. vision250 has 28, "
        "and 20 gives uhd its chip's two.",
    )
    overlap: bool | None = option(
        Flag(),
        "Read a row into analog memories while the last converts, and run a global exposure "
        "during the readout before it. vision250 has this.",
    )


@dataclass(frozen=True, kw_only=True)
class RampSettings(TechniqueSettings):
    """The ramp technique and the row timing. These are registers."""

    mode: int = option(
        Choice((0, 1)),
        "0 keeps the row time fixed and powers down for the time saved; 1 starts the next row at "
        "once.",
        1,
    )
    sample_ticks: int = option(Whole(1, 4095), "Ticks for which a row is sampled.", 8)
    read_ticks: int | None = option(
        Whole(1, (1 << READ_TICK_BITS) - 1),
        "With overlap, the ticks in which a level is read into an analog memory. The default is "
        "0.4 us on vision250, and otherwise 8.",
    )
    row_ticks: int | None = option(
        Whole(1, (1 << TICK_BITS) - 1),
        "The row time in mode 0. The default fits a plain ramp, or the slowest row that these "
        "settings allow if that is longer. In mode 1, the row time that a rolling shutter expects; "
        "the default is the first image's mean.",
    )
    sar_mode: str | None = option(
        Choice([mode.name.lower() for mode in SarMode]),
        "What a SAR converter does: convert each pixel in full; copy the upper bits of the one "
        "before where that is right; or also interpolate where it is not, which is the default.",
    )
    edge_lines: bool | None = option(
        Flag(), "Send a SAR readout's edge strengths, and write edges.npy. The default is yes."
    )
    reset_range: int | None = option(
        Whole(0),
        "Codes in the reset conversion of columns that count: at most an eighth of full scale, and "
        "by default a sixteenth. 0 switches digital CDS off.",
    )
    carry_skew: int | None = option(
        Whole(-8, 7), "Counts by which a hybrid column's carry comes late. No code should change."
    )
    ramp_offset: tuple[int, int] | None = option(
        Several(Whole(-(1 << 15), (1 << 15) - 1), (2,), "UPPER,LOWER"),
        "The trim of a dual-row sensor's ramps, in 1/65536 of full scale. By default the seam is "
        "measured and trimmed.",
    )


def ramp_registers(settings: RampSettings, config: CoreConfig, default: Ramp) -> RegisterValues:
    """The ramp's registers, ``mode`` and ``sample_ticks``."""
    ramp = Ramp[settings.ramp.upper()] if settings.ramp else default
    if config.columns is not Columns.LATCH:
        ramp = _ramp_without_latches(settings, config)
    return RegisterValues(
        {
            **technique_registers(settings, config, ramp),
            "mode": settings.mode,
            "sample_ticks": settings.sample_ticks,
            **_column_registers(settings, config),
        }
    )


def _ramp_without_latches(settings: RampSettings, config: CoreConfig) -> Ramp:
    if settings.ramp not in (None, "ssr") or settings.step not in (None, 1):
        asked = f"--step {settings.step}" if settings.ramp in (None, "ssr") else settings.ramp
        if config.sar:
            raise InputError(
                f"SAR converters have no ramp, so they cannot follow {asked}. Use --columns latch, "
                "or choose among the SAR's own modes with --sar-mode."
            )
        raise InputError(
            f"{config.columns} columns count one code in every tick, and can neither jump nor fall "
            f"back, so they cannot follow {asked}. Use --columns latch, or ssr at step 1."
        )
    return Ramp.SSR


def _column_registers(settings: RampSettings, config: CoreConfig) -> dict[str, int]:
    needs = {
        "reset_range": (config.counts, "--columns counter or hybrid"),
        "read_ticks": (config.overlap, "--overlap"),
        "carry_skew": (config.columns is Columns.HYBRID, "--columns hybrid"),
        "ramp_offset": (config.dual_row, "--dual-row"),
        "sar_mode": (config.sar, "--preset sar or --columns sar"),
        "edge_lines": (config.sar, "--preset sar or --columns sar"),
    }
    for name, (built, option_for_it) in needs.items():
        if getattr(settings, name) is not None and not built:
            raise InputError(f"{flag_of(name)} needs {option_for_it}. Add that, or leave it out.")
    if (settings.reset_range or 0) > config.most_reset_range:
        raise InputError(
            f"--reset-range must be 0 to {config.most_reset_range} at {config.bits} bits, "
            f"not {settings.reset_range}."
        )
    registers = {"reset_range": settings.reset_range, "carry_skew": settings.carry_skew}
    registers["sar_mode"] = SarMode[settings.sar_mode.upper()] if settings.sar_mode else None
    registers["edge_lines"] = settings.edge_lines
    for half, offset in zip(HALVES, settings.ramp_offset or (), strict=False):
        registers[f"ramp_offset_{half}"] = offset
    return {name: value for name, value in registers.items() if value is not None}
