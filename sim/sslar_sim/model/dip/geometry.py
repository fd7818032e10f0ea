"""Windowing, binning and sub-sampling."""

import numpy as np
from numpy.typing import NDArray

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Binning
from sslar_sim.model.dip.samples import Samples, colour_period, divide


def resample(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """Cuts the window out, averages its bins, and keeps one bin in every ``skip + 1``."""
    height, width = samples.shape
    columns, rows = sources(values, width, height)
    total = np.zeros((rows.shape[1], columns.shape[1]), np.int32)
    for some_rows in rows:
        lines = samples[some_rows]
        for some_columns in columns:
            total += lines.take(some_columns, axis=1)
    return divide(total, len(rows) * len(columns))


def sources(
    values: RegisterValues, width: int, height: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The columns and the rows that the output is made of, each shaped (bin, output size)."""
    return _axis(values, "x", "width", width), _axis(values, "y", "height", height)


def _axis(values: RegisterValues, axis: str, size: str, extent: int) -> NDArray[np.intp]:
    period = colour_period(values)
    start = min(values[f"window_{axis}"], extent - 1) // period * period
    window = np.arange(extent)[start:][: values[f"window_{size}"] or None]

    binned = 2 ** min(values[f"bin_{axis}"], Binning.FOUR)
    if period * (binned - 1) >= len(window):
        binned = 1
    cell, phase = np.divmod(np.arange(len(window)), period)
    members = cell * binned * (values[f"skip_{axis}"] + 1) + np.arange(binned)[:, None]
    places = members * period + phase
    return window[places[:, places[-1] < len(window)]]
