"""MATLAB's ``.mat`` files, up to version 7. Version 7.3 is HDF5.

Versions 5 to 7 are walked here. SciPy's reader inflates all that an element claims, whatever the
array's shape, and cannot give the shapes inside a structure without loading it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.files._arrays import MAX_ENTRIES, Entry, read_codes, too_many_entries
from sslar_sim.files._samples import MAX_PIXELS, Samples, decoding, truncated
from sslar_sim.settings.input import InputSettings

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CELL, _STRUCTURE, _NUMBERS, _COMPLEX = 1, 2, range(6, 16), 0x800
_MAX_DEPTH = 8
_MAX_LABEL_BYTES = 1 << 18
_PIECE_BYTES = 1 << 20


class _Variable:
    """The bytes of one variable, inflated only as far as they are asked for."""

    def __init__(self, file: BinaryIO, order: str, start: int) -> None:
        self.file, self.order, self.start, self.position = file, order, start, 0
        file.seek(start)
        kind, length = struct.unpack(f"{order}II", file.read(8))
        self.end = start + 8 + length
        self._inflater = zlib.decompressobj() if kind == _COMPRESSED else None
        self._next = start + 8 if self._inflater else start

    def read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            data += self._piece(min(count - len(data), _PIECE_BYTES))
        self.position += count
        return data

    def skip_to(self, position: int) -> None:
        if position < self.position:
            raise ValueError("an element is longer than the one that holds it")
        while self.position < position:
            self.read(min(position - self.position, _PIECE_BYTES))

    def tag(self) -> tuple[int, int, int]:
        """The next element's type, its length and where it ends. A short one has a short tag."""
        [word] = struct.unpack(f"{self.order}I", self.read(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, self.position + 4
        [length] = struct.unpack(f"{self.order}I", self.read(4))
        return word, length, self.position + -(-length // 8) * 8

    def label(self) -> bytes:
        """An element that describes an array."""
        _, length, end = self.tag()
        if length > _MAX_LABEL_BYTES:
            raise ValueError("an array's header is too long")
        data = bytes(self.read(length))
        self.skip_to(end)
        return data

    def numbers(self) -> list[int]:
        return np.frombuffer(self.label(), f"{self.order}u4").tolist()

    def check_sum(self) -> None:
        """Reads on to zlib's checksum, if that is near."""
        if self._inflater:
            self.file.seek(self._next)
            rest = self._inflater.unconsumed_tail + self.file.read(min(self.end - self._next, 4096))
            self._inflater.decompress(rest, _PIECE_BYTES)

    def _piece(self, count: int) -> bytes:
        stored = self._inflater.unconsumed_tail if self._inflater else b""
        if not stored:
            self.file.seek(self._next)
            stored = self.file.read(
                min(1 << 14 if self._inflater else count, self.end - self._next)
            )
            self._next += len(stored)
        data = self._inflater.decompress(stored, count) if self._inflater else stored
        if not data and (not stored or (self._inflater and self._inflater.eof)):
            raise ValueError("a variable ends early")
        return data


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    with decoding(path, "MATLAB"):
        entries = list(islice(_entries(path, file), MAX_ENTRIES + 1))
        if len(entries) > MAX_ENTRIES:
            raise too_many_entries(path)
        return read_codes(path, entries, settings, frames_last=True)


def read_version_4(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    """These have neither a mark nor compression, and hold only matrices."""
    from scipy.io import loadmat, whosmat

    def load(name: str) -> np.ndarray:
        values = loadmat(file, variable_names=[name])[name]
        if values.dtype.kind not in "uif":
            raise ValueError(f"{name} holds {values.dtype}")
        return values

    with decoding(path, "MATLAB"):
        if 0 not in file.read(4):
            raise ValueError("it has no MATLAB header; in Octave, use save -v7")
        file.seek(0)
        entries = [
            Entry(name, shape, np.dtype(float) if kind == "double" else None, partial(load, name))
            for name, shape, kind in whosmat(file)
        ]
        return read_codes(path, entries, settings, frames_last=True)


def _entries(path: Path, file: BinaryIO) -> Iterator[Entry]:
    file.seek(_HEADER_BYTES - 2)
    order = {b"IM": "<", b"MI": ">"}.get(file.read(2))
    if order is None:
        raise ValueError("its header has no byte order")
    start, length = _HEADER_BYTES, length_of(file)
    while start < length:
        variable = _Variable(file, order, start)
        if variable.end > length:
            raise truncated(path, f"a variable needs {variable.end:,} bytes and it has {length:,}")
        yield from _arrays(variable, variable.tag(), None, 0)
        start = variable.end


def _arrays(
    variable: _Variable, tag: tuple[int, int, int], name: str | None, depth: int
) -> Iterator[Entry]:
    """The arrays in one element, whose tag has been read."""
    kind, length, _ = tag
    if kind != _MATRIX:
        raise ValueError(f"it has an element of type {kind} where an array should be")
    flags = variable.numbers()[0] if length else 0
    category = flags & 0xFF
    if category not in (_CELL, _STRUCTURE, *_NUMBERS):
        yield Entry(name or "text or object")
        return
    shape = tuple(variable.numbers())
    own = variable.label().decode("latin-1")
    name = name or own
    # An array with no name holds the insides of MATLAB's objects.
    if not name or flags & _COMPLEX or depth == _MAX_DEPTH or not math.prod(shape):
        yield Entry(name)
    elif category in _NUMBERS:
        place = variable.position
        dtype = np.dtype(variable.order + _TYPES[variable.tag()[0]])
        yield Entry(name, shape, dtype, partial(_values, variable, place, shape, dtype))
    else:
        yield Entry(name)
        for member in _members(variable, name, category, math.prod(shape)):
            inner = variable.tag()
            yield from _arrays(variable, inner, member, depth + 1)
            if inner[2] > 8 * MAX_PIXELS:
                return  # The rest lies behind more than any input may hold.
            if inner[2] < tag[2]:
                variable.skip_to(inner[2])


def _members(variable: _Variable, name: str, category: int, count: int) -> Iterator[str]:
    """The names of what a cell array or a structure holds, as MATLAB writes them."""
    if category == _CELL:
        return (f"{name}{{{index + 1}}}" for index in range(count))
    width, names = variable.numbers()[0], variable.label().decode("latin-1")
    fields = [
        names[start : start + width].partition("\0")[0] for start in range(0, len(names), width)
    ]
    owners = (
        f"{name}({index + 1})" if count > 1 else name for index in range(count if fields else 0)
    )
    return (f"{owner}.{field}" for owner in owners for field in fields)


def _values(seen: _Variable, place: int, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    variable = _Variable(seen.file, seen.order, seen.start)
    variable.skip_to(place)
    _, length, _ = variable.tag()
    if length != math.prod(shape) * dtype.itemsize:
        raise ValueError(f"an array of {shape} claims {length:,} bytes")
    values = np.frombuffer(variable.read(length), dtype).reshape(shape, order="F")
    variable.check_sum()
    return values
