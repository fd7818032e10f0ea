"""JPEG and BMP, through Pillow."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile
from PIL.ImageFile import ImageFile
from PIL.JpegImagePlugin import JpegImageFile

from sslar_sim.files._orientation import ORIENTATION_TAG, shown_size, upright
from sslar_sim.files._samples import Samples, Scale, check_size, decoding, from_channels


def read_jpeg(path: Path, file: BinaryIO) -> Samples:
    with decoding(path, "JPEG"):
        return _samples_of(path, JpegImageFile(file))


def read_bmp(path: Path, file: BinaryIO) -> Samples:
    with decoding(path, "BMP"):
        return _samples_of(path, BmpImageFile(file))


def _samples_of(path: Path, image: ImageFile) -> Samples:
    orientation = image.getexif().get(ORIENTATION_TAG)
    check_size(path, *shown_size(*image.size, orientation))
    plain = image if image.mode in ("L", "RGB", "RGBA") else image.convert("RGB")
    return from_channels(upright(np.asarray(plain), orientation)[None], Scale.SAMPLE_TYPE, 255)
