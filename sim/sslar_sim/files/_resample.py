"""Lanczos resampling that can keep a mosaic's colours apart."""

import numpy as np

_LOBES = 3


def resample(plane: np.ndarray, width: int, height: int, *, period: int = 1) -> np.ndarray:
    """The plane at another size, low-pass filtered, and within the range that it had.

    With a ``period`` of 2, each pixel draws only on those of its own place in the 2×2 cell,
    weighted by where they really lie, so that the colours neither mix nor shift.
    """
    least, most = plane.min(), plane.max()
    # The pass that leaves fewer pixels goes first, which bounds the memory.
    if height * plane.shape[1] <= width * plane.shape[0]:
        result = _along_rows(_along_rows(plane, height, period).T, width, period).T
    else:
        result = _along_rows(_along_rows(plane.T, width, period).T, height, period)
    return np.clip(result, least, most)


def _along_rows(plane: np.ndarray, count: int, period: int) -> np.ndarray:
    if count == len(plane):
        return plane
    plane = np.ascontiguousarray(plane)
    period = min(period, len(plane))
    ratio = len(plane) / count
    spread = period * max(ratio, 1)
    wanted = np.arange(count)[:, None]
    centres = (wanted + 0.5) * ratio - 0.5

    starts = np.maximum(np.ceil(centres - _LOBES * spread), 0).astype(np.intp)
    starts += (wanted - starts) % period
    taps = min(int(2 * _LOBES * spread / period) + 1, len(plane))
    sources = starts + period * np.arange(taps)
    distances = (sources - centres) / spread
    inside = (sources < len(plane)) & (np.abs(distances) < _LOBES)
    weights = np.sinc(distances) * np.sinc(distances / _LOBES) * inside
    # Beyond a colour's outermost sample the kernel would extrapolate, so that sample is repeated.
    first = wanted % period
    last = len(plane) - 1 - (len(plane) - 1 - wanted) % period
    edge = np.where(centres < first, first, last)
    weights = np.where((centres < first) | (centres > last), sources == edge, weights)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(plane.dtype)

    result = np.zeros((count, plane.shape[1]), plane.dtype)
    for source, weight in zip(np.minimum(sources, len(plane) - 1).T, weights.T, strict=True):
        term = plane[source]
        term *= weight[:, None]
        result += term
    return result
