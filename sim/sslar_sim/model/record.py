"""All that can be seen of one frame. The model predicts it, and the RTL engines observe it."""

import dataclasses

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_sim.model.corners import rows_a_half

#: What is counted for each row, under the names of the registers that total it.
ROW_COUNTS = ("ramp_cycles", "jumps", "fall_backs", "guard_cycles")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class FrameRecord:
    """One frame. Arrays have a value a read unless they say otherwise, and times are in clocks.

    A read is a row, except that a line of ``field-digital`` takes two.

    Attributes
    ----------
    codes: (rows, columns), from the converter: under a readout window, those shifted out.
    pixels: (rows, columns), from the core's output. Internal calibration has no rows.
    ramp_cycles, jumps, fall_backs, guard_cycles: each row's share of the registers so named.
    row_starts: from the frame's start to the rise of ``sample``.
    power_down: how long ``power_down`` was high.
    analog: (rows, 6): ``dark``, the two ``gain`` values, ``offset``, ``ramp_offset`` and ``row``
        while the row is read.
    ramp: the ramp's code at the end of each cycle of row ``ramp_row``. In a SAR core it is
        the middle converter's reference, or 0 in a cycle without a comparison.
    embedded: the words of each link's embedded line, after the preamble.
    clocks: the frame's length, all overheads included.
    status: the counter registers. They are read after the last frame of a burst only.
    controls: (edges, 5): every :class:`~sslar_sim.model.controls.Edge`, in order.
    field: 1 for an even field.
    latency: from the trigger to the frame's start, or 0 without one.
    edges: (rows, columns) of edge strengths, black columns included, if they are put out.
    comparisons: in a SAR core, each row's share of that register.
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
    controls: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, 5), np.int64))
    field: int = 0
    latency: int = 0
    edges: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, 0), np.uint8))
    comparisons: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0, np.int64))


def middle_row(config: CoreConfig, height: int) -> int:
    """The row whose ramp is recorded: the middle one of the array, or of its upper half."""
    return rows_a_half(config, height) // 2
