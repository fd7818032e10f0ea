"""The conversion complexity metric of Elmezayen's thesis, chapter 4."""

import numpy as np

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
