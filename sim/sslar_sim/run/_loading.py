"""The one loader of a job's pictures and dark frames, from files or from arrays."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim.errors import InputError
from sslar_sim.files.images import read_sequence
from sslar_sim.progress import Progress
from sslar_sim.run.setup import bits_of, with_dark_pedestal
from sslar_sim.settings.run import MAX_FRAMES
from sslar_sim.settings.settings import Settings


def load_pictures(
    paths: Sequence[str | os.PathLike[str]], settings: Settings, progress: Progress
) -> tuple[np.ndarray, str | None]:
    """The files' frames, and the Bayer order: the settings', or else the files' own."""
    picture = read_sequence(paths, bits_of(settings), settings, bayer=settings.mosaic)
    for warning in picture.warnings:
        progress.warn(warning)
    return picture.levels, settings.bayer or picture.bayer


def load_darks(
    settings: Settings, progress: Progress, darks: ArrayLike | None = None
) -> tuple[np.ndarray | None, Settings]:
    """These dark frames or else the settings' files, and settings with a pedestal to suit them."""
    if darks is None and not settings.dark:
        return None, settings
    if darks is None:
        darks, _ = load_pictures(settings.dark, settings, progress)
    darks = checked_levels(darks, "A dark frame", bits_of(settings))
    settings = replace(settings, dark=settings.dark or (Path("(array)"),))
    return darks, with_dark_pedestal(settings, darks)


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
