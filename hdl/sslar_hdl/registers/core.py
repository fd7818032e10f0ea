"""The registers that every build has: identity, control, frame timing, ramp and counters."""

from enum import IntEnum
from functools import partial

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, Columns, CoreConfig, DipBlock
from sslar_hdl.config import Ramp as Ramp
from sslar_hdl.registers.declaration import Access, Group, Register

IDENTITY = int.from_bytes(b"SSLR", "big")
MAP_VERSION = 1
MAX_ANALOG_GAIN = 4
TICK_BITS = 18
RAMP_OFFSET_BITS = 16
HALVES = ("upper", "lower")

_SAMPLE_TICKS = 8
_constant = partial(Register, access=Access.CONSTANT)
_control = partial(Register, access=Access.CONTROL)
_status = partial(Register, access=Access.STATUS)


class Mode(IntEnum):
    """What the core does with the time that a fast ramp saves."""

    FIXED_ROW_TIME = 0
    FASTEST = 1


def core_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The groups at word addresses 0x0000 to 0x00FF."""
    return (
        build_group(config),
        CONTROL_GROUP,
        frame_group(config),
        ramp_group(config),
        *cds_groups(config),
        ANALOG_GROUP,
        *([SEAM_GROUP] if config.dual_row else []),
        COUNTER_GROUP,
    )


def build_group(config: CoreConfig) -> Group:
    """What a host reads to learn which core it is talking to."""
    blocks = sum(1 << bit for bit, block in enumerate(DipBlock) if block in config.blocks)
    names = ", ".join(DipBlock)
    columns = list(Columns).index(config.columns)
    rate = config.pixels_per_clock
    constants = [
        ("identity", 32, "The letters SSLR.", IDENTITY),
        ("map_version", 8, "The version of this register map.", MAP_VERSION),
        ("build_width", 15, "Columns, optical black included.", config.width),
        ("build_bits", 4, "Converter resolution.", config.bits),
        ("build_clocks_per_tick", 5, "Core clocks in an ADC tick.", config.clocks_per_tick),
        ("build_pixels_per_clock", max(4, rate.bit_length()), "Pixels in a beat.", rate),
        ("build_lanes", 4, "SLVS-EC lanes in a link; 0 if there is none.", config.lanes),
        ("build_blocks", 16, f"The DIP blocks that exist, from bit 0: {names}.", blocks),
        ("build_columns", 4, f"The column type, from 0: {', '.join(Columns)}.", columns),
        ("build_dual_row", 1, "1 if two halves convert at once.", int(config.dual_row)),
    ]
    return Group(
        "build",
        "What this core is.",
        tuple(
            _constant(name, address, bits, doc, reset=value)
            for address, (name, bits, doc, value) in enumerate(constants)
        ),
    )


CONTROL_GROUP = Group(
    "control",
    "Starting and stopping.",
    (
        _control("run", 0x10, 1, "Frames follow one another while this is 1."),
        Register(
            "capture",
            0x11,
            16,
            "Write N to take N frames, counted from the next frame boundary. 0 does nothing.",
            access=Access.COMMAND,
        ),
        _control(
            "hold",
            0x12,
            1,
            "While this is 1, new settings wait. Set it around writes that belong together.",
        ),
        _status("busy", 0x13, 1, "1 from the start of a frame until its last pixel has left."),
    ),
)


def frame_group(config: CoreConfig) -> Group:
    """The row sequencer's settings."""
    cds_ticks = (_SAMPLE_TICKS + 2 * _reset_range(config) + 1) * config.counts
    return Group(
        "frame",
        "Frame size and timing. Times are in ADC ticks.",
        (
            Register("height", 0x20, MAX_HEIGHT.bit_length(), "Rows. 0 acts as 1.", reset=150),
            Register(
                "mode",
                0x21,
                1,
                "0 keeps the row time fixed and powers down for the time saved. "
                "1 starts the next row at once.",
                reset=Mode.FASTEST,
                choices=Mode,
            ),
            Register(
                "sample_ticks",
                0x22,
                12,
                "How long a row is sampled. 0 acts as 1."
                + " In this build, 0 and 1 act as 2." * (config.least_sample_ticks > 1),
                reset=_SAMPLE_TICKS,
            ),
            Register(
                "row_ticks",
                0x23,
                TICK_BITS,
                "The row time in mode 0. A row that needs longer takes longer, and counts as late.",
                reset=_SAMPLE_TICKS + config.full_scale + 1 + cds_ticks,
            ),
            Register(
                "readout_ticks",
                0x24,
                TICK_BITS,
                "The shortest row time in either mode. Set it to what the DIP and the link need "
                "for a row. With less, rows wait for the line buffer and count as late.",
            ),
            Register(
                "blank_ticks",
                0x25,
                24,
                "The least time from the last row's end to the frame's end. 0 acts as 1. "
                "A frame never ends before its last pixel has left.",
            ),
        ),
    )


def ramp_group(config: CoreConfig) -> Group:
    """The converter's settings."""
    return Group(
        "ramp",
        "The ramp technique.",
        (
            Register(
                "ramp",
                0x30,
                max(max(config.ramps).bit_length(), 3),
                "The technique. One that does not exist, or that this build cannot follow, acts "
                "as SSR.",
                reset=Ramp.SSLAR if config.looks_ahead else Ramp.SSR,
                choices=Ramp,
            ),
            Register(
                "step",
                0x31,
                15,
                "Codes in a window. 0 acts as 1. The last window is clipped at full scale. "
                "Columns with counters take every step as 1.",
                reset=16 if config.looks_ahead else 1,
            ),
            Register(
                "threshold",
                0x32,
                MAX_WIDTH.bit_length(),
                "A jump is approved when at most this many columns lie in the window.",
                reset=4,
            ),
            Register("jump_cycles", 0x33, 2, "Ticks in an approved jump: 1, or else 2.", reset=2),
        ),
    )


def cds_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The settings of columns that count. Latch columns have none."""
    reset_range = Register(
        "reset_range",
        0x38,
        12,
        "Codes in the reset conversion, by which the signal's ramp also runs past full scale. "
        "0 switches CDS off. More than an eighth of full scale acts as an eighth.",
        reset=_reset_range(config),
    )
    carry_skew = Register(
        "carry_skew",
        0x39,
        4,
        "A margin test: the upper counters get their carry this many counts after the lower "
        "counter wraps. No value changes any code.",
        signed=True,
    )
    registers = (reset_range, *[carry_skew] * (config.columns is Columns.HYBRID))
    return (Group("cds", "Column counters and digital CDS.", registers),) * config.counts


def _reset_range(config: CoreConfig) -> int:
    return config.full_scale // 16


SEAM_GROUP = Group(
    "seam",
    "The trim of a dual-row core's two ramps.",
    tuple(
        Register(
            f"ramp_offset_{half}",
            address,
            RAMP_OFFSET_BITS,
            f"Raises the {half} half's signal, in 1/{1 << RAMP_OFFSET_BITS} of full scale.",
            signed=True,
        )
        for address, half in enumerate(HALVES, 0x58)
    ),
)

ANALOG_GROUP = Group(
    "analog",
    "Settings that the core passes across the analog boundary.",
    (
        Register(
            "analog_offset",
            0x50,
            15,
            "Added to every column before it is converted, in codes.",
            signed=True,
        ),
        *(
            Register(
                f"analog_gain_{row}{column}",
                0x51 + 2 * row + column,
                3,
                f"The gain of {('even', 'odd')[row]} rows' {('even', 'odd')[column]} columns is 2 "
                f"to this power. Above {MAX_ANALOG_GAIN} acts as {MAX_ANALOG_GAIN}.",
            )
            for row in (0, 1)
            for column in (0, 1)
        ),
    ),
)

COUNTER_GROUP = Group(
    "counters",
    "Totals of the last frame whose rows are all converted. They change together, and wrap.",
    (
        _status("frame_count", 0x60, 32, "Frames since reset, calibration frames included."),
        _status("frame_ticks", 0x61, 32, "The sum of the frame's row times."),
        _status("ramp_cycles", 0x62, 32, "Ticks spent converting."),
        _status("jumps", 0x63, 32, "Jumps that the event detector approved."),
        _status("fall_backs", 0x64, 32, "Windows that were counted code by code after a look."),
        _status(
            "guard_cycles",
            0x65,
            32,
            "The ramp cycles of fall-backs that only a black column or a calibration row "
            "asked for, without their looks.",
        ),
        _status(
            "late_rows",
            0x66,
            MAX_HEIGHT.bit_length(),
            "Rows that waited for the line buffer, or overran the fixed row time.",
        ),
    ),
)
