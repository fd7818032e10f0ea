"""NumPy arrays of levels. Nothing is ever unpickled."""

import io
import math
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._samples import Samples, Scale, check_size, decoding, truncated

_MAX_HEADER_BYTES = 1 << 14


def read_header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether it is in Fortran's order, and the type. Leaves the file at the values."""
    head = io.BytesIO(file.read(_MAX_HEADER_BYTES))
    is_first_version = npy.read_magic(head) == (1, 0)
    header = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(head)
    file.seek(head.tell())
    return header


def read(path: Path, file: BinaryIO) -> Samples:
    with decoding(path, ".npy"):
        shape, is_fortran, dtype = read_header(file)
    if dtype.kind not in "buif":
        raise InputError(f"{path} holds values of type {dtype}. Save integers or floats.")
    if len(shape) not in (2, 3):
        raise InputError(
            f"{path} has the shape {shape}. Save (rows, columns) or (frames, rows, columns)."
        )
    frames, height, width = map(int, (1, *shape)[-3:])
    check_size(path, width, height, frames)
    needed, left = math.prod(shape) * dtype.itemsize, length_of(file) - file.tell()
    if left < needed:
        raise truncated(path, f"its values need {needed:,} bytes and it has {left:,}")

    values = np.frombuffer(file.read(needed), np.uint8 if dtype.kind == "b" else dtype)
    values = values.reshape((frames, height, width, 1), order="F" if is_fortran else "C")
    notes = []
    if len(shape) == 3 and width in (1, 3, 4) and min(frames, height) > 4:
        notes.append(
            f"{path} was read as {frames} frames of {width}x{height}. "
            "If its last axis is colour, save it as PNG or TIFF, or drop that axis."
        )
    if left > needed:
        notes.append(f"{path} has {left - needed:,} bytes after its first array, left unread.")
    return Samples(values, Scale.LEVELS, warnings=tuple(notes))
