"""PGM and PPM, binary or text. Parsed here because Pillow rescales them by ``maxval``."""

import io
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._samples import Samples, Scale, check_size, truncated
from sslar_sim.files.text import read_text

_MAX_HEADER_BYTES = 1 << 16
_MAX_TEXT_BYTES = 1 << 27
_NUMBER = rb"(?:\s|#[^\r\n]*+)++([0-9]{1,20})(?![0-9])"
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?P([2356])" + 3 * _NUMBER + rb"(?=[\s#])")
_REST_OF_LINE = re.compile(rb"[ \t]*+(?:#[^\r\n]*+)?\r?\n")


def read(path: Path, file: BinaryIO) -> Samples:
    frames: list[np.ndarray] = []
    first = None
    # The format allows further images to follow the first.
    while not frames or not _at_end(file):
        start = file.tell()
        header = _HEADER.match(file.read(_MAX_HEADER_BYTES))
        if header is None:
            raise InputError(
                f"{path} has {length_of(file) - start:,} bytes more than its header allows. "
                "Check its size and maxval, and that it was copied as binary."
                if frames
                else f"{path} has a truncated or damaged header. "
                "It needs P2, P3, P5 or P6, then the width, the height and maxval."
            )
        kind, width, height, maxval = map(int, header.groups())
        check_size(path, width, height, len(frames) + 1)
        if not 1 <= maxval <= 65535:
            raise InputError(f"{path} has a maxval of {maxval}. It must be 1 to 65535.")
        first = first or (kind, width, height, maxval)
        if first != (kind, width, height, maxval):
            raise InputError(f"{path} holds images that differ. Save them as separate files.")

        shape = (height, width, 3 if kind in (3, 6) else 1)
        count = height * width * shape[2]
        if kind in (2, 3):
            file.seek(start + header.end())
            values = _text_values(path, file, count)
        else:
            sample = _sample_type(maxval)
            needed = count * sample.itemsize
            file.seek(start + _raster_offset(header, length_of(file) - start - needed))
            if (left := length_of(file) - file.tell()) < needed:
                raise truncated(path, f"its pixels need {needed:,} bytes and it has {left:,}")
            if not frames:
                check_size(path, width, height, max(_frames_like_this(file, needed), 1))
            values = np.frombuffer(file.read(needed), sample)
        if values.max() > maxval:
            raise InputError(
                f"{path} holds the value {values.max()}, above its maxval of {maxval}. "
                "Correct the header, and check that 16-bit samples are big-endian."
            )
        frames.append(values.astype(np.uint16).reshape(shape))
    return Samples(np.stack(frames), Scale.MAXVAL, maxval)


def read_utf16(path: Path) -> Samples:
    """A text file as Windows PowerShell saves a program's output."""
    return read(path, io.BytesIO(read_text(path, limit=_MAX_TEXT_BYTES).encode()))


def write(path: Path, codes: np.ndarray, white: int) -> None:
    height, width = codes.shape
    header = f"P5\n{width} {height}\n{white}\n".encode()
    path.write_bytes(header + codes.astype(_sample_type(white)).tobytes())


def _sample_type(maxval: int) -> np.dtype:
    return np.dtype(">u2" if maxval > 255 else "u1")


def _frames_like_this(file: BinaryIO, raster: int) -> int:
    """How many images like the first would fill the file, if a second follows its pixels."""
    position = file.tell()
    file.seek(position + raster)
    follows = _HEADER.match(file.read(_MAX_HEADER_BYTES))
    file.seek(position)
    return length_of(file) // (max(position, follows.end() + 1) + raster) if follows else 1


def _at_end(file: BinaryIO) -> bool:
    start = file.tell()
    rest = file.read(3)
    file.seek(start)
    return rest in (b"", b"\n", b"\r\n")


def _raster_offset(header: re.Match[bytes], exact: int) -> int:
    """Where binary pixels start. They would end with the file if they started at ``exact``.

    The standard puts one white-space byte after maxval. Windows programs write two, and the first
    pixel may itself look like white space, so the header's line ends and the length decide.
    """
    standard = header.end() + 1
    line = _REST_OF_LINE.match(header.string, header.end())
    if line is None:
        return standard
    if line[0] == b"\r\n":
        return standard if exact == standard and b"\r\n" not in header[0] else line.end()
    return line.end() if exact == line.end() or line[0].startswith(b"#") else standard


def _text_values(path: Path, file: BinaryIO, count: int) -> np.ndarray:
    if length_of(file) > _MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {_MAX_TEXT_BYTES:,} bytes of text. Save it as binary.")
    text = re.sub(rb"#[^\r\n]*", b"", file.read()).removesuffix(b"\x1a").strip()
    # Counting is far quicker than parsing, which matters when a huge file has a small header.
    is_word = np.frombuffer(text, np.uint8) > ord(" ")
    if (found := np.count_nonzero(is_word[1:] > is_word[:-1]) + 1) > count:
        raise InputError(
            f"{path} has {found:,} values, but its header promises {count:,}. "
            "Correct the width and height."
        )
    if stray := re.search(rb"[^0-9\s]\S{0,11}|[0-9]{10}", text):
        raise InputError(
            f"{path} has {stray[0].decode('latin-1')!r} among its pixels. "
            "They must be whole numbers from 0 to maxval."
        )
    values = np.fromstring(text, np.uint32, sep=" ") if text else np.empty(0, np.uint32)
    if values.size < count:
        raise truncated(path, f"its header promises {count:,} values and it has {values.size:,}")
    return values
