"""Arrays of bytes that are really a camera's buffer, as Picamera2 and OpenCV hand them over."""

from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files import _names
from sslar_sim.files._evidence import middle_rows, spare_bits
from sslar_sim.files._packings import PACKINGS
from sslar_sim.files._samples import Samples, Scale, check_size
from sslar_sim.settings.input import InputSettings

_BY_PERIOD = {2: "u16le or u16be", 3: "mipi12 or mono12p", 5: "mipi10 or mono10p", 7: "mipi14"}


def buffer_format(path: Path, shape: tuple[int, ...], settings: InputSettings) -> str | None:
    """The format of the pixels in an array of bytes, if an option or the name gives one."""
    if (refusal := _names.undecodable_in(path)) and not settings.raw_format:
        raise InputError(refusal)
    named = _names.pixel_format_in(path)
    name = settings.raw_format or (named.packing if named else None)
    is_pixels = _size_of(path, settings) == shape[:-3:-1]
    return name if name in PACKINGS and name != "u8" and not is_pixels else None


def rows_of(shape: tuple[int, ...], settings: InputSettings) -> tuple[int, int, int]:
    """The frames, the rows and the bytes in a row."""
    if len(shape) > 2 and shape[-1] == 2:
        shape = (*shape[:-2], 2 * shape[-2])
    if len(shape) == 1 and settings.raw_size and shape[0] % settings.raw_size[1] == 0:
        shape = (settings.raw_size[1], shape[0] // settings.raw_size[1])
    *frames, rows, length = (1, *shape)
    return int(np.prod(frames)), rows, length


def size_of_buffer(
    path: Path, shape: tuple[int, ...], name: str, settings: InputSettings
) -> tuple[int, int]:
    """The columns and rows of pixels, which are checked against the limits."""
    packing, (frames, rows, length) = PACKINGS[name], rows_of(shape, settings)
    whole = length // packing.size * len(packing.group), rows
    check_size(path, *whole, frames)
    width, height = _size_of(path, settings) or whole
    if packing.least_bytes(width) > length or height > rows:
        raise InputError(
            f"{path} has {rows} rows of {length} bytes, which cannot hold {width}x{height} in "
            f"{name}. Check --raw-size and --raw-format."
        )
    return width, height


def unpacked(path: Path, array: np.ndarray, name: str, settings: InputSettings) -> Samples:
    packing = PACKINGS[name]
    width, height = size_of_buffer(path, array.shape, name, settings)
    values = packing.unpack(array.reshape(rows_of(array.shape, settings))[:, :height], width)
    scale, white = (
        (Scale.STATED, (1 << packing.depth) - 1) if packing.is_packed else (Scale.CODES, 0)
    )
    samples = Samples(values[..., None], scale, white, depth=_names.sure_depth_in(path))
    note = (
        f"{path} was read as the bytes of {width}x{height} pixels in {name}. If its rows are "
        "padded, give --raw-size."
    )
    notes = [] if _size_of(path, settings) else [note]
    return samples.noting(*notes, used=("raw_size", "raw_format"))


def doubts_of_bytes(path: Path, array: np.ndarray) -> list[str]:
    if array.ndim > 2 and array.shape[-1] == 2:
        formats: str | None = _BY_PERIOD[2]
    else:
        rows = middle_rows(array[(0,) * (array.ndim - 2)]) if array.ndim > 1 else array[None]
        formats = next((text for n, text in _BY_PERIOD.items() if _has_lanes(rows, n)), None)
    if not formats and (_names.sure_depth_in(path) or 8) > 8:
        formats = "u16le or a packing"
    note = (
        f"{path} was read as 8-bit pixels, but looks like the bytes of deeper ones. If it is, "
        f"give --raw-format {formats}."
    )
    return [note] if formats else []


def _size_of(path: Path, settings: InputSettings) -> tuple[int, int] | None:
    return settings.raw_size or _names.sure_size_in(path)


def _has_lanes(rows: np.ndarray, period: int) -> bool:
    """Whether bytes that lie a period apart are of one sort, and their neighbours of another."""
    groups = rows.shape[1] // period
    if groups < 5 or rows.size < 256:
        return False
    lanes = [rows[:, start : groups * period : period] for start in range(period)]
    if period == 2:
        for one, other in (lanes, lanes[::-1]):
            # A mosaic's colours change places from row to row, and a word's bytes do not.
            if (
                len(rows) > 1
                and 0 < one.max() < 64
                and min(np.ptp(other[n::2]) for n in (0, 1)) > 192
            ):
                return True
            if spare_bits(one) >= 2 and spare_bits(other) == 0 and np.ptp(one) >= 192:
                return True
    # Low bits are noise. A second difference leaves a gradient out, and a lag of two the colours.
    wide = [(lane.T if len(rows) > 8 else lane).astype(np.float32) for lane in lanes]
    noise = [np.median(np.abs(lane[:, 4:] - 2 * lane[:, 2:-2] + lane[:, :-4])) for lane in wide]
    return bool(max(noise) > max(80, 4 * min(noise)))
