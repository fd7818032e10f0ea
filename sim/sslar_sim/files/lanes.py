"""Lane captures: ``uint16``, shape (lanes, symbols), 10 bits a word with the first-sent lowest."""

import os
from pathlib import Path

import numpy as np

from sslar_hdl.config import LANE_COUNTS
from sslar_sim._reading.opening import length_of, opened
from sslar_sim.errors import InputError
from sslar_sim.files._npy import read_header

_LANES = {links * lanes for links in (1, 4) for lanes in LANE_COUNTS}
_REMEDY = "Use a lanes.npy as `sslar run --dump-lanes` writes it."


def read_lanes(path: str | os.PathLike[str]) -> np.ndarray:
    """The capture in a ``.npy`` file. Nothing is allocated that the file's length does not back."""
    path = Path(path)
    with opened(path) as file:
        try:
            shape, is_fortran, dtype = read_header(file)
        except Exception:  # The header is Python source, and its parser fails in many ways.
            raise InputError(f"{path} is not a .npy file, or is damaged. {_REMEDY}") from None

        if dtype.kind != "u" or dtype.itemsize != 2:
            raise InputError(f"{path} holds {dtype} values, not uint16. {_REMEDY}")
        if len(shape) != 2 or shape[0] not in _LANES or shape[1] < 1:
            raise InputError(
                f"{path} has the shape {shape}, not (lanes, symbols) with 1, 2, 4, 6 or 8 lanes, "
                f"or four times as many from a dual-row sensor. {_REMEDY}"
            )
        lanes, symbols = map(int, shape)
        needed, left = lanes * symbols * dtype.itemsize, length_of(file) - file.tell()
        if left != needed:
            raise InputError(
                f"{path} is {'truncated' if left < needed else 'damaged'}: its header promises "
                f"{needed:,} bytes of symbols, and it has {left:,}. Copy or capture it again."
            )
        try:
            words = np.fromfile(file, dtype, lanes * symbols)
        except MemoryError:
            raise InputError(f"{path} is too large for the free memory. Split it.") from None

    if (largest := int(words.max())) >> 10:
        raise InputError(f"{path} holds {largest}, but a 10-bit symbol is at most 1023. {_REMEDY}")
    capture = words.reshape((lanes, symbols), order="F" if is_fortran else "C")
    return np.ascontiguousarray(capture, np.uint16)
