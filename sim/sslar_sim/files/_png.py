"""PNG, through libpng: Pillow cuts 16-bit colour to 8 bits."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._orientation import ORIENTATION_TAG, shown_size, upright
from sslar_sim.files._palettes import with_palette
from sslar_sim.files._samples import (
    MAX_PIXELS,
    Samples,
    Scale,
    check_size,
    decoding,
    from_channels,
    truncated,
)

_SIGNATURE_BYTES = 8
# The rest is metadata, about which libpng prints warnings that the user can do nothing with.
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
_CHANNELS = {2: 3, 4: 2, 6: 4}
_PALETTE = 3
_PIECE_BYTES = 1 << 14


def read(path: Path, file: BinaryIO, palette: str | None) -> Samples:
    with decoding(path, "PNG"):
        kept: list[tuple[int, int]] = [(0, _SIGNATURE_BYTES)]
        orientation: object = 1
        file.seek(_SIGNATURE_BYTES + 8)
        width, height, depth, kind = struct.unpack(">IIBB", file.read(10))
        if max(width, height) > MAX_WIDTH or min(width, height) > MAX_HEIGHT:
            check_size(path, width, height)  # No orientation can make it fit.
        try:
            for name, start, length in _chunks(path, file):
                if name in _PIXEL_CHUNKS:
                    kept.append((start, length + 12))
                elif name == b"eXIf":
                    orientation = _orientation_in(file.read(min(length, 1 << 20)))
                elif name == b"acTL" and int.from_bytes(file.read(4)) > 1:
                    raise InputError(
                        f"{path} is an animated PNG. Save its frames as separate files, "
                        "or as a multi-page TIFF."
                    )
        finally:
            # An impossible size is the more useful cause, if the file is also cut short.
            check_size(path, *shown_size(width, height, orientation))

        # Interlacing splits a row into as many as four, each with a filter byte and spare bits.
        most = height * (width * depth * _CHANNELS.get(kind, 1) // 8 + 8)
        if most <= MAX_PIXELS and _inflates_beyond(path, file, most):
            raise ValueError(f"it holds more data than {width}x{height} pixels")

        stream = bytearray()
        for start, length in kept:
            file.seek(start)
            stream += file.read(length)
        frame = upright(imagecodecs.png_decode(stream), orientation)
        shown = from_channels(frame[None], Scale.SAMPLE_TYPE, np.iinfo(frame.dtype).max)
        if kind == _PALETTE:
            return with_palette(path, io.BytesIO(stream), shown, palette, orientation)
    return shown


def _chunks(path: Path, file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, offset and data length, with the file placed at its data."""
    start, end, name = _SIGNATURE_BYTES, length_of(file), b""
    while name != b"IEND":
        file.seek(start)
        head = file.read(8)
        length, name = int.from_bytes(head[:4]), head[4:]
        if start + length + 12 > end or not name.isalpha():
            raise truncated(path, "the PNG data stops before its end mark")
        yield name, start, length
        start += length + 12


def _inflates_beyond(path: Path, file: BinaryIO, most: int) -> bool:
    """libpng would inflate all of the excess, which may be gigabytes, and then ignore it."""
    inflater = zlib.decompressobj()
    for name, _, length in _chunks(path, file):
        for start in range(0, length if name == b"IDAT" else 0, _PIECE_BYTES):
            most -= len(inflater.decompress(file.read(min(_PIECE_BYTES, length - start))))
            if most < 0 or inflater.eof:
                return most < 0
    return False


def _orientation_in(data: bytes) -> object:
    from PIL.Image import Exif

    exif = Exif()
    exif.load(data)
    return exif.get(ORIENTATION_TAG)
