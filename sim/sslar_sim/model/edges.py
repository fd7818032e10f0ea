"""The SAR readout's edge strengths, on the link and beside the DIP's output."""

from collections.abc import Mapping

import numpy as np

from sslar_hdl.link_profile import STRENGTHS_PER_WORD
from sslar_hdl.registers import whole_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.dip import dropped_columns
from sslar_sim.model.dip._readout import window_columns
from sslar_sim.model.dip.geometry import sources

_PER_HALF = STRENGTHS_PER_WORD // 2
_SHIFTS = np.arange(_PER_HALF)[::-1] * (16 // _PER_HALF)


def to_halves(strengths: np.ndarray) -> np.ndarray:
    """The 16-bit halves of each row's edge line."""
    padded = np.pad(strengths, ((0, 0), (0, -strengths.shape[1] % STRENGTHS_PER_WORD)))
    return (padded.reshape(len(padded), -1, _PER_HALF) << _SHIFTS).sum(axis=2).astype(np.uint16)


def from_halves(halves: np.ndarray) -> np.ndarray:
    """The inverse, with the zeros that fill each row's last word."""
    strengths = halves[..., None] >> _SHIFTS & (1 << 16 // _PER_HALF) - 1
    return strengths.astype(np.uint8).reshape(len(halves), -1)


def footprints(registers: Mapping[str, int], shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """The rows and the columns of a frame that each output pixel is from, as (bin, output size)."""
    height, width = shape
    black = dropped_columns(registers, width)
    if "window_x" not in registers:
        return np.arange(height)[None], np.arange(black, width)[None]
    # An embedded line from a later release may carry registers that have no name here.
    named = {name: registers[name] for name in registers.keys() & whole_map().registers.keys()}
    read = window_columns(registers, width - black)
    columns, rows = sources(RegisterValues(named), len(read), height)
    return rows, columns + black + read.start


def beside_pixels(strengths: np.ndarray, registers: Mapping[str, int]) -> np.ndarray:
    """A frame's strengths in the shape of its output. A bin has the strongest of its pixels'."""
    rows, columns = footprints(registers, strengths.shape)
    return strengths[rows].max(axis=0)[:, columns].max(axis=1)
