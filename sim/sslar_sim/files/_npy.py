"""NumPy's ``.npy`` and ``.npz``. Nothing is ever unpickled."""

import io
import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._arrays import MAX_ENTRIES, Entry, read_codes, read_entry, too_many_entries
from sslar_sim.files._samples import Samples, Scale, decoding, truncated
from sslar_sim.settings.input import InputSettings

_MAX_HEADER_BYTES = 1 << 14


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether it is in Fortran's order, and the type. Leaves the file at the values."""
    head = io.BytesIO(file.read(_MAX_HEADER_BYTES))
    is_first_version = npy.read_magic(head) == (1, 0)
    header = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(head)
    file.seek(head.tell())
    return header


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    with decoding(path, ".npy"):
        shape, _, dtype = read_header(file)
    if dtype.kind not in "buif":
        raise InputError(f"{path} holds values of type {dtype}. Save integers or floats.")
    entry = Entry("", tuple(map(int, shape)), dtype, partial(_values, path, file, length_of(file)))
    samples = read_entry(path, entry, settings, Scale.LEVELS)
    if left := length_of(file) - file.tell():
        return samples.noting(f"{path} has {left:,} bytes after its first array, left unread.")
    return samples


def read_archive(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    with decoding(path, ".npz"), zipfile.ZipFile(file) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        if not members:
            raise InputError(f"{path} is a ZIP archive with no NumPy array. Unpack it first.")
        if len(members) > MAX_ENTRIES:
            raise too_many_entries(path)
        return read_codes(path, [_entry(path, archive, each) for each in members], settings)


def _entry(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Entry:
    name = member.filename.removesuffix(".npy")
    # Python expands the other methods without any bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Entry(name, refusal="is not deflated, as NumPy would have it. Unpack it first.")
    with archive.open(member) as file:
        shape, _, dtype = read_header(file)

    def load() -> np.ndarray:
        with archive.open(member) as file:
            values = _values(path, file, member.file_size)
            # Only the end of a member brings its checksum into play.
            if file.read(1):
                raise ValueError(f"{name} holds more data than its shape")
        return values

    return Entry(name, tuple(map(int, shape)), dtype, load)


def _values(path: Path, file: IO[bytes], length: int) -> np.ndarray:
    file.seek(0)
    shape, is_fortran, dtype = read_header(file)
    needed, left = math.prod(shape) * dtype.itemsize, length - file.tell()
    if left < needed:
        raise truncated(path, f"its values need {needed:,} bytes and it has {left:,}")
    return np.frombuffer(file.read(needed), dtype).reshape(shape, order="F" if is_fortran else "C")
