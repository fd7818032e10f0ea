"""SER, the video format of planetary cameras: a header of 178 bytes, frames, and their times."""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.errors import InputError
from sslar_sim.files._evidence import fit_of, has_one_live_byte, middle_rows, roughness
from sslar_sim.files._names import BAYER_ORDERS
from sslar_sim.files._samples import Samples, Scale, check_size, not_bayer, truncated
from sslar_sim.settings.input import InputSettings

_HEADER = struct.Struct("<18x6I136x")
_MOSAICS = dict(enumerate(BAYER_ORDERS, 8))
_MONO, _RGB, _BGR = 0, 100, 101
_TIME_BYTES = 8


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    if (left := length_of(file) - _HEADER.size) < 0:
        raise truncated(path, "the SER header stops before its end")
    colour, _, width, height, depth, frames = _HEADER.unpack(file.read(_HEADER.size))
    check_size(path, width, height, frames)
    if colour not in (_MONO, _RGB, _BGR, *_MOSAICS):
        raise not_bayer(path)
    if not 1 <= depth <= 16:
        raise InputError(f"{path} claims {depth} bits, and SER has 1 to 16. Export it again.")

    shape = (frames, height, width, 3 if colour in (_RGB, _BGR) else 1)
    dtype = np.dtype("<u2" if depth > 8 else "u1")
    frame_bytes = height * width * shape[-1] * dtype.itemsize
    if left < frames * frame_bytes:
        raise truncated(path, f"its frames need {frames * frame_bytes:,} bytes and it has {left:,}")
    values = np.frombuffer(file.read(frames * frame_bytes), dtype).reshape(shape)

    notes = []
    if left - frames * (frame_bytes + _TIME_BYTES) >= frame_bytes:
        notes.append(f"{path} has more frames than the {frames} in its header. They were left out.")
    is_told = depth > 8 and settings.raw_format in ("u16le", "u16be")
    if depth > 8:
        is_big = settings.raw_format == "u16be" if is_told else _is_big_endian(values, depth)
        if is_big is None and (values != values.byteswap()).any():
            notes.append(
                f"{path} was read as little-endian: its pixels do not show their byte order, and "
                "programs disagree on SER's flag for it. Give --raw-format u16le or u16be."
            )
        values = values.byteswap() if is_big else values
    values = values[..., ::-1] if colour == _BGR else values
    white = int(np.iinfo(dtype).max)
    samples = Samples(values, Scale.SAMPLE_TYPE, white, bayer=_MOSAICS.get(colour), depth=depth)
    return samples.noting(*notes, used=("raw_format",) * is_told)


def _is_big_endian(values: np.ndarray, depth: int) -> bool | None:
    """From the pixels. The specification's flag is 1 for little-endian, and most programs' is 0."""
    words = np.concatenate([middle_rows(frame) for frame in values[:: len(values) // 4 + 1]])
    if depth < 16:
        little, big = (fit_of(each, depth) for each in (words, words.byteswap()))
        if bool(little) != bool(big):
            return bool(big)
    if has_one_live_byte(words) and not ((words & 255).any() and (words >> 8).any()):
        return None
    little_steps, big_steps = (roughness(each, 1) for each in (words, words.byteswap()))
    if max(little_steps, big_steps) > 1.5 * min(little_steps, big_steps):
        return big_steps < little_steps
    little, big = (fit_of(each, 14) for each in (words, words.byteswap()))
    return bool(big) if bool(little) != bool(big) and little_steps else None
