"""Pixels that come as a list: one after another, or each with its column and row."""

import re
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files._samples import MAX_PIXELS, Samples, Scale, check_size
from sslar_sim.settings.input import InputSettings

_HEADINGS = {"x": "x", "col": "x", "column": "x", "y": "y", "row": "y"}
_VALUES = ("value", "val", "code", "dn", "adu", "intensity", "gray", "grey", "level")


def count_frames(path: Path, values: int, size: tuple[int, int], stated: int | None) -> int:
    """The frames that so many values make, which are checked against the limits."""
    width, height = size
    frames, rest = divmod(values, width * height)
    if stated and (frames < stated or values % stated):
        raise InputError(
            f"{path} has {values:,} values, which do not make {stated} frames of {width}x{height}. "
            "Check --raw-frames and --raw-size."
        )
    if not stated and (rest or not frames):
        padding = " If the rest is unused memory, give --raw-frames 1." if frames else ""
        raise InputError(
            f"{path} has {values:,} values, but a frame of {width}x{height} has "
            f"{width * height:,}. Check --raw-size, and that each value is one pixel.{padding}"
        )
    check_size(path, width, height, stated or frames)
    if values > MAX_PIXELS:
        raise InputError(f"{path} has {values:,} values, and the limit is {MAX_PIXELS:,}. Cut it.")
    return stated or frames


def as_frames(
    path: Path, values: np.ndarray, size: tuple[int, int], settings: InputSettings, scale: Scale
) -> Samples:
    """Values in the order of reading, row after row and frame after frame."""
    frames, (width, height) = count_frames(path, len(values), size, settings.raw_frames), size
    pixels = values.reshape(frames, -1)[:, : width * height].reshape(frames, height, width, 1)
    note = (
        f"{path} was read as {frames} frames of {width}x{height}. Give --raw-frames to confirm or "
        "change that."
    )
    notes = [note] if frames > 1 and not settings.raw_frames else []
    return Samples(pixels, scale).noting(*notes, used=("raw_size", "raw_frames"))


def columns_named(path: Path, headings: list[str]) -> tuple[int, int, int] | None:
    """Which columns hold x, y and the value, if the headings are those of a coordinate list."""
    words = [re.sub(r"[\s_]*[(\[].*", "", heading.lower()) for heading in headings]
    places = [_HEADINGS.get(word) for word in words]
    if places.count("x") != 1 or places.count("y") != 1:
        return None
    rest = [index for index, place in enumerate(places) if not place]
    values = rest if len(rest) == 1 else [index for index in rest if words[index] in _VALUES]
    if len(values) != 1:
        raise InputError(
            f"{path} is a list of coordinates, but no one column holds the pixels. Give it the "
            "columns X, Y and Value."
        )
    return places.index("x"), places.index("y"), values[0]


def is_grid(table: np.ndarray) -> bool:
    """Whether the first two of three columns run through the places of a picture, in order."""
    if table.shape[1] != 3 or len(table) < 6:
        return False
    fast, slow = (0, 1) if table[0, 1] == table[1, 1] else (1, 0)
    width = int(np.argmax(table[:, slow] != table[0, slow]))
    if width < 2 or len(table) % width:
        return False
    rows, columns = np.divmod(np.arange(len(table)), width)
    places = table[:, [fast, slow]] - table[0, [fast, slow]]
    return bool((places == np.stack([columns, rows], axis=1)).all())


def from_coordinates(path: Path, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> Samples:
    """The picture that a list fills, in any order and from any origin."""
    left, top = int(x.min()), int(y.min())
    width, height = int(x.max()) - left + 1, int(y.max()) - top + 1
    check_size(path, width, height)
    places = (y.astype(np.int64) - top) * width + (x - left)
    listed = np.unique(places)
    if not len(listed) == len(places) == width * height:
        raise InputError(
            f"{path} is a list of coordinates with {len(places):,} lines for {len(listed):,} "
            f"different pixels, but it spans {width}x{height}. List each pixel once."
        )
    picture = np.empty(width * height, values.dtype)
    picture[places] = values
    return Samples(picture.reshape(1, height, width, 1), Scale.CODES)
