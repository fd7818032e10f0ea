"""The conversion complexity metric of Elmezayen's thesis, chapter 4."""

import os
from dataclasses import dataclass

import numpy as np

from sslar_sim.analysis.contrast import hfm, hs
from sslar_sim.files.images import read_frames
from sslar_sim.progress import SILENT, Progress
from sslar_sim.settings.input import InputSettings

#: Rows are taken in blocks of about this many histogram bins, which bounds the memory.
_BLOCK = 1 << 20


def row_values(codes: np.ndarray, bits: int) -> np.ndarray:
    """For each row, Σ(j / Z_j) / F over the lengths j of its runs of unused codes.

    Z_j is the number of runs of length j. The runs at both ends of the range count too.
    """
    full_scale = 1 << bits
    values = np.empty(len(codes))
    block = max(_BLOCK // max(full_scale, codes.shape[1]), 1)
    for first in range(0, len(codes), block):
        used = np.sort(codes[first : first + block].astype(np.int32), axis=1)
        gaps = np.maximum(np.diff(used, prepend=-1, append=full_scale) - 1, 0)
        cells = gaps + full_scale * np.arange(len(used))[:, None]
        runs = np.bincount(cells.ravel(), minlength=len(used) * full_scale).reshape(-1, full_scale)
        terms = np.divide(np.arange(full_scale), runs, out=np.zeros(runs.shape), where=runs > 0)
        values[first : first + block] = terms.sum(axis=1) / full_scale
    return values


def ccm(codes: np.ndarray, bits: int) -> float:
    """The index of a (rows, columns) image: 1 for a flat one, and near 0 for the hardest."""
    full_scale, columns = 1 << bits, codes.shape[1]
    least = max(full_scale - columns, 0) / (full_scale * columns**2)
    span = 1 - 1 / full_scale - least
    # One column can only ever be flat, and then the least value is also the greatest.
    return float((row_values(codes, bits).mean() - least) / span) if columns > 1 else 1.0


@dataclass(frozen=True)
class Indices:
    """An image's CCM, with its histogram's flatness and spread."""

    ccm: float
    hfm: float
    hs: float


def whole_levels(levels: np.ndarray, bits: int) -> np.ndarray:
    """Levels as columns hold them: floored, and clamped to the converter's range."""
    if levels.dtype != np.uint16:
        levels = np.floor(np.clip(levels.astype(np.float64), 0, (1 << bits) - 1))
    return np.minimum(levels, (1 << bits) - 1).astype(np.uint16, copy=False)


def indices_of(levels: np.ndarray, bits: int) -> Indices:
    """The indices of a (rows, columns) image, or their means over a stack of frames."""
    frames = whole_levels(levels, bits).reshape(-1, *levels.shape[-2:])
    each = [(ccm(frame, bits), hfm(frame), hs(frame, bits)) for frame in frames]
    return Indices(*np.mean(each, axis=0).tolist())


def read_indices(
    path: str | os.PathLike[str],
    bits: int,
    settings: InputSettings | None = None,
    *,
    progress: Progress = SILENT,
) -> Indices:
    """What ``sslar ccm`` prints for one file, once its white is scaled to 2^bits − 1."""
    picture = read_frames(path, bits, settings or InputSettings())
    for warning in picture.warnings:
        progress.warn(warning)
    return indices_of(picture.levels, bits)
