"""What each axis of an array is: t for frames, y, x, c for channels and p for Bayer planes."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files._evidence import middle_rows
from sslar_sim.files._samples import MAX_PIXELS, Samples, check_size
from sslar_sim.settings.input import InputSettings

_PLANES_IN_NAME = r"(?<![a-z])(rgb|bgr|chw|planes?|planar|channels?|colou?rs?)(?![a-z])"


@dataclass(frozen=True)
class Axes:
    """A letter for each axis of ``shape``. Axes that are one long may have been left out."""

    letters: str
    shape: tuple[int, ...]
    doubt: str | None = None

    def length(self, letter: str) -> int:
        return self.shape[self.letters.index(letter)] if letter in self.letters else 1

    def check(self, path: Path, channel: int | None) -> None:
        """Refuses what cannot be arranged or is too large, before any of it is read."""
        if "p" in self.letters and self.length("p") != 4:
            raise InputError(f"{path} has {self.length('p')} planes, not 4. Check --input-axes.")
        side = 2 if "p" in self.letters else 1
        check_size(path, side * self.length("x"), side * self.length("y"), self.length("t"))
        if not 0 < math.prod(self.shape) <= 4 * MAX_PIXELS:
            raise InputError(
                f"{path} has {math.prod(self.shape):,} values in all its channels, and the limit "
                f"is 1 to {4 * MAX_PIXELS:,}. Save one channel."
            )
        if self.length("c") not in (1, 3) and not channel:
            raise InputError(
                f"{path} has {self.length('c')} channels, which are not red, green and blue. "
                "Choose one with --channel."
            )

    def arranged(self, array: np.ndarray) -> np.ndarray:
        """(frames, rows, columns, channels)."""
        missing = "".join(letter for letter in "tyxcp" if letter not in self.letters)
        order = [(self.letters + missing).index(letter) for letter in "tyxcp"]
        array = array.reshape(self.shape + (1,) * len(missing)).transpose(order)
        if "p" not in self.letters:
            return array[..., 0]
        frames, rows, columns, channels, _ = array.shape
        cells = array.reshape(frames, rows, columns, channels, 2, 2).transpose(0, 1, 4, 2, 5, 3)
        return cells.reshape(frames, 2 * rows, 2 * columns, channels)


def axes_of(
    path: Path, shape: tuple[int, ...], settings: InputSettings, *, frames_last: bool = False
) -> Axes:
    """The user's axes, or else the usual ones. ``frames_last`` is MATLAB's custom."""
    given = settings.input_axes
    if given and len(given) == len(shape):
        return Axes(given, shape)
    if given and len(shape) != 2:
        raise InputError(
            f"{path} has the shape {shape}, but --input-axes names {len(given)} axes. "
            "Give a letter for each."
        )
    if len(shape) > 3 and len(kept := tuple(n for n in shape if n != 1)) in (2, 3):
        shape = kept
    if len(shape) == 2:
        return Axes("yx", shape)
    if len(shape) == 4 and shape[2 if frames_last else 3] == 3:
        return Axes("yxct" if frames_last else "tyxc", shape)
    if len(shape) != 3:
        raise InputError(
            f"{path} has the shape {shape}. Save (rows, columns) or (frames, rows, columns), or "
            f"give {'--raw-size' if len(shape) == 1 else '--input-axes, such as tcyx'}."
        )

    first, middle, last = shape
    if frames_last:
        # Python writes .mat files too, with the frames first.
        letters, other = ("tyx", "yxt") if 2 * first <= min(middle, last) else ("yxt", "tyx")
    elif last <= 4 < min(first, middle):
        letters, other = "tyx", "yxt"
    else:
        return Axes("tyx", shape)
    axes = Axes(letters, shape)
    if frames_last and axes.length("t") == 1:
        return axes
    meanings = {
        2: ", yxc with --channel if it is channels",
        3: ", yxc if it is colour",
        4: ", yxp if it is Bayer planes",
    }
    place = "last" if other == "yxt" else "first"
    more = meanings.get(last, "").replace("it is", "it is" if other == "yxt" else "the last is")
    doubt = (
        f"{path} was read as {axes.length('t')} frames of {axes.length('x')}x{axes.length('y')}. "
        f"Give --input-axes {other} if its {place} axis is frames{more}, or {letters} to confirm."
    )
    return Axes(letters, shape, doubt)


def doubts_of_planes(path: Path, samples: Samples, bayer: str | None) -> list[str]:
    """Three or four frames may be the colour planes of one."""
    count = len(samples.values)
    if not samples.may_be_planes or count not in (3, 4):
        return []
    is_named = re.search(_PLANES_IN_NAME, path.name.lower())
    if not (is_named or (count == 4 and bayer) or _differ_only_in_gain(samples.values)):
        return []
    planes, letters = ("red, green and blue", "cyx") if count == 3 else ("Bayer planes", "pyx")
    return [
        f"{path} was read as {count} frames. If they are the {planes} of one picture, give "
        f"--input-axes {letters}; if they are frames, tyx."
    ]


def _differ_only_in_gain(frames: np.ndarray) -> bool:
    rows = np.stack([middle_rows(frame).ravel() for frame in frames]).astype(np.float64)
    with np.errstate(all="ignore"):
        means = rows.mean(axis=1)
        is_tinted = rows.shape[1] > 99 and means.max() > 1.1 * means.min()
        return bool(is_tinted and np.corrcoef(rows).min() > 0.6)
