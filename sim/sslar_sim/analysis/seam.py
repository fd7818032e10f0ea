"""Measures and trims the seam between the two halves of a dual-row sensor."""

import numpy as np

from sslar_hdl.registers.core import RAMP_OFFSET_BITS, SEAM_GROUP
from sslar_hdl.registers.declaration import RegisterValues


def measure_seam(frame: np.ndarray) -> float:
    """By how many codes the lower half of a dark or flat frame lies above the upper.

    Noise dithers the codes, so with some the result is good to far less than one.
    """
    upper, lower = np.array_split(frame, 2)
    return float(lower.mean() - upper.mean())


def seam_trim(seam: float, bits: int) -> RegisterValues:
    """The ramp offsets that take away a seam that was measured with both at 0."""
    allowed = SEAM_GROUP.registers[1].values
    trim = round(-seam * 2 ** (RAMP_OFFSET_BITS - bits))
    lower = min(max(trim, allowed[0]), allowed[-1])
    return RegisterValues({"ramp_offset_upper": 0, "ramp_offset_lower": lower})
