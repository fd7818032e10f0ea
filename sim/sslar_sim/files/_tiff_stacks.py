"""What ImageJ, OME and tifffile write into a TIFF's description: channels, depth and frames.

tifffile's own series are not used, because they open the other files that a description names.
"""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tifffile import TiffPage

from sslar_sim.errors import InputError
from sslar_sim.files._evidence import middle_rows
from sslar_sim.files._samples import check_channel

_METAMORPH_PLANES = 33629


@dataclass(frozen=True)
class Stack:
    """The pictures that a description promises.

    Attributes
    ----------
    count: how many there are, where they may all lie behind one page header.
    run: how many in a row belong to one channel.
    """

    count: int = 1
    channels: int = 1
    run: int = 1
    depth: int | None = None
    doubt: str | None = None

    def of_channel(self, path: Path, frames: np.ndarray, channel: int) -> np.ndarray:
        check_channel(path, channel, self.channels)
        chosen = frames[np.arange(len(frames)) // self.run % self.channels == channel - 1]
        if not len(chosen):
            raise InputError(f"{path} has no page of channel {channel}. Name the file that has.")
        return chosen


def stack_of(page: TiffPage) -> Stack:
    text = page.description
    if pixels := re.search(r"<(?:\w+:)?Pixels\s[^<>]*", text):
        return _ome(text, dict(re.findall(r"""\s(\w+)\s*=\s*["']([^"']*)""", pixels[0])), page)
    if page.is_imagej:
        sizes = dict(re.findall(r"(?m)^(\w+)=(.*)$", text))
        count, channels, slices, times = (
            _count(sizes, key) for key in ("images", "channels", "slices", "frames")
        )
        return Stack(
            count, channels if page.samplesperpixel == 1 else 1, doubt=_volumes(slices, times)
        )
    if page.is_shaped and '"truncated": true' in text:
        return Stack(math.prod(map(int, json.loads(text)["shape"])) // page.size)
    planes = page.tags.get(_METAMORPH_PLANES)
    return Stack(planes.count if planes else 1)


def as_unsigned(path: Path, values: np.ndarray) -> tuple[np.ndarray, str]:
    """For signed bytes that go below zero. Some writers give plain bytes that type."""
    plain = values.view(np.uint8)
    raised = plain ^ np.uint8(128)

    def jumps(each: np.ndarray) -> int:
        rows = middle_rows(each[0]).astype(np.int16)
        return int(np.count_nonzero(np.abs(np.diff(rows, axis=1)) > 127))

    # Black and white alone are 0 and 255, and not two greys that nobody could tell apart.
    if 2 * jumps(plain) < jumps(raised) or (values.min() == -1 and values.max() <= 0):
        how, values = "it looks like plain bytes, so -1 was read as 255", plain
    else:
        how, values = "128 was added, so that -128 is black", raised
    return values, f"{path} has signed 8-bit values: {how}. If that is wrong, save it as unsigned."


def _ome(text: str, sizes: dict[str, str], page: TiffPage) -> Stack:
    order = sizes.get("DimensionOrder", "XYCZT").upper()
    run = math.prod(_count(sizes, f"Size{axis}") for axis in order[2:].partition("C")[0])
    channels = max(_count(sizes, "SizeC") // page.samplesperpixel, 1)
    doubt = _volumes(_count(sizes, "SizeZ"), _count(sizes, "SizeT"))
    if (images := len(re.findall(r"<(?:\w+:)?Pixels\s", text))) > 1:
        doubt = f"describes {images} separate images"
    if len(set(re.findall(r"""FileName\s*=\s*["']([^"']*)""", text))) > 1:
        doubt = "is one of a set of files, and the others are not opened"
    depth = _count(sizes, "SignificantBits")
    return Stack(1, channels, run, depth if 1 < depth <= 32 else None, doubt)


def _volumes(slices: int, times: int) -> str | None:
    return f"has {slices} slices at each of {times} times" if min(slices, times) > 1 else None


def _count(sizes: dict[str, str], key: str) -> int:
    text = sizes.get(key, "").strip()
    return max(int(text), 1) if re.fullmatch("[0-9]{1,15}", text) else 1
