"""HDF5, and MATLAB's version 7.3 on top of it, through the optional h5py.

A file can name other files, as links or as the place of a data set's values. None is opened.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sslar_sim.files._arrays import MAX_ENTRIES, Entry, read_codes, too_many_entries
from sslar_sim.files._samples import (
    MAX_PIXELS,
    Samples,
    decoding,
    inflates_beyond,
    needs_extra,
    truncated,
)
from sslar_sim.settings.input import InputSettings

_DEFLATE, _SHUFFLE, _CHECKSUM, _LZF = 1, 2, 3, 32000
# For any other filter, the library would look for a plug-in to load.
_BUILT_IN_FILTERS = (_DEFLATE, _SHUFFLE, _CHECKSUM, 4, 5, 6, _LZF)
_MAX_CHUNKS = 1 << 18
_ELSEWHERE = "lies in another file, which is not followed. Name that file, or copy the values in."


def read(
    path: Path, file: BinaryIO, settings: InputSettings, *, is_matlab: bool = False
) -> Samples:
    try:
        import h5py
    except ImportError:
        raise needs_extra(
            path, "a MATLAB 7.3" if is_matlab else "an HDF5", "h5py", "hdf5"
        ) from None

    with decoding(path, "HDF5"), h5py.File(file, "r") as root:
        entries = list(islice(_entries(path, root, is_matlab), MAX_ENTRIES + 1))
        if len(entries) > MAX_ENTRIES:
            raise too_many_entries(path)
        return read_codes(path, entries, settings, frames_last=is_matlab)


def _entries(path: Path, root: Any, is_matlab: bool) -> Iterator[Entry]:
    import h5py

    groups, seen = [("", root)], {root.id}
    for prefix, group in groups:
        for key in group:
            name, link = f"{prefix}{key}", group.get(key, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                yield Entry(name, refusal=_ELSEWHERE)
            # A soft link may lead through an external one, and its target is listed anyway.
            if not isinstance(link, h5py.HardLink) or (is_matlab and name == "#subsystem#"):
                continue
            member = group[key]
            if member.id in seen:
                continue
            seen.add(member.id)
            if len(seen) > MAX_ENTRIES:
                raise too_many_entries(path)
            if isinstance(member, h5py.Group):
                groups.append((name + ("." if is_matlab else "/"), member))
            elif isinstance(member, h5py.Dataset):
                yield _entry(path, name, member, is_matlab)


def _entry(path: Path, name: str, data: Any, is_matlab: bool) -> Entry:
    # Even asking a virtual data set for its shape can open its sources.
    if data.is_virtual or data.external:
        return Entry(name, refusal=_ELSEWHERE)
    is_text = is_matlab and data.attrs.get("MATLAB_class") in (b"char", "char")
    if data.shape is None or is_text or (is_matlab and "MATLAB_empty" in data.attrs):
        return Entry(name)
    # MATLAB stores columns where HDF5 has rows.
    shape = data.shape[::-1] if is_matlab else data.shape
    return Entry(name, shape, data.dtype, partial(_values, path, data, is_matlab))


def _values(path: Path, data: Any, is_matlab: bool) -> np.ndarray:
    if data.chunks:
        _check_chunks(path, data)
    elif not data.id.get_storage_size():
        raise truncated(path, "its array was created but never written")
    return data[()].T if is_matlab else data[()]


def _check_chunks(path: Path, data: Any) -> None:
    """The library inflates a chunk to whatever length it has, and fills in for a missing one."""
    pipeline = data.id.get_create_plist()
    filters = [pipeline.get_filter(index)[0] for index in range(pipeline.get_nfilters())]
    if unknown := [code for code in filters if code not in _BUILT_IN_FILTERS]:
        raise ValueError(f"it needs the plug-in for filter {unknown[0]}; repack it with gzip")
    outermost = [code for code in filters if code != _CHECKSUM][-1:]
    if filters.count(_DEFLATE) + filters.count(_LZF) > 1 or (
        _DEFLATE in filters and outermost != [_DEFLATE]
    ):
        raise ValueError("its data is compressed twice over; repack it with gzip")
    count = math.prod(
        -(-side // chunk) for side, chunk in zip(data.shape, data.chunks, strict=True)
    )
    if count > _MAX_CHUNKS or math.prod(data.chunks) > max(data.size, MAX_PIXELS // 8):
        raise ValueError(f"its {count:,} chunks of {data.chunks} are beyond the limit")
    chunks: list[Any] = []
    data.id.chunk_iter(chunks.append)
    if len(chunks) < count:
        raise truncated(path, f"only {len(chunks):,} of its {count:,} chunks were written")
    most = math.prod(data.chunks) * data.dtype.itemsize + 1024
    for chunk in chunks:
        is_deflated = _DEFLATE in filters and not chunk.filter_mask >> filters.index(_DEFLATE) & 1
        if chunk.size > 2 * most or (
            is_deflated and inflates_beyond(data.id.read_direct_chunk(chunk.chunk_offset)[1], most)
        ):
            raise ValueError("a chunk holds more data than its shape")
