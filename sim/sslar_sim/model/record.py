"""All that can be seen of one frame. The model predicts it, and the RTL engines observe it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameRecord:
    """One frame. Arrays have a value a row unless they say otherwise, and times are in clocks.

    Attributes
    ----------
    codes: (rows, columns), from the converter.
    pixels: (rows, columns), from the core's output. Internal calibration has no rows.
    ramp_cycles, jumps, fall_backs, guard_cycles: each row's share of the registers so named.
    row_starts: from the frame's start to the rise of ``sample``.
    power_down: how long ``power_down`` was high.
    analog: (rows, 4): ``dark``, the two ``gain`` values and ``offset`` during ``sample``.
    ramp: the ramp's code at the end of each cycle of the middle row.
    embedded: the words of the frame's embedded line, if it has one, after the preamble.
    clocks: the frame's length, all overheads included.
    status: the counter registers. They are read after the last frame of a burst only.
    """

    codes: np.ndarray
    pixels: np.ndarray
    ramp_cycles: np.ndarray
    jumps: np.ndarray
    fall_backs: np.ndarray
    guard_cycles: np.ndarray
    row_starts: np.ndarray
    power_down: np.ndarray
    analog: np.ndarray
    ramp: np.ndarray
    embedded: np.ndarray
    clocks: int
    status: dict[str, int]


def middle_row(height: int) -> int:
    """The row whose ramp a :class:`FrameRecord` holds."""
    return height // 2
