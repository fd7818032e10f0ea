"""When each row starts, and how long a frame lasts."""

from dataclasses import dataclass

import numpy as np

from sslar_hdl.config import SETUP_TICKS
from sslar_hdl.registers.core import Mode
from sslar_hdl.registers.declaration import RegisterValues


@dataclass(frozen=True)
class FrameTiming:
    """Times in ADC ticks from the frame's start, with a value a row where they are arrays."""

    starts: np.ndarray
    lengths: np.ndarray
    powered_down: np.ndarray
    late: np.ndarray
    total: int


def overhead_ticks(values: RegisterValues) -> int:
    """What a row needs beside its ramp: for each conversion, sampling and one tick after it."""
    conversions = 2 if values.registers.get("reset_range") else 1
    return conversions * (max(values["sample_ticks"], 1) + 1)


def frame_timing(ramp_cycles: np.ndarray, values: RegisterValues) -> FrameTiming:
    """The timing of a frame whose ``readout_ticks`` and ``blank_ticks`` cover its readout."""
    fixed = values["mode"] == Mode.FIXED_ROW_TIME
    busy = ramp_cycles + overhead_ticks(values)
    least = max(values["readout_ticks"], values["row_ticks"] if fixed else 0)
    lengths = np.maximum(busy, least)
    return FrameTiming(
        starts=SETUP_TICKS + np.cumsum(lengths) - lengths,
        lengths=lengths,
        powered_down=(lengths - busy) * fixed,
        late=(busy > least) & fixed,
        total=SETUP_TICKS + int(lengths.sum()) + max(values["blank_ticks"], 1),
    )
