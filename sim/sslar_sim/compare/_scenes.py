"""The images of a comparison."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sslar_sim.analysis.ccm import Indices, indices_of, whole_levels
from sslar_sim.errors import InputError
from sslar_sim.files.images import list_images
from sslar_sim.files.reference import REFERENCE_SET, reference_path
from sslar_sim.progress import Progress
from sslar_sim.run._loading import checked_levels, load_pictures
from sslar_sim.run.setup import bits_of
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Scene:
    """One frame of whole levels. ``path`` is its file, if it has one."""

    name: str
    levels: np.ndarray
    indices: Indices
    path: str | None = None

    @property
    def size(self) -> tuple[int, int]:
        """Columns and rows."""
        return self.levels.shape[1], self.levels.shape[0]

    @cached_property
    def digest(self) -> str:
        """Names the levels, whatever file they came from."""
        return digest_of(self.levels)


def digest_of(codes: np.ndarray) -> str:
    """A hash of a frame's shape and codes."""
    data = np.ascontiguousarray(codes, "<u2").tobytes()
    return hashlib.sha256(str(codes.shape).encode() + data).hexdigest()[:32]


def scenes_in(name: str, levels: ArrayLike, bits: int, path: str | None = None) -> Iterator[Scene]:
    """A scene for each frame in an array."""
    frames = checked_levels(levels, name, bits)
    for index, frame in enumerate(whole_levels(frames, bits)):
        label = f"{name}, frame {index}" if len(frames) > 1 else name
        yield Scene(label, frame, indices_of(frame, bits), path)


def read_scenes(
    images: Sequence[str | os.PathLike[str]], settings: Settings, progress: Progress
) -> tuple[list[Scene], dict[str, str]]:
    """The scenes in these files or else in the reference set, and why any file is left out."""
    files = {file: file for file in list_images(images)}
    files = files or {name: str(reference_path(name)) for name in REFERENCE_SET}
    bits = bits_of(settings)
    scenes: list[Scene] = []
    unreadable = {}
    progress.stage("Reading", len(files))
    for name, path in files.items():
        try:
            scenes += scenes_in(name, load_pictures([path], settings, progress)[0], bits, path)
        except InputError as error:
            unreadable[name] = str(error)
        progress.advance(1)

    if not scenes:
        lead = f"None of the {len(files)} images can be read. " if len(files) > 1 else ""
        raise InputError(lead + next(iter(unreadable.values())))
    return scenes, unreadable
