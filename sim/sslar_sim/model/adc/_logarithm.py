"""Mitchell's logarithm to base 2, in eighths, in which the predicted ramps size their windows."""

import numpy as np

OCTAVE = 8


def log_of(value: np.ndarray | int) -> np.ndarray:
    """The leading bit's place, then the next three bits. 0 counts as 1."""
    fraction, exponent = np.frexp(np.maximum(value, 1))
    return OCTAVE * (exponent - 2) + (2 * OCTAVE * fraction).astype(int)


def exp_of(log: np.ndarray, bits: int) -> np.ndarray:
    """The inverse, rounded down. It is 0 below 0, and stops at 2 to the power of ``bits``."""
    place, fraction = np.divmod(np.clip(log, 0, OCTAVE * bits), OCTAVE)
    return np.where(log < 0, 0, (OCTAVE + fraction << place) // OCTAVE)
