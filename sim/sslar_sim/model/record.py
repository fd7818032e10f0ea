"""All that can be seen of one frame. The model predicts it, and the RTL engines observe it."""

from dataclasses import dataclass

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_sim.model.corners import rows_a_half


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
    analog: (rows, 6): ``dark``, the two ``gain`` values, ``offset``, ``ramp_offset`` and ``row``
        during ``sample``.
    ramp: the ramp's code at the end of each cycle of row ``ramp_row``.
    embedded: the words of each link's embedded line, after the preamble.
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
    ramp_row: int
    embedded: np.ndarray
    clocks: int
    status: dict[str, int]


def middle_row(config: CoreConfig, height: int) -> int:
    """The row whose ramp is recorded: the middle one of the array, or of its upper half."""
    return rows_a_half(config, height) // 2
