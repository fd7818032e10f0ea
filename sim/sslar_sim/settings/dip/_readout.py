"""The registers of the readout window, and of the rows that sub-sampling skips."""

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model.dip._readout import row_addresses, window_rows
from sslar_sim.settings.dip._geometry import Area, checked_area
from sslar_sim.settings.dip._options import DipSettings


def readout_setting(settings: DipSettings) -> str | None:
    """The option that needs a core with the readout window, if there is one."""
    if settings.readout_window:
        return "--readout-window"
    return "--skip-rows" if settings.skip_rows else None


def readout_area(settings: DipSettings, config: CoreConfig, array: Area) -> Area:
    """The part of the array that is read."""
    if (flag := readout_setting(settings)) and not config.readout_window:
        raise InputError(
            f"{flag} needs a core with the readout window. Build one, or leave the setting out."
        )
    if settings.skip_rows and (settings.subsample or (1, 1))[1] == 1:
        raise InputError(
            "--skip-rows skips the rows that --subsample drops, and it drops none. Give "
            "--subsample 2 or more, or leave --skip-rows out."
        )
    if not settings.readout_window:
        return array
    area = checked_area("--readout-window", settings.readout_window, array)
    return Area(area.columns, area.rows, "the readout window")


def readout_registers(
    settings: DipSettings, config: CoreConfig, array: Area, read: Area
) -> RegisterValues:
    """The window's registers, and those of the DIP's window whose work the skipping takes over."""
    registers = {}
    if settings.readout_window:
        registers = {
            "readout_x": read.columns.start - array.columns.start,
            "readout_y": read.rows.start,
            "readout_width": len(read.columns),
            "readout_height": len(read.rows),
        }
    step = (settings.subsample or (1, 1))[1]
    if config.readout_window and step > 1 and settings.skip_rows is not False:
        first, rows = settings.window[1::2] if settings.window else (read.rows[0], len(read.rows))
        run = (settings.binning or (1, 1))[1] * (2 if settings.mosaic else 1)
        periods, rest = divmod(rows, run * step)
        registers |= {
            "readout_y": first,
            "readout_height": periods * run + min(rest, run),
            "readout_run": run.bit_length() - 1,
            "readout_skip": step - 1,
            **dict.fromkeys(("window_y", "window_height", "skip_y"), 0),
        }
    return RegisterValues(registers)


def band_registers(values: RegisterValues) -> RegisterValues:
    """A band given in the array's rows, as the core counts it: in the rows that it reads."""
    reads = window_rows(values.registers)
    if not (reads and values.registers.get("band_rows")):
        return RegisterValues()
    ends = values["band_first"], values["band_first"] + values["band_rows"]
    first, end = np.searchsorted(row_addresses(values.registers, reads), ends).tolist()
    return RegisterValues({"band_first": first, "band_rows": end - first})
