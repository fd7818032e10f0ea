"""From a file's values to the converter's: alpha, luma or mosaic, size, scale and rounding."""

import numpy as np

from sslar_sim.files._resample import resample
from sslar_sim.files._samples import Samples, Scale

# BT.601 in thousandths. Whole weights keep the sum exact, so a grey pixel keeps its value.
_LUMA = (299, 587, 114)
# An even number, so that every band of rows starts on the same row of the mosaic.
_BAND_ROWS = 64
# Far outside any converter's range, and small enough for a sum of float32 to stay finite.
_FARTHEST = 1e30


def levels_of(
    samples: Samples, white: int, bits: int, size: tuple[int, int] | None, bayer: str | None
) -> np.ndarray:
    """(frames, rows, columns). With ``bayer``, colour becomes a mosaic and one plane is one."""
    count, height, width, _ = samples.values.shape
    size = size or (width, height)
    dtype = samples.values.dtype
    keeps_fractions = samples.scale in (Scale.LEVELS, Scale.CODES) and dtype.kind == "f"
    fractional = np.float32 if dtype.itemsize <= 4 else np.float64
    levels = np.empty((count, size[1], size[0]), fractional if keeps_fractions else np.uint16)
    top = (1 << bits) - 1

    for index, frame in enumerate(samples.values):
        alpha = None if samples.alpha is None else samples.alpha[index]
        if size != (width, height):
            frame = _resized(frame, alpha, samples.white, size, bayer)
            alpha = None
        if keeps_fractions:
            plane, weight = _one_plane(frame.astype(fractional, copy=False), bayer)
            levels[index] = plane if white * weight == top else plane * (top / (white * weight))
            continue
        for start in range(0, len(frame), _BAND_ROWS):
            rows = slice(start, start + _BAND_ROWS)
            band, weight = _one_plane(frame[rows].astype(np.float64), bayer)
            if alpha is not None:
                band *= alpha[rows] / samples.white
            levels[index, rows] = np.minimum(np.floor(band * top / (white * weight) + 0.5), top)
    return levels


def _resized(
    frame: np.ndarray,
    alpha: np.ndarray | None,
    opaque: int,
    size: tuple[int, int],
    bayer: str | None,
) -> np.ndarray:
    period = 2 if bayer and frame.shape[-1] == 1 else 1
    planes = []
    for plane in np.moveaxis(frame, -1, 0):
        if plane.dtype.kind == "f" and plane.dtype.itemsize > 2:
            plane = plane.clip(-_FARTHEST, _FARTHEST)
        plane = plane.astype(np.float32)
        if alpha is not None:
            plane *= alpha / np.float32(opaque)
        planes.append(resample(plane, *size, period=period))
    return np.stack(planes, axis=-1)


def _one_plane(band: np.ndarray, bayer: str | None) -> tuple[np.ndarray, int]:
    """The plane that the sensor sees, and the factor by which it is too large."""
    if band.shape[-1] == 1:
        return band[..., 0], 1
    if bayer is None:
        red, green, blue = (band[..., plane] * weight for plane, weight in enumerate(_LUMA))
        return red + green + blue, sum(_LUMA)
    mosaic = np.empty(band.shape[:2])
    for place, colour in enumerate(bayer):
        row, column = divmod(place, 2)
        mosaic[row::2, column::2] = band[row::2, column::2, "rgb".index(colour)]
    return mosaic, 1
