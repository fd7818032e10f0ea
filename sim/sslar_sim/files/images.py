"""The one reader of pictures, behind every command."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sslar_hdl.config import MAX_BITS, MIN_BITS
from sslar_sim.errors import InputError
from sslar_sim.files._axes import doubts_of_planes
from sslar_sim.files._formats import read_samples
from sslar_sim.files._levels import levels_of
from sslar_sim.files._names import BAYER_ORDERS, bayer_in
from sslar_sim.files._samples import MAX_PIXELS, Samples, check_channel, check_size
from sslar_sim.files._sequences import list_images, sequence_of
from sslar_sim.files._white import with_white
from sslar_sim.settings.input import InputSettings

__all__ = ["BAYER_ORDERS", "MAX_PIXELS", "Picture", "list_images", "read_frames", "read_sequence"]

_DEFAULTS = InputSettings()


@dataclass(frozen=True, eq=False)
class Picture:
    """Frames at the converter's depth.

    Attributes
    ----------
    levels: (frames, rows, columns) of ``uint16``. A float ``.npy`` gives floats, which keep their
        fractions and may lie outside the converter's range.
    bayer: the mosaic's order, such as ``"grbg"``, if the file's name or tags say that it is one.
    warnings: doubts about the file, as sentences to show to the user.
    """

    levels: np.ndarray
    bayer: str | None = None
    warnings: tuple[str, ...] = ()


def read_frames(
    path: str | os.PathLike[str],
    bits: int,
    settings: InputSettings = _DEFAULTS,
    *,
    bayer: str | None = None,
) -> Picture:
    """Reads a file of any supported format, scaled so that its white is 2^bits - 1.

    A colour picture becomes BT.601 luma or, given a ``bayer`` order, a mosaic. Whatever is wrong
    with the file raises :class:`InputError`. A folder or a wildcard is read as a sequence.
    """
    return read_sequence([path], bits, settings, bayer=bayer)


def read_sequence(
    paths: Iterable[str | os.PathLike[str]],
    bits: int,
    settings: InputSettings = _DEFAULTS,
    *,
    bayer: str | None = None,
) -> Picture:
    """Reads files as consecutive frames. They must agree in size and in Bayer order.

    A folder or a wildcard stands for its pictures, as :func:`list_images` gives them.
    """
    if bits not in range(MIN_BITS, MAX_BITS + 1):
        raise InputError(f"--bits must be {MIN_BITS} to {MAX_BITS}, not {bits}.")
    if bayer is not None and bayer.lower() not in BAYER_ORDERS:
        raise InputError(f"--bayer must be one of {', '.join(BAYER_ORDERS)}, not {bayer}.")
    files, notes = sequence_of(paths)
    if not files:
        raise InputError("There is no image to read. Name at least one file.")
    try:
        return _read_all(files, notes, int(bits), settings, bayer and bayer.lower())
    except MemoryError:
        source = f"{files[0]}, with the other files," if len(files) > 1 else files[0]
        raise InputError(f"{source} is too large for the free memory. Crop or shrink it.") from None


def _read_all(
    files: list[Path], notes: list[str], bits: int, settings: InputSettings, bayer: str | None
) -> Picture:
    stacks: list[np.ndarray] = []
    mosaics: dict[str, Path] = {}
    depths: dict[tuple[str, int], tuple[int, Path]] = {}
    count = 0
    for done, path in enumerate(files, 1):
        samples, white, shift = with_white(path, _samples_of(path, settings), bits, settings)
        order, doubts = _order_of(path, samples, bayer)
        stacks.append(levels_of(samples, white, bits, settings.size, order or bayer))
        notes += [*samples.warnings, *doubts]

        (frames, height, width), (_, rows, columns) = stacks[-1].shape, stacks[0].shape
        if (width, height) != (columns, rows):
            raise InputError(
                f"{path} is {width}x{height}, but {files[0]} is {columns}x{rows}. "
                "Use images of one size, or resample them with --size."
            )
        count += frames
        # Each file to come has at least one frame of this size, so none of them need be read.
        source = f"{path}, with the other files," if len(files) > 1 else path
        check_size(source, width, height, count + len(files) - done)
        if order:
            mosaics.setdefault(order, path)
        if len(mosaics) > 1:
            orders = " and ".join(f"{file} is {order.upper()}" for order, file in mosaics.items())
            raise InputError(f"{orders}. Use mosaics of one Bayer order.")
        # A name or the values can give one file of a series another scale than the rest.
        depth = white.bit_length() + shift
        usual, other = depths.setdefault((path.suffix, samples.white), (depth, path))
        if depth != usual:
            notes.append(
                f"White is at {depth} bits in {path}, but at {usual} in {other}. To read them "
                "alike, give --input-bits and --input-align."
            )
    levels = np.concatenate(stacks) if len(stacks) > 1 else stacks[0]
    return Picture(levels, next(iter(mosaics), None), tuple(dict.fromkeys(notes)))


def _samples_of(path: Path, settings: InputSettings) -> Samples:
    samples = read_samples(path, settings)
    if settings.size:
        check_size(path, *settings.size, len(samples.values))
    if settings.channel and "channel" not in samples.used:
        if samples.values.shape[-1] == 1:
            samples = samples.noting(f"{path} has one channel, so --channel had no effect on it.")
        else:
            check_channel(path, settings.channel, samples.values.shape[-1])
            samples = replace(samples, values=samples.values[..., settings.channel - 1, None])
    if samples.alpha is not None:
        least, most = samples.alpha.min(), samples.alpha.max()
        if not 0 <= least <= most <= samples.white:
            raise InputError(f"{path} has alpha outside 0 to {samples.white}. Save it without.")
        if least < samples.white:
            return samples.noting(f"{path} has transparent pixels, which were laid over black.")
    return samples


def _order_of(path: Path, samples: Samples, bayer: str | None) -> tuple[str | None, list[str]]:
    """The file's own Bayer order, and any doubts about its colours."""
    own = (samples.bayer or bayer_in(path)) if samples.values.shape[-1] == 1 else None
    notes = doubts_of_planes(path, samples, own or bayer)
    if own and bayer and own != bayer:
        notes.append(
            f"{path} is a {own.upper()} mosaic, but the sensor is {bayer.upper()}: "
            f"its colours will be exchanged. Give --bayer {own}."
        )
    return own, notes
