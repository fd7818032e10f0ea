"""Column offsets, row offsets and defective pixels."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import (
    DEFECT_GROUP,
    DEFECT_ROW_SHIFT,
    DEFECT_SPAN,
    FRACTION_BITS,
    MAX_DEFECTS,
)
from sslar_sim.model.dip._readout import corrected_columns, row_addresses
from sslar_sim.model.dip.samples import Samples, colour_period, divide, saturate, table_words


def calibrate(dark_codes: ArrayLike, config: CoreConfig) -> NDArray[np.int64]:
    """The ``vfpn_offsets`` that internal calibration leaves: each column's rounded mean."""
    dark = np.asarray(dark_codes)
    if dark.ndim != 2 or dark.shape[1] != config.width or not len(dark):
        raise ValueError(f"dark_codes must be rows of {config.width} columns, not {dark.shape}")
    return divide(dark.sum(axis=0, dtype=np.int64) << FRACTION_BITS, len(dark))


def subtract_columns(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """VFPN: takes each column's stored offset away."""
    if not values["vfpn_enable"]:
        return samples
    return samples - table_words(values, "vfpn_offsets", config.width).astype(np.int32)


def dropped_columns(registers: Mapping[str, int], width: int) -> int:
    """The black columns that HFPN leaves out of a converted row: the sensor's and the image's.

    The register ``black_columns`` asks for them, but one column always stays.
    """
    return min(registers.get("black_columns", 0), width - 1)


def black_columns(config: CoreConfig, values: RegisterValues) -> int:
    """An earlier name of :func:`dropped_columns`."""
    return dropped_columns(values.registers, config.width)


def subtract_black(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """HFPN: takes the mean of each row's chosen black columns away, and drops all black ones."""
    count = dropped_columns(values.registers, config.width)
    black, active = samples[:, :count], samples[:, count:]
    if not (count and values["hfpn_enable"]):
        return active
    chosen = black[:, min(values["black_first"], count - 1) :][:, : values["black_count"] or None]
    level = divide(chosen.sum(axis=1, keepdims=True, dtype=np.int64), chosen.shape[1])
    return saturate(active - level.astype(np.int32), config)


def replace_defects(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """Gives each listed pixel the value of the nearest good one of its colour in its group.

    Of two that are equally near, the left one is taken. With none, the pixel stays as it is.
    """
    height, width = samples.shape
    defects = (_searched_defects if config.readout_window else _listed_defects)(
        values, width, height
    )
    period = colour_period(values)
    result = samples.copy() if defects else samples
    for row, column in defects:
        start = column - column % DEFECT_GROUP
        group = range(start + column % period, min(start + DEFECT_GROUP, width), period)
        good = [(abs(other - column), other) for other in group if (row, other) not in defects]
        if good:
            result[row, column] = samples[row, min(good)[1]]
    return result


def _listed_defects(values: RegisterValues, width: int, height: int) -> set[tuple[int, int]]:
    defects: set[tuple[int, int]] = set()
    previous = (-1, 0)
    for word in _defect_words(values):
        row, start = _place_of(word)
        if (row, start) <= previous or row >= height or start >= width:
            break
        previous = (row, start)
        defects.update((row, column) for column in _marked(word, width))
    return defects


def _searched_defects(values: RegisterValues, width: int, height: int) -> set[tuple[int, int]]:
    """With a readout window, each read's words start where a bisection of the table ends."""
    defects: set[tuple[int, int]] = set()
    words, columns = _defect_words(values), corrected_columns(values.registers, width)
    places = [_place_of(word) for word in words]
    for read, row in enumerate(row_addresses(values.registers, height).tolist() if words else ()):
        first, step, least = 0, MAX_DEFECTS, (row, columns.start)
        while step := step // 2:
            if first + step <= len(words) and places[first + step - 1] < least:
                first += step
        for word, place in zip(words[first:], places[first:], strict=True):
            if not least <= place < (row, columns.stop):
                break
            least = row, place[1] + 1
            defects.update((read, column) for column in _marked(word, width))
    return defects


def _defect_words(values: RegisterValues) -> list[int]:
    return table_words(values, "defect_table", MAX_DEFECTS)[: values["defect_count"]].tolist()


def _place_of(word: int) -> tuple[int, int]:
    """A word's row and first column."""
    row, rest = divmod(word, 1 << DEFECT_ROW_SHIFT)
    return row, (rest >> DEFECT_SPAN) * DEFECT_SPAN


def _marked(word: int, width: int) -> list[int]:
    _, start = _place_of(word)
    return [start + bit for bit in range(min(DEFECT_SPAN, width - start)) if word >> bit & 1]
