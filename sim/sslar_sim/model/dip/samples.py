"""The fixed-point numbers that pass between blocks, and the colour of each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import FRACTION_BITS, Colour

#: A (rows, columns) frame, signed, in units of 2^-FRACTION_BITS of a converter code.
Samples = NDArray[np.int32]

_MOSAICS = {
    Colour.RGGB: ("r", "g1", "g2", "b"),
    Colour.GRBG: ("g1", "r", "b", "g2"),
    Colour.GBRG: ("g2", "b", "r", "g1"),
    Colour.BGGR: ("b", "g2", "g1", "r"),
}


def full_scale(config: CoreConfig) -> int:
    """The converter's full scale, as a sample."""
    return config.full_scale << FRACTION_BITS


def saturate(values: np.ndarray, config: CoreConfig) -> Samples:
    """Limits ``values`` to twice full scale on either side of zero."""
    limit = 2 * full_scale(config)
    return np.clip(values, -limit, limit - 1).astype(np.int32, copy=False)


def divide(dividend: np.ndarray, divisor: int) -> np.ndarray:
    """The nearest whole quotient. A half goes up."""
    return (dividend + divisor // 2) // divisor


def colour_period(values: RegisterValues) -> int:
    """The distance from a pixel to the next of its colour."""
    return 2 if values["colour"] in _MOSAICS else 1


def colour_planes(values: RegisterValues) -> Iterator[tuple[str, tuple[slice, slice]]]:
    """Each quarter of the mosaic: its colour and its index in a frame. Mono pixels are all G1."""
    colours = _MOSAICS[Colour(values["colour"])] if colour_period(values) == 2 else ("g1",) * 4
    for colour, (row, column) in zip(colours, np.ndindex(2, 2), strict=True):
        yield colour, (slice(row, None, 2), slice(column, None, 2))


def table_words(values: RegisterValues, name: str, depth: int) -> NDArray[np.int64]:
    """A whole table. Words that were never written are 0, as after power-up."""
    words = np.zeros(depth, np.int64)
    written = values.tables.get(name, ())
    words[: len(written)] = written
    return words
