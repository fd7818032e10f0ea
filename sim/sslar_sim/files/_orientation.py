"""The eight orientations of EXIF and TIFF."""

import numpy as np

ORIENTATION_TAG = 274


def shown_size(width: int, height: int, orientation: object) -> tuple[int, int]:
    """The columns and rows that a viewer shows."""
    return (height, width) if orientation in (5, 6, 7, 8) else (width, height)


def upright(frame: np.ndarray, orientation: object) -> np.ndarray:
    """The frame as a viewer shows it. Viewers ignore a value outside 1 to 8."""
    if orientation in (5, 6, 7, 8):
        frame = frame.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        frame = frame[:, ::-1]
    if orientation in (3, 4, 7, 8):
        frame = frame[::-1]
    return frame
