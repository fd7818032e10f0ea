"""What the values themselves say about how they were stored."""

import numpy as np

_SAMPLE = 1 << 16
#: With this many different values, low bits that are all zero are no accident.
_VARIED = 8


def roughness(values: np.ndarray, axis: int = -1) -> float:
    """The mean step between pixels two apart, which have one colour in a mosaic too.

    A picture that is read in the wrong way is far rougher than the same one read in the right way.
    """
    lines = np.moveaxis(values, axis, 0).astype(np.float32)
    return float(np.abs(lines[2:] - lines[:-2]).mean()) if len(lines) > 2 else 0.0


def middle_rows(frame: np.ndarray, count: int = 64) -> np.ndarray:
    """Enough of a frame to judge it by."""
    start = max(len(frame) - count, 0) // 2
    return frame[start : start + count]


def spare_bits(values: np.ndarray, word: int = 16) -> int:
    """How many low bits are zero in every value. Cameras may mark saturation with all ones."""
    used = 0
    for frame in values.reshape(1, -1) if values.size <= _SAMPLE else values:
        used |= int(np.bitwise_or.reduce(frame, axis=None, where=frame != (1 << word) - 1))
        if used & 1:
            break
    return (used & -used).bit_length() - 1 if used else 0


def is_varied(values: np.ndarray) -> bool:
    """Whether there are enough different values to draw conclusions from their bits."""
    return len(_some_values(values)) >= _VARIED


def has_steps_of(values: np.ndarray, step: int) -> bool:
    """Whether many values lie just one step apart, as a sensor's do and a test chart's do not."""
    return bool(np.count_nonzero(np.diff(_some_values(values)) == step) >= _VARIED)


def _some_values(values: np.ndarray) -> np.ndarray:
    return np.unique(values.flat[:: values.size // _SAMPLE | 1])


def fit_of(words: np.ndarray, depth: int) -> int:
    """2 if 16-bit words hold codes of this depth in their low bits, 1 if in their high, else 0."""
    if int(words.max()) >> depth == 0:
        return 2
    return int(spare_bits(words) >= 16 - depth)


def has_one_live_byte(words: np.ndarray) -> bool:
    """Whether one byte of each word is always the same, so that either order looks as good."""
    return not (np.ptp(words & 255) and np.ptp(words >> 8))
