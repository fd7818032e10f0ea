"""How a dual-row sensor divides a frame among its two halves and its four links.

The halves and the corners are all of one size. Where the frame's is odd, the lower half has a
black row at its end, and the right corners a column of zeros.
"""

from collections.abc import Sequence

import numpy as np

from sslar_hdl.config import CoreConfig


def rows_a_half(config: CoreConfig, height: int) -> int:
    """The rows that each half converts. A core that is not dual-row is one half."""
    return -(-height // config.halves)


def halves_of(config: CoreConfig, frame: np.ndarray) -> list[np.ndarray]:
    """The upper and the lower half, or the whole frame alone."""
    if missing := -len(frame) % config.halves:
        frame = np.pad(frame, ((0, missing), (0, 0)))
    return np.split(frame, config.halves)


def join_corners(corners: Sequence[np.ndarray], width: int, height: int) -> np.ndarray:
    """The frame in raster order, from upper left, upper right, lower left and lower right."""
    return np.block([list(corners[:2]), list(corners[2:])])[:height, :width]
