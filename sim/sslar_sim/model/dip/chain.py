"""A frame's way through the blocks that a build has."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import FRACTION_BITS, dip_groups
from sslar_sim.model.dip._readout import corrected_columns, window_colour, window_columns
from sslar_sim.model.dip.corrections import (
    dropped_columns,
    replace_defects,
    subtract_black,
    subtract_columns,
)
from sslar_sim.model.dip.geometry import resample, sources
from sslar_sim.model.dip.tone import apply_curve, apply_gain, to_words

_CORRECTIONS = (
    (DipBlock.VFPN, subtract_columns),
    (DipBlock.HFPN, subtract_black),
    (DipBlock.DEFECTS, replace_defects),
)
_FORMATTING = (
    (DipBlock.WINDOW, resample),
    (DipBlock.GAIN, apply_gain),
    (DipBlock.CURVE, apply_curve),
)


def process(codes: ArrayLike, config: CoreConfig, values: RegisterValues) -> NDArray[np.uint16]:
    """The DIP's output for one (rows, columns) frame of converter codes.

    A register that ``values`` leaves out is at reset, and a table word that it leaves out is 0.
    :func:`calibrate` predicts a frame of internal calibration. Under a readout window, ``codes``
    are the rows that are read, with all of their columns.
    """
    frame = np.asarray(codes)
    if frame.ndim != 2 or frame.shape[1] != config.width or not len(frame):
        raise ValueError(f"codes must be rows of {config.width} columns, not {frame.shape}")
    if not config.blocks:
        return frame.astype(np.uint16)

    values = _completed(values, config)
    samples = frame.astype(np.int32) << FRACTION_BITS
    for block, step in _CORRECTIONS:
        if block in config.blocks:
            samples = step(samples, config, values)
    if config.readout_window:
        active = samples.shape[1]
        window = window_columns(values.registers, active)
        samples = samples[:, window.start : window.stop]
        values |= RegisterValues({"colour": window_colour(values.registers, active)})
    for block, step in _FORMATTING:
        if block in config.blocks:
            samples = step(samples, config, values)
    return to_words(samples, config, values)


def output_size(config: CoreConfig, values: RegisterValues, height: int) -> tuple[int, int]:
    """The width and height of what :func:`process` makes of ``height`` rows."""
    values = _completed(values, config)
    width = config.width
    if DipBlock.HFPN in config.blocks:
        width -= dropped_columns(values.registers, width)
    if config.readout_window:
        width = len(window_columns(values.registers, width))
    if DipBlock.WINDOW in config.blocks:
        columns, rows = sources(values, width, height)
        return columns.shape[1], rows.shape[1]
    return width, height


def shifted_columns(config: CoreConfig, registers: Mapping[str, int]) -> NDArray[np.intp]:
    """The columns that leave the line buffer: all, unless there is a readout window.

    They are then the beats with a black column or a corrected one, up to the last corrected column.
    """
    if not config.readout_window:
        return np.arange(config.width)
    black = dropped_columns(registers, config.width)
    corrected = corrected_columns(registers, config.width - black)
    columns = np.arange(black + corrected.stop)
    beats = columns // config.pixels_per_clock
    wanted = (columns < black) | (columns >= black + corrected.start)
    return columns[np.isin(beats, beats[wanted])]


def _completed(values: RegisterValues, config: CoreConfig) -> RegisterValues:
    return RegisterMap(dip_groups(config)).after_reset() | values
