"""Scenes as the board stores them, and the one that it holds at power-up."""

import numpy as np

from sslar_hdl.config import CoreConfig


def built_in_pattern(config: CoreConfig, rows: int) -> np.ndarray:
    """A ramp through all levels, eight flat bars, and rings that grow finer outward.

    Look-ahead gains nothing on a dense ramp and most on the bars. The arithmetic is in whole
    numbers, so that every PC computes the pattern that is in the bitstream.
    """
    top, width = config.full_scale - 1, config.width
    y, x = np.mgrid[:rows, :width]
    ramp = x * top // max(width - 1, 1)
    bars = (7 - x * 8 // width) * top // 7
    squared = (2 * x - width) ** 2 + (2 * y - rows * 3 // 2) ** 2
    phase = squared * 6 * top // width**2 % top
    rings = top // 4 + np.abs(2 * phase - top) // 2
    return np.select([y < rows // 4, y < rows // 2], [ramp, bars], rings).astype(np.uint16)


def plane_bytes(config: CoreConfig) -> int:
    """The bytes that hold one bit of every column."""
    return -(-config.width // 8)


def planes_of(levels: np.ndarray, config: CoreConfig) -> np.ndarray:
    """A row of bytes for each plane. Plane ``row * bits + b`` is bit b, with column 0 lowest."""
    bits = levels[:, None, :] >> np.arange(config.bits)[:, None] & 1
    return np.packbits(bits.astype(np.uint8), axis=2, bitorder="little").reshape(
        -1, plane_bytes(config)
    )
