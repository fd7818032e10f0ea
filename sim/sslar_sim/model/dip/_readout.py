"""The readout window: the rows that are read, and the columns that the DIP works on."""

from collections.abc import Mapping

import numpy as np

from sslar_hdl.config import MAX_HEIGHT
from sslar_hdl.registers.dip import DEFECT_GROUP, Calibration, Colour

Registers = Mapping[str, int]


def window_rows(registers: Registers) -> int:
    """How many rows the window has read, or 0 if it leaves the rows alone."""
    ignored = _is_calibration(registers) or registers.get("scan")
    return 0 if ignored else registers.get("readout_height", 0)


def row_addresses(registers: Registers, reads: int) -> np.ndarray:
    """The array's row for each of a frame's first reads."""
    if not window_rows(registers):
        return np.arange(reads)
    run = 2 ** registers.get("readout_run", 0)
    runs, within = np.divmod(np.arange(reads), run)
    rows = runs * run * (registers.get("readout_skip", 0) + 1) + within
    return (registers.get("readout_y", 0) + rows) % (MAX_HEIGHT + 1)


def window_columns(registers: Registers, active: int) -> range:
    """The window, among that many columns that are not black."""
    if _is_calibration(registers):
        return range(active)
    first = min(registers.get("readout_x", 0), active - 1)
    return range(first, active)[: registers.get("readout_width") or None]


def corrected_columns(registers: Registers, active: int) -> range:
    """The same, widened to whole groups if a defect could take its value from outside."""
    window = window_columns(registers, active)
    group = DEFECT_GROUP if registers.get("defect_count") else 1
    return range(window.start // group * group, min(-(-window.stop // group) * group, active))


def window_colour(registers: Registers, active: int) -> int:
    """What the register ``colour`` would be if the window were the whole array."""
    colour = registers.get("colour", Colour.MONO)
    if not Colour.RGGB <= colour <= Colour.BGGR:
        return colour
    corner = row_addresses(registers, 1)[0], window_columns(registers, active).start
    cell = np.roll(np.reshape(list(Colour(colour).name), (2, 2)), corner, (0, 1))
    return Colour["".join(cell.ravel())]


def _is_calibration(registers: Registers) -> bool:
    return registers.get("calibration") in (Calibration.INTERNAL, Calibration.EXTERNAL)
