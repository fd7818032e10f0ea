"""Frames as pictures that a page can carry inside itself."""

import base64
import io

import numpy as np
from matplotlib import colormaps
from PIL import Image

#: Larger frames are shrunk to this, so that a report stays a few megabytes.
_LONGEST_SIDE = 1400

ERROR_COLOURS = "RdBu_r"


def frame_picture(codes: np.ndarray, bits: int, bayer: str | None = None) -> str:
    """A data URI of the frame. A mosaic is shown in colour, with a pixel for each Bayer cell."""
    values = np.clip(codes, 0, 2**bits - 1).astype(np.float32) * (255 / (2**bits - 1))
    if bayer and min(codes.shape) > 1:
        rows, columns = (length // 2 * 2 for length in codes.shape)
        places = [values[y:rows:2, x:columns:2] for y in (0, 1) for x in (0, 1)]
        colours = [
            [place for place, at in zip(places, bayer, strict=True) if at == c] for c in "rgb"
        ]
        values = np.stack([np.mean(planes, axis=0) for planes in colours], axis=-1)
    image = Image.fromarray(np.round(values).astype(np.uint8))
    return _uri(image.reduce(_shrink(values)))


def error_picture(error: np.ndarray, limit: int) -> str:
    """A data URI of signed errors within ±``limit``. Shrinking keeps each block's largest."""
    factor = _shrink(error)
    padded = np.pad(error, [(0, -length % factor) for length in error.shape])
    blocks = padded.reshape(len(padded) // factor, factor, -1, factor)
    highest, lowest = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
    largest = np.where(highest >= -lowest, highest, lowest)
    colours = colormaps[ERROR_COLOURS](largest / (2 * limit) + 0.5, bytes=True)
    return _uri(Image.fromarray(colours[..., :3]))


def colour_scale() -> str:
    """A data URI of the error colours, from the lowest to the highest."""
    return error_picture(np.arange(-128, 129)[None], 128)


def _shrink(values: np.ndarray) -> int:
    return -(-max(values.shape[:2]) // _LONGEST_SIDE)


def _uri(image: Image.Image) -> str:
    file = io.BytesIO()
    image.save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
