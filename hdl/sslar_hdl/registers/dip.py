"""The registers and tables of the digital image processor."""

from enum import IntEnum

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, CoreConfig, DipBlock
from sslar_hdl.registers.declaration import Group, Register, Table

#: Bits below the converter's code, in the VFPN table and between blocks.
FRACTION_BITS = 8
#: Bits above the converter's code between blocks: the sign, and one of headroom.
GUARD_BITS = 2

MAX_DEFECTS = 512
#: A defect takes its value from within its own group of this many columns.
DEFECT_GROUP = 16
#: A word of the defect table is a row, a span of this many columns, and a mask over that span.
DEFECT_SPAN = 8
#: The lowest bit of the row in such a word. The span's number lies between it and the mask.
DEFECT_ROW_SHIFT = 19

MAX_SUBSAMPLE = 16

#: The colours that have a gain each. G1 shares its rows with red, and G2 with blue.
GAIN_COLOURS = ("r", "g1", "g2", "b")
MAX_COARSE_GAIN = 7
#: A fine gain of 1 is 2 to this power.
FINE_GAIN_BITS = 14

CURVE_INTERVALS = 32
#: A curve point at full scale is 2 to this power.
CURVE_POINT_BITS = 16

MIN_OUT_BITS = 4
MAX_OUT_BITS = 16

_COLUMN_BITS = MAX_WIDTH.bit_length()
_ROW_BITS = MAX_HEIGHT.bit_length()


class Calibration(IntEnum):
    """Who turns the next frames into column offsets."""

    OFF = 0
    INTERNAL = 1
    EXTERNAL = 2


class Colour(IntEnum):
    """The colour filter over the first two rows and the first two columns that are not black."""

    MONO = 0
    RGGB = 1
    GRBG = 2
    GBRG = 3
    BGGR = 4


class Binning(IntEnum):
    """How many pixels of one colour are averaged along an axis. The value is its logarithm."""

    ONE = 0
    TWO = 1
    FOUR = 2


class CurveMode(IntEnum):
    """How the curve table is read."""

    OFF = 0
    SINGLE = 1
    SPLIT = 2


def dip_groups(config: CoreConfig) -> tuple[Group, ...]:
    """A group for each block that the build has, in the order that a pixel meets them."""
    return tuple(dip_group(config, block) for block in DipBlock if block in config.blocks)


def dip_group(config: CoreConfig, block: DipBlock) -> Group:
    """The group of one block, whether or not the build has that block."""
    return {
        DipBlock.VFPN: _vfpn,
        DipBlock.HFPN: _hfpn,
        DipBlock.DEFECTS: _defects,
        DipBlock.WINDOW: _window,
        DipBlock.GAIN: _gain,
        DipBlock.CURVE: _curve,
        DipBlock.WORD_LENGTH: _word_length,
    }[block](config)


def _vfpn(config: CoreConfig) -> Group:
    enable = Register("vfpn_enable", 0x0100, 1, "Subtracts each column's offset from its pixels.")
    calibration = Register(
        "calibration",
        0x0101,
        2,
        "INTERNAL averages each column of a frame into vfpn_offsets, and sends nothing. EXTERNAL "
        "sends the frame as usual, for the host to average. 3 acts as OFF.",
        choices=Calibration,
    )
    offsets = Table(
        "vfpn_offsets",
        0x4000,
        1 + config.bits + FRACTION_BITS,
        f"The offset of each column, black ones included, in 1/{1 << FRACTION_BITS} of a converter "
        "code. Internal calibration overwrites it.",
        signed=True,
        depth=config.width,
    )
    return Group("vfpn", "Correction of column offsets.", (enable, calibration), (offsets,))


def _hfpn(config: CoreConfig) -> Group:
    registers = (
        Register(
            "hfpn_enable",
            0x0110,
            1,
            "Subtracts the mean of each row's chosen black columns from that row. It does nothing "
            "while black_columns is 0.",
        ),
        Register(
            "black_columns",
            0x0111,
            _COLUMN_BITS,
            "How many of the first columns are optical black. They are left out of the output, and "
            "later blocks count columns from the next one. Too large a value leaves one column.",
        ),
        Register(
            "black_first",
            0x0112,
            _COLUMN_BITS,
            "The first black column in the mean. Too large a value means the last black column.",
        ),
        Register(
            "black_count",
            0x0113,
            _COLUMN_BITS,
            "How many black columns are in the mean. 0, or too large a value, means all from "
            "black_first onward.",
        ),
    )
    return Group("hfpn", "Correction of row offsets, and black-level control.", registers)


def _defects(config: CoreConfig) -> Group:
    count = Register(
        "defect_count",
        0x0120,
        MAX_DEFECTS.bit_length(),
        f"How many words of defect_table are in use. More than {MAX_DEFECTS} means {MAX_DEFECTS}.",
    )
    table = Table(
        "defect_table",
        0x0800,
        DEFECT_ROW_SHIFT + _ROW_BITS,
        "Each word marks defects among 8 columns of a row: bits 31:19 are the row, bits 18:8 the "
        "column divided by 8, and bit n of the rest marks the nth of those columns. Bits 31:8 must "
        "rise from word to word; the list ends at a word that does not, or lies outside the frame.",
        depth=MAX_DEFECTS,
    )
    return Group("defects", "Replacement of defective pixels.", (count,), (table,))


def _axis(address: int, axis: str, size: str, unit: str, bits: int) -> tuple[Register, ...]:
    return (
        Register(
            f"window_{axis}",
            address,
            bits,
            f"The window's first {unit}. Too large a value means the last {unit}. In colour it is "
            "then rounded down to even, which keeps the Bayer order.",
        ),
        Register(
            f"window_{size}",
            address + 1,
            bits,
            f"The window's {unit}s. 0, or too large a value, means all up to the edge.",
        ),
        Register(
            f"bin_{axis}",
            address + 2,
            2,
            f"Averages this many neighbouring {unit}s of one colour. 3 acts as FOUR. A window too "
            "small for one bin is not binned along this axis.",
            choices=Binning,
        ),
        Register(
            f"skip_{axis}",
            address + 3,
            (MAX_SUBSAMPLE - 1).bit_length(),
            f"Sub-sampling: after binning, each {unit} that is kept is followed by this many that "
            f"are dropped. In colour, {unit}s are kept and dropped in pairs.",
        ),
    )


def _window(config: CoreConfig) -> Group:
    registers = (
        *_axis(0x0130, "x", "width", "column", _COLUMN_BITS),
        *_axis(0x0134, "y", "height", "row", _ROW_BITS),
    )
    return Group("window", "Windowing, binning and sub-sampling.", registers)


def _gain(config: CoreConfig) -> Group:
    one = 1 << FINE_GAIN_BITS
    pixels = (
        "red pixels",
        "green pixels in red rows, and of every pixel in mono",
        "green pixels in blue rows",
        "blue pixels",
    )
    registers = [
        Register(
            "offset",
            0x0140,
            config.bits + 1,
            "Added to every pixel before the gain, in converter codes.",
            signed=True,
        )
    ]
    for index, (colour, which) in enumerate(zip(GAIN_COLOURS, pixels, strict=True)):
        registers += [
            Register(
                f"gain_coarse_{colour}",
                0x0142 + 2 * index,
                MAX_COARSE_GAIN.bit_length(),
                f"The coarse gain of {which}: they are multiplied by 2 to this power.",
            ),
            Register(
                f"gain_fine_{colour}",
                0x0143 + 2 * index,
                FINE_GAIN_BITS + 2,
                f"The fine gain of {which}: {one} is 1. More than {2 * one} means {2 * one}.",
                reset=one,
            ),
        ]
    return Group("gain", "Digital offset, and a digital gain for each colour.", tuple(registers))


def _curve(config: CoreConfig) -> Group:
    mode = Register(
        "curve_mode",
        0x0150,
        2,
        "SINGLE reads curve_table as one curve of 32 intervals. SPLIT reads it as two of 16: the "
        "first for green and mono pixels, the second for red and blue. 3 acts as OFF.",
        choices=CurveMode,
    )
    table = Table(
        "curve_table",
        0x0400,
        CURVE_POINT_BITS,
        f"The output at the start of each interval, in 1/{1 << CURVE_POINT_BITS} of full scale. A "
        "curve's last point is not stored: it is full scale.",
        depth=CURVE_INTERVALS,
    )
    return Group("curve", "A piecewise-linear response curve.", (mode,), (table,))


def _word_length(config: CoreConfig) -> Group:
    registers = (
        Register(
            "out_bits",
            0x0160,
            MAX_OUT_BITS.bit_length(),
            f"The output word length, {MIN_OUT_BITS} to {MAX_OUT_BITS}; full scale is kept. A "
            "value outside that range means the nearer end.",
            reset=config.bits,
        ),
        Register(
            "pedestal",
            0x0161,
            MAX_OUT_BITS,
            "The black level in output codes, added after every other block. The sum saturates.",
        ),
        Register(
            "colour",
            0x0162,
            3,
            "The colour filter's order, from the first column that is not black. Defects, window, "
            "gain and curve follow it. 5 to 7 act as MONO.",
            choices=Colour,
        ),
    )
    return Group("word_length", "The format of the output pixels.", registers)
