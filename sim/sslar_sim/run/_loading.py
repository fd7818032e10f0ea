"""The one loader of a job's pictures and dark frames, from files or from arrays."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_hdl.registers.dip import DEFECT_GROUP
from sslar_sim._reading.defects import read_defects
from sslar_sim.errors import InputError
from sslar_sim.files._sequences import doubts_of_darks
from sslar_sim.files.images import read_sequence
from sslar_sim.progress import Progress
from sslar_sim.run.setup import bits_of, with_dark_pedestal
from sslar_sim.settings.run import MAX_FRAMES
from sslar_sim.settings.settings import Settings


def load_pictures(
    paths: Sequence[str | os.PathLike[str]], settings: Settings, progress: Progress
) -> tuple[np.ndarray, str | None]:
    """The files' frames, and the Bayer order: the settings', or else the files' own."""
    bits = bits_of(settings)
    picture = read_sequence(paths, bits, settings, bayer=settings.mosaic)
    any_is_dark = bool(settings.dark and min(map(np.mean, picture.levels)) < (1 << bits) / 8)
    siblings = doubts_of_darks(paths, settings.dark, any_is_dark=any_is_dark)
    for warning in (*picture.warnings, *siblings):
        progress.warn(warning)
    return picture.levels, settings.bayer or picture.bayer


def load_darks(
    settings: Settings, progress: Progress, darks: ArrayLike | None = None
) -> tuple[np.ndarray | None, Settings]:
    """These dark frames or else the settings' files, and settings with a pedestal to suit them."""
    if settings.dark_array and not settings.dark:
        raise InputError("--dark-array chooses an array in --dark's files. Give --dark too.")
    if darks is None and not settings.dark:
        return None, settings
    if darks is None:
        darks = _read_darks(settings, progress)
    darks = checked_levels(darks, "A dark frame", bits_of(settings))
    settings = replace(settings, dark=settings.dark or (Path("(array)"),))
    return darks, with_dark_pedestal(settings, darks)


def _read_darks(settings: Settings, progress: Progress) -> np.ndarray:
    bits, reading = bits_of(settings), replace(settings, array=settings.dark_array)

    def for_darks(message: object) -> str:
        return str(message).replace(" --array", " --dark-array")

    try:
        picture = read_sequence(settings.dark, bits, reading, bayer=settings.mosaic)
    except InputError as error:
        raise InputError(for_darks(error)) from None
    for warning in picture.warnings:
        progress.warn(for_darks(warning))
    if picture.levels.max() < 1:
        progress.warn(
            "The dark frames are 0 everywhere, so they correct nothing. Take them with a black "
            "level above 0, and check their depth."
        )
    elif (mean := picture.levels.mean()) > 1 << bits - 1:
        progress.warn(
            f"The dark frames have a mean of {mean:.0f}, which is over half of full scale. Check "
            "that --dark names frames without light, and check their depth and alignment."
        )
    return picture.levels


def warn_of_lone_defects(settings: Settings, width: int, progress: Progress) -> None:
    """Names the listed defects that the DIP must leave as they are, in an image of this width."""
    listed = {
        *(settings.defect_pixels or ()),
        *(read_defects(settings.defects) if settings.defects else ()),
    }
    left, period = settings.image_black_columns, 2 if settings.mosaic else 1

    def is_lone(column: int, row: int) -> bool:
        start = column - (column - left) % DEFECT_GROUP
        group = range(start + (column - start) % period, min(start + DEFECT_GROUP, width), period)
        return all((other, row) in listed for other in group)

    lone = [f"{column}:{row}" for column, row in sorted(listed) if is_lone(column, row)]
    if lone:
        more = f" and {len(lone) - 8} more" if len(lone) > 8 else ""
        progress.warn(
            f"These listed defects stay uncorrected: {', '.join(lone[:8])}{more}. A defect takes "
            f"the value of a good neighbour of its colour in its group of {DEFECT_GROUP} columns, "
            "and these have none. Leave them out of the output with --window, or mend them later."
        )


def checked_levels(levels: ArrayLike, what: str, bits: int) -> np.ndarray:
    """The levels as (frames, rows, columns)."""
    array = np.asarray(levels)
    array = array[None] if array.ndim == 2 else array
    limits = MAX_FRAMES, MAX_HEIGHT, MAX_WIDTH
    if array.ndim != 3 or not all(
        0 < n <= most for n, most in zip(array.shape, limits, strict=True)
    ):
        raise InputError(
            f"{what} has the shape {array.shape}. Give 1 to {MAX_FRAMES} frames of 1 to "
            f"{MAX_HEIGHT} rows and 1 to {MAX_WIDTH} columns."
        )
    if array.dtype.kind not in "buif" or np.isnan(array.max()):
        raise InputError(f"{what} holds something that is not a number. Give levels in codes.")
    outside = [value for value in (array.min(), array.max()) if not 0 <= value < 1 << bits]
    if outside and array.dtype.kind != "f":
        raise InputError(
            f"{what} holds the level {outside[0]}, but {bits} bits hold 0 to {(1 << bits) - 1}. "
            "Scale it, or give other --bits."
        )
    return array
