"""Picks a file's reader. Each is imported when it is needed, to keep start-up short."""

import re
from pathlib import Path
from typing import BinaryIO

from sslar_sim._reading.opening import opened
from sslar_sim.errors import InputError
from sslar_sim.files import _names
from sslar_sim.files._samples import Samples
from sslar_sim.settings.input import InputSettings

_HEADERLESS = re.compile(r"\.(raw[0-9]*|bin|gr[ae]y|bayer)")
_CAMERA = re.compile(r"\.(3fr|arw|cr[23w]|dcr|erf|iiq|kdc|mos|mrw|nef|nrw|orf|pef|raf|rw[2l]|srw)")
_WITH_HEADER = re.compile(r"\.(png|tiff?|dng|jpe?g|bmp|p[gpn]m|npy)")
_TABLES = (".csv", ".tsv", ".txt")
_NETPBM = re.compile(rb"(\xef\xbb\xbf)?P[2356]([\s#]|$)")
_NETPBM_UTF16 = re.compile(rb"(\xff\xfe|\xfe\xff\0)P\0[23]\0")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_samples(path: Path, settings: InputSettings) -> Samples:
    with opened(path) as file:
        head = file.read(16)
        file.seek(0)
        if not head:
            raise InputError(f"{path} is empty. Copy or export it again.")
        return _read(path, file, head, settings)


def _read(path: Path, file: BinaryIO, head: bytes, settings: InputSettings) -> Samples:
    suffix = path.suffix.lower()
    if head.startswith(b"\x89PNG\r\n\x1a\n"):
        from sslar_sim.files import _png

        return _png.read(path, file)
    if head.startswith(b"\x93NUMPY"):
        from sslar_sim.files import _npy

        return _npy.read(path, file)
    # Panasonic's cameras name their files .raw too.
    if _CAMERA.fullmatch(suffix) or head.startswith(b"IIU\0\x08\0\0\0"):
        return _read_camera(path)
    # The remaining marks are so short that a dump's first pixels could spell one.
    if _HEADERLESS.fullmatch(suffix):
        return _read_headerless(path, file, settings)
    if suffix in _TABLES and not re.match(rb"P[23]\s", head):
        from sslar_sim.files import _spreadsheet

        return _spreadsheet.read(path)
    if head.startswith(_TIFF_MARKS):
        from sslar_sim.files import _tiff

        return _tiff.read(path, file) or _read_camera(path)
    if head.startswith((b"\xff\xd8\xff", b"BM")):
        from sslar_sim.files import _pillow

        return (_pillow.read_bmp if head.startswith(b"BM") else _pillow.read_jpeg)(path, file)
    if _NETPBM.match(head) or _NETPBM_UTF16.match(head):
        from sslar_sim.files import _netpbm

        return _netpbm.read(path, file) if _NETPBM.match(head) else _netpbm.read_utf16(path)
    if _WITH_HEADER.fullmatch(suffix):
        raise InputError(
            f"{path} is not an image: it does not begin as a {suffix} file does. "
            "Copy or export it again."
        )
    if settings.raw_size or (settings.raw_format and _names.size_in(path)):
        return _read_headerless(path, file, settings)
    raise InputError(
        f"{path} is not an image in a known format. Save it as PNG, TIFF, PGM, BMP, JPEG, DNG, "
        ".npy or .csv, or give --raw-size and --raw-format if it has no header."
    )


def _read_camera(path: Path) -> Samples:
    from sslar_sim.files import _camera

    return _camera.read(path)


def _read_headerless(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    from sslar_sim.files import _headerless

    return _headerless.read(path, file, settings)
