"""FITS images, plain or in compressed tiles, through the optional Astropy."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._arrays import (
    MAX_ENTRIES,
    Entry,
    chosen,
    read_entry,
    too_many_entries,
    whole_if_can_be,
)
from sslar_sim.files._names import BAYER_ORDERS, moved_order, sure_depth_in
from sslar_sim.files._samples import (
    Samples,
    Scale,
    decoding,
    inflates_beyond,
    needs_extra,
    not_bayer,
    truncated,
)
from sslar_sim.settings.input import InputSettings

_BLOCK, _CARD = 2880, 80
_MAX_HEADER_BLOCKS = 1000
_MAX_AXES = 8


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    try:
        import astropy.io.fits  # noqa: F401
    except ImportError:
        raise needs_extra(path, "a FITS", "Astropy", "fits") from None

    with decoding(path, "FITS"):
        headers, entries = {}, []
        for index, (header, end) in enumerate(_headers(path, file)):
            # A unit goes by its name or its number, so that either can be chosen.
            name = str(header.get("EXTNAME", "")).strip() or ("" if index else "PRIMARY")
            if not name or name in headers or settings.array == str(index):
                name = str(index)
            headers[name] = header
            load = partial(_values, path, index, header, end)
            entries.append(
                Entry(name, shape, np.dtype(float), load)
                if (shape := _shape_of(header))
                else Entry(name)
            )
        entry = chosen(path, entries, settings.array)
        samples = read_entry(path, entry, settings, Scale.SAMPLE_TYPE)
        return _described(path, samples, headers[entry.name]).noting(used=("array",))


def _headers(path: Path, file: BinaryIO) -> Iterator[tuple[Any, int]]:
    """Each unit's header, and where its data ends. Astropy sets no bound on a header."""
    from astropy.io.fits import Header

    start = 0
    for _ in range(MAX_ENTRIES):
        file.seek(start)
        blocks = [file.read(_BLOCK)]
        if start and not blocks[0].startswith(b"XTENSION"):
            return
        while not any(blocks[-1].startswith(b"END     ", at) for at in range(0, _BLOCK, _CARD)):
            if len(blocks[-1]) < _BLOCK or len(blocks) == _MAX_HEADER_BLOCKS:
                raise truncated(path, "a header has no end")
            blocks.append(file.read(_BLOCK))
        header = Header.fromstring(b"".join(blocks).decode("latin-1"))
        sides = _sides(header, "NAXIS")
        length = abs(int(header["BITPIX"])) // 8 * math.prod(sides) if sides else 0
        length += _natural(header.get("PCOUNT", 0))
        start += len(blocks) * _BLOCK
        yield header, start + length
        start += -(-length // _BLOCK) * _BLOCK
        if start >= length_of(file):
            return
    raise too_many_entries(path)


def _natural(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise ValueError(f"a header has {value!r} for a length")
    return value


def _sides(header: Any, key: str) -> tuple[int, ...]:
    if _natural(header[key]) > _MAX_AXES:
        raise ValueError(f"it claims {header[key]} axes")
    return tuple(_natural(header[f"{key}{axis}"]) for axis in range(header[key], 0, -1))


def _shape_of(header: Any) -> tuple[int, ...]:
    """The image's shape, or nothing for a table."""
    if header.get("ZIMAGE"):
        return _sides(header, "ZNAXIS")
    return _sides(header, "NAXIS") if header.get("XTENSION", "IMAGE") == "IMAGE" else ()


def _values(path: Path, index: int, header: Any, end: int) -> np.ndarray:
    """The physical values, BZERO + BSCALE × stored, as integers where they are whole."""
    from astropy.io import fits

    if end > (length := path.stat().st_size):
        raise truncated(path, f"its image needs {end:,} bytes and the file has {length:,}")
    # Astropy gets an open file, since it would take some names for addresses to download.
    if header.get("ZIMAGE"):
        with path.open("rb") as file, fits.open(file, disable_image_compression=True) as units:
            _check_tiles(header, units[index].data)
    with (
        path.open("rb") as file,
        fits.open(file, memmap=False, do_not_scale_image_data=True) as units,
    ):
        stored = units[index].data
    if stored.shape != _shape_of(header):
        raise ValueError("its header gives two sizes")
    zero, scale = header.get("BZERO", 0), header.get("BSCALE", 1)
    if stored.dtype.kind != "f" and "BLANK" in header and (stored == header["BLANK"]).any():
        raise InputError(f"{path} has pixels that are marked BLANK. Replace them by numbers.")
    if (zero, scale) == (0, 1):
        return stored
    half = 1 << 8 * stored.itemsize - 1
    if stored.dtype.kind == "i" and (zero, scale) == (half, 1):
        unsigned = np.dtype(f"u{stored.itemsize}")
        return stored.astype(unsigned) ^ unsigned.type(half)
    values = stored * np.float64(scale) + zero
    # A writer that fits whole codes into the stored range leaves them a little off.
    nearest = np.rint(values)
    is_whole = (
        stored.dtype.kind != "f" and np.abs(values - nearest).max() <= min(abs(scale), 0.25) * 0.51
    )
    return nearest if is_whole else values


def _check_tiles(header: Any, table: Any) -> None:
    """Astropy's decoders trust what a tile says of its own length."""
    sides = _shape_of(header)[::-1]
    tile = (header.get(f"ZTILE{n + 1}", 1 if n else side) for n, side in enumerate(sides))
    pixels = math.prod(map(min, tile, sides))
    method = header["ZCMPTYPE"]
    for column in {"COMPRESSED_DATA", "GZIP_COMPRESSED_DATA"} & set(table.names):
        for data in filter(None, (np.asarray(cell).tobytes() for cell in table[column])):
            if column.startswith("GZIP") or method.startswith("GZIP"):
                is_larger = inflates_beyond(data, 8 * pixels)
            else:
                claimed = int.from_bytes(data[2:6]) * int.from_bytes(data[6:10])
                is_larger = method == "HCOMPRESS_1" and not 0 < claimed <= pixels
            if is_larger:
                raise ValueError("a tile holds more data than its shape")


def _described(path: Path, samples: Samples, header: Any) -> Samples:
    """With the scale, the way up and the Bayer order that the header gives."""
    values, depth = samples.values, header.get("BITDEPTH")
    depth = depth if type(depth) is int and 0 < depth <= 32 else None
    if values.dtype.kind != "f":
        samples = replace(samples, white=int(np.iinfo(values.dtype).max), depth=depth)
    elif values.min() >= 0 and values.max() <= 1:
        samples = replace(samples, white=1)
    else:
        depth = depth or sure_depth_in(path)
        samples = replace(samples, values=whole_if_can_be(values), scale=Scale.CODES, depth=depth)

    if str(header.get("ROWORDER", "")).strip().upper() == "BOTTOM-UP":
        samples = replace(samples, values=samples.values[:, ::-1]).noting(
            f"{path} says that its rows are stored bottom-up, so they were turned over."
        )
    if samples.may_be_planes and len(values) == 3:
        samples = replace(samples, may_be_planes=False).noting(
            f"{path} was read as 3 frames. If they are red, green and blue, as they often are in "
            "FITS, give --input-axes cyx; if they are frames, tyx."
        )
    order = str(header.get("BAYERPAT", "")).strip().lower()
    if order in ("", "none", "mono") or values.shape[-1] > 1:
        return samples
    if order not in BAYER_ORDERS:
        raise not_bayer(path)
    across, down = (int(header.get(f"{axis}BAYROFF", 0)) for axis in "XY")
    return replace(samples, bayer=moved_order(order, across, down))
