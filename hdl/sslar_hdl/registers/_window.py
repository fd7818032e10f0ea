"""The registers of the readout window, at 0x00D0 to 0x00DF."""

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, CoreConfig
from sslar_hdl.registers.declaration import Group, Register
from sslar_hdl.registers.dip import MAX_SUBSAMPLE

#: A run is at most 2 to this power rows: a bin of four in each of two colours.
MAX_RUN_BITS = 3

_COLUMN_BITS = MAX_WIDTH.bit_length()
_ROW_BITS = MAX_HEIGHT.bit_length()

WINDOW_GROUP = Group(
    "readout_window",
    "The part of the array that is read. A calibration frame ignores it. The defect table and "
    "`colour` still describe the array, `window_x` and `window_y` count from this window's corner, "
    "and `band_first` counts the rows that are read.",
    (
        Register(
            "readout_x",
            0xD0,
            _COLUMN_BITS,
            "The first column, from the first that is not black. Too large a value means the last.",
        ),
        Register("readout_y", 0xD1, _ROW_BITS, "The first row."),
        Register(
            "readout_width",
            0xD2,
            _COLUMN_BITS,
            "The columns. 0, or too large a value, means all up to the edge.",
        ),
        Register(
            "readout_height",
            0xD3,
            _ROW_BITS,
            "The rows that are read, without those that are skipped. With 0, or in a field, the "
            "frame has its `height` rows from row 0, and skips none.",
        ),
        Register(
            "readout_run",
            0xD4,
            MAX_RUN_BITS.bit_length(),
            "Rows are read in runs of 2 to this power. In colour a run needs at least two.",
        ),
        Register(
            "readout_skip",
            0xD5,
            (MAX_SUBSAMPLE - 1).bit_length(),
            "Each run that is read is followed by this many that are skipped.",
        ),
    ),
)


def window_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The group, or none."""
    return (WINDOW_GROUP,) * config.readout_window
