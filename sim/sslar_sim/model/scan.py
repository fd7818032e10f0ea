"""Which rows a frame reads, and how they become its lines."""

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.scan import MAX_LINES, Scan
from sslar_sim.model.corners import rows_a_half
from sslar_sim.model.dip._readout import row_addresses, window_rows


def scan_of(values: RegisterValues) -> Scan:
    """The scan mode. A core without interlace is progressive."""
    return Scan(values.registers.get("scan", Scan.PROGRESSIVE))


def first_read_ticks(values: RegisterValues) -> int:
    """How long the first of a line's two reads takes when voltages are added, and otherwise 0."""
    return values.registers.get("first_read_ticks", 0) * (scan_of(values) is Scan.FIELD_CHARGE)


def line_count(values: RegisterValues) -> int:
    """The rows of a frame as the DIP gets it."""
    height = window_rows(values.registers) or max(values["height"], 1)
    return height if scan_of(values) is Scan.PROGRESSIVE else min(-(-height // 2), MAX_LINES)


def read_count(values: RegisterValues) -> int:
    """The rows that a frame converts."""
    return line_count(values) * (2 if scan_of(values) is Scan.FIELD_DIGITAL else 1)


def rows_read(config: CoreConfig, values: RegisterValues, field: int = 0) -> np.ndarray:
    """The address of each read, as (halves, reads). The last may lie past the array's end."""
    stride = 2 if scan_of(values) in (Scan.FRAME, Scan.FIELD_CHARGE) else 1
    reads = config.halves * rows_a_half(config, read_count(values))
    return (field + stride * row_addresses(values.registers, reads)).reshape(config.halves, -1)


def lines_of(codes: np.ndarray, config: CoreConfig, values: RegisterValues) -> np.ndarray:
    """The lines that the codes of a frame's reads make."""
    if scan_of(values) is not Scan.FIELD_DIGITAL:
        return codes
    return np.minimum(codes[0::2] + codes[1::2], config.full_scale - 1)
