"""What a run needs to know of its readout window."""

from typing import Any

import numpy as np

from sslar_hdl.registers.dip import Colour
from sslar_sim.model.dip import _readout, dropped_columns, shifted_columns
from sslar_sim.run.setup import Setup


def rows_of(setup: Setup, levels: np.ndarray) -> np.ndarray:
    """The rows that are read, of levels for the whole array."""
    reads = _readout.window_rows(setup.values.registers)
    return levels[_readout.row_addresses(setup.values.registers, reads)] if reads else levels


def columns_of(setup: Setup) -> tuple[slice, slice]:
    """Where the window lies in a record's ``codes``, and in a whole row. It has no black column."""
    config, registers = setup.config, setup.values.registers
    black = dropped_columns(registers, config.width)
    window = _readout.window_columns(registers, config.width - black)
    first = int(np.searchsorted(shifted_columns(config, registers), black + window.start))
    return slice(first, first + len(window)), slice(black + window.start, black + window.stop)


def bayer_of(setup: Setup) -> str | None:
    """The Bayer order at the window's corner, where the build has a register that says it."""
    registers, width = setup.values.registers, setup.config.width
    colour = _readout.window_colour(registers, width - dropped_columns(registers, width))
    return Colour(colour).name.lower() if colour else None


def figures_of_window(setup: Setup) -> dict[str, Any] | None:
    """What is read and shifted out, if that is less than the array."""
    config, values = setup.config, setup.values
    rows = _readout.window_rows(values.registers)
    if not rows:
        return None
    columns = len(shifted_columns(config, values.registers))
    return {"rows": rows, "columns": columns, "bayer": bayer_of(setup)}


def describe_window(setup: Setup) -> str | None:
    """The same in words."""
    if not (read := figures_of_window(setup)):
        return None
    colours = f"; the output's Bayer order is {read['bayer']}" if read["bayer"] else ""
    return (
        f"{read['rows']} of {setup.values['height']} rows are converted, and {read['columns']} of "
        f"{setup.config.width} columns are shifted out{colours}"
    )
