"""Captures of a link's wires, each word with its first-sent bit lowest.

SLVS-EC lanes are ``uint16`` of shape (lanes, symbols), with 10 bits a word. LVDS channels are
:data:`LVDS_CAPTURE` of shape (channels, clocks): the sync channel, and then each active port.
"""

import os
import re
from pathlib import Path

import numpy as np

from sslar_hdl.config import LANE_COUNTS, MAX_LVDS_PORTS
from sslar_sim._reading.opening import length_of, opened
from sslar_sim.errors import InputError
from sslar_sim.files._npy import read_header

#: 8 bits of an LVDS channel. The name of its one field carries the version of the file's format.
LVDS_CAPTURE = np.dtype([("lvds_v1", np.uint8)])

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

        is_lvds = any(re.fullmatch(r"lvds_v\d{1,9}", name) for name in dtype.names or ())
        (_check_lvds if is_lvds else _check_slvs_ec)(path, shape, dtype)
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

    if not is_lvds and (largest := int(words.max())) >> 10:
        raise InputError(f"{path} holds {largest}, but a 10-bit symbol is at most 1023. {_REMEDY}")
    capture = words.reshape((lanes, symbols), order="F" if is_fortran else "C")
    return np.ascontiguousarray(capture, LVDS_CAPTURE if is_lvds else np.uint16)


def _check_slvs_ec(path: Path, shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.kind != "u" or dtype.itemsize != 2:
        hint = f" For bytes of LVDS channels, save array.view({LVDS_CAPTURE})." * (
            dtype == np.uint8
        )
        raise InputError(f"{path} holds {dtype} values, not uint16. {_REMEDY}{hint}")
    if len(shape) != 2 or shape[0] not in _LANES or shape[1] < 1:
        raise InputError(
            f"{path} has the shape {shape}, not (lanes, symbols) with 1, 2, 4, 6 or 8 lanes, "
            f"or four times as many from a dual-row sensor. {_REMEDY}"
        )


def _check_lvds(path: Path, shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype != LVDS_CAPTURE:
        raise InputError(
            f"{path} is an LVDS capture of type {dtype}, and this version reads {LVDS_CAPTURE}. "
            "If a later sslar wrote it, update."
        )
    if len(shape) != 2 or not 1 < shape[0] <= 1 + MAX_LVDS_PORTS or shape[1] < 1:
        raise InputError(
            f"{path} has the shape {shape}, not (channels, clocks) with the sync channel and 1 to "
            f"{MAX_LVDS_PORTS} ports. {_REMEDY}"
        )
