"""Headerless sensor dumps: plain bytes, 16-bit words, and MIPI CSI-2 RAW10 and RAW12."""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files import _names
from sslar_sim.files._samples import Samples, Scale, check_size
from sslar_sim.settings.input import InputSettings


@dataclass(frozen=True)
class _Packing:
    """A format in which ``pixels`` pixels take ``size`` bytes."""

    pixels: int
    size: int

    @property
    def depth(self) -> int:
        return 8 * self.size // self.pixels

    def row_bytes(self, width: int) -> int:
        return -(-width // self.pixels) * self.size


_PACKINGS = {
    "u8": _Packing(1, 1),
    "u16le": _Packing(1, 2),
    "u16be": _Packing(1, 2),
    "mipi10": _Packing(4, 5),
    "mipi12": _Packing(2, 3),
}


@dataclass(frozen=True)
class _Layout:
    width: int
    height: int
    stride: int | None

    def length(self, name: str) -> int:
        return self.height * (self.stride or _PACKINGS[name].row_bytes(self.width))

    def fits(self, name: str, length: int) -> bool:
        padding = self.length(name) // self.height - _PACKINGS[name].row_bytes(self.width)
        # Some drivers leave the padding off the last row.
        return padding >= 0 and length in (self.length(name), self.length(name) - padding)


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    size = settings.raw_size or _names.size_in(path)
    if size is None:
        raise InputError(
            f"{path} has no header and no size in its name. "
            "Give --raw-size WxH and --raw-format, such as --raw-size 1920x1080 --raw-format u16le."
        )
    check_size(path, *size)
    layout = _Layout(*size, settings.raw_stride)
    # A packing that the user chose has a depth of its own, whatever the name says.
    is_packed = settings.raw_format and _PACKINGS[settings.raw_format].pixels > 1
    depth = settings.input_bits or (None if is_packed else _names.depth_in(path))
    stated = settings.raw_format or _names.format_in(path)
    name = _format_of(path, layout, length_of(file), stated, depth)
    values = _unpack(file, layout, name)

    notes: tuple[str, ...] = ()
    if not stated and name != "u8":
        swapped = values.byteswap()
        fit = [depth is not None and int(each.max()) >> depth == 0 for each in (values, swapped)]
        if name == "u16le" and fit == [False, True]:
            name, values = "u16be", swapped
        if name != "u16le" or fit != [True, False]:
            notes = (f"{path} was read as {name}. Give --raw-format to confirm or change that.",)
    elif name.startswith("u16") and values.max() > 4095 >= values.byteswap().max() > 255:
        other = "u16be" if name == "u16le" else "u16le"
        doubt = f"would fit in 12 bits with its bytes exchanged. Try --raw-format {other}."
        if depth and int(values.max()) >> depth:
            raise InputError(f"{path} has values beyond {depth} bits as {name}, but {doubt}")
        notes = (f"{path} was read as {name}, but {doubt}",)

    most = _PACKINGS[name].depth
    scale = Scale.SAMPLE_TYPE if depth is None and most == 16 else Scale.STATED
    white = (1 << min(depth or most, most)) - 1
    return Samples(values[None, ..., None], scale, white, warnings=notes)


def _format_of(
    path: Path, layout: _Layout, length: int, stated: str | None, depth: int | None
) -> str:
    """The one format that suits the file's length. ``u16le`` stands for both byte orders."""
    if stated:
        possible = [stated]
    else:
        by_depth = {8: ["u8"], 10: ["u16le", "mipi10"], 12: ["u16le", "mipi12"]}
        unknown = ["u8", "u16le", "mipi10", "mipi12"]
        possible = by_depth.get(max(depth, 8), ["u16le"]) if depth else unknown
    fitting = [name for name in possible if layout.fits(name, length)]
    if len(fitting) > 1:
        raise InputError(
            f"{path} could be {' or '.join(fitting)} at {layout.width}x{layout.height}. "
            "Give --raw-format."
        )
    if not fitting:
        raise InputError(_wrong_length(path, layout, length, possible))
    return fitting[0]


def _wrong_length(path: Path, layout: _Layout, length: int, possible: list[str]) -> str:
    size = f"{layout.width}x{layout.height}"
    row = min(_PACKINGS[name].row_bytes(layout.width) for name in possible)
    if layout.stride and layout.stride < row:
        return (
            f"{path} needs {row} bytes a row at {size} in {' or '.join(possible)}, but "
            f"--raw-stride is {layout.stride}. Give the stride in bytes, padding included."
        )
    needs = " or ".join(f"{layout.length(name)} in {name}" for name in possible)
    tight = _Layout(layout.width, layout.height, None)
    remedies = []
    if formats := [name for name in _PACKINGS if tight.fits(name, length)]:
        unpadded = " without --raw-stride" if layout.stride else ""
        remedies.append(f"--raw-format {' or '.join(formats)}{unpadded}")
    stride, rest = divmod(length, layout.height)
    if not rest and stride > row:
        remedies.append(f"--raw-stride {stride}, if rows are padded")
    remedy = f"It would fit {'; or '.join(remedies)}." if remedies else "No format fits that size."
    frames, rest = divmod(length, layout.length(possible[0]))
    if frames > 1 and not rest:
        remedy += f" If it holds {frames} frames, save each as a file."
    elif not remedies:
        remedy += " Check --raw-size, and that the file is whole and has no header."
    return f"{path} has {length} bytes, but {size} needs {needs}. {remedy}"


def _unpack(file: BinaryIO, layout: _Layout, name: str) -> np.ndarray:
    packing = _PACKINGS[name]
    rows = np.empty((layout.height, packing.row_bytes(layout.width)), np.uint8)
    for index, row in enumerate(rows):
        file.seek(index * (layout.stride or row.size))
        row[:] = np.frombuffer(file.read(row.size), np.uint8)
    if name == "u8":
        return rows
    if packing.pixels == 1:
        return rows.view("<u2" if name == "u16le" else ">u2").astype(np.uint16, copy=False)
    # A group is each pixel's top 8 bits, then one byte of low bits with the first pixel's lowest.
    low_bits = packing.depth - 8
    groups = rows.reshape(layout.height, -1, packing.size)
    shifts = np.arange(0, 8, low_bits, dtype=np.uint8)
    pixels = groups[..., :-1].astype(np.uint16) << low_bits
    pixels |= (groups[..., -1:] >> shifts) & ((1 << low_bits) - 1)
    return pixels.reshape(layout.height, -1)[:, : layout.width]
