"""JPEG and BMP, through Pillow."""

import io
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile
from PIL.ImageFile import ImageFile
from PIL.JpegImagePlugin import JpegImageFile

from sslar_sim.files._orientation import ORIENTATION_TAG, shown_size, upright
from sslar_sim.files._palettes import with_palette
from sslar_sim.files._samples import Samples, Scale, check_size, decoding, from_channels, truncated

_END_OF_IMAGE = b"\xff\xd9"
# These scans may leave out their last zero bytes, so a short one is not a damaged one.
_ARITHMETIC_CODING = re.compile(rb"\xff[\xc9\xca]\x00.\x08", re.DOTALL)


def read_jpeg(path: Path, file: BinaryIO) -> Samples:
    with decoding(path, "JPEG"):
        image = JpegImageFile(file)
        header_bytes = file.tell()
        check_size(path, *shown_size(*image.size, _orientation_of(image)))
        file.seek(0)
        if _ends_early(file.read(), header_bytes):
            raise truncated(path, "the JPEG data stops before its last pixel")
        return _samples_of(path, image)


def read_bmp(path: Path, file: BinaryIO, palette: str | None) -> Samples:
    with decoding(path, "BMP"):
        image = BmpImageFile(file)
        shown = _samples_of(path, image)
        return with_palette(path, file, shown, palette) if image.mode == "P" else shown


def _ends_early(data: bytes, header_bytes: int) -> bool:
    """Whether the end mark comes too soon, which libjpeg answers by painting the rest grey.

    A whole scan never reaches bytes put in before the mark, so they change only a short one.
    """
    end = data.find(_END_OF_IMAGE, header_bytes)
    if end < 0 or _ARITHMETIC_CODING.search(data, 0, header_bytes):
        return False
    return _preview(data[:end]) != _preview(data[:end] + b"\xa5\x3c" * 64)


def _preview(scans: bytes) -> bytes:
    image = JpegImageFile(io.BytesIO(scans + _END_OF_IMAGE))
    image.draft(None, (1, 1))
    return image.tobytes()


def _orientation_of(image: ImageFile) -> object:
    return image.getexif().get(ORIENTATION_TAG)


def _samples_of(path: Path, image: ImageFile) -> Samples:
    orientation = _orientation_of(image)
    check_size(path, *shown_size(*image.size, orientation))
    plain = image if image.mode in ("L", "RGB", "RGBA") else image.convert("RGB")
    return from_channels(upright(np.asarray(plain), orientation)[None], Scale.SAMPLE_TYPE, 255)
