"""A zigzag of pixels, and its interpolation to twice the rows.

Odd columns sit half a row lower than even ones. So on a grid of twice the rows the pixels are
the black squares of a chessboard, and each white one has four measured neighbours::

    row 0   o . o . o .
            . o . o . o
    row 1   o . o . o .
            . o . o . o
"""

import numpy as np

_BAND_ROWS = 256


def sample_zigzag(pictures: np.ndarray) -> np.ndarray:
    """What the pixels see of (..., rows, columns). An odd last row is taken twice."""
    rows = np.arange(0, pictures.shape[-2], 2)
    seen = pictures[..., rows, :]
    seen[..., 1::2] = pictures[..., np.minimum(rows + 1, pictures.shape[-2] - 1), 1::2]
    return seen


def interpolate_zigzag(frame: np.ndarray) -> np.ndarray:
    """Twice the rows. Each new pixel leans to the pair of neighbours that agree more."""
    grid = np.repeat(frame, 2, axis=0)
    if frame.shape[1] == 1:
        return grid
    # Reflection about an edge keeps the chessboard's colours.
    padded = np.pad(grid, 1, "reflect")
    for first in range(0, len(grid), _BAND_ROWS):
        band = padded[first : first + _BAND_ROWS + 2].astype(np.float32)
        left, right, above, below = band[1:-1, :-2], band[1:-1, 2:], band[:-2, 1:-1], band[2:, 1:-1]
        across, down = 1 + np.abs(left - right), 1 + np.abs(above - below)
        between = np.rint(
            ((left + right) * down + (above + below) * across) / (2 * (across + down))
        )
        target = grid[first : first + _BAND_ROWS]
        target[0::2, 1::2], target[1::2, 0::2] = between[0::2, 1::2], between[1::2, 0::2]
    return grid
