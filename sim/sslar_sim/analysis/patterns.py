"""Column and row offsets, as profiles of a frame."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Profiles:
    """The mean of each column and of each row, in converter codes, about their own mean."""

    columns: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(
        cls, frame: np.ndarray, truth: np.ndarray | None, bits: int, converter_bits: int
    ) -> Self:
        """The profiles of a frame of this word length, less the scene if that is known.

        The brightest eighth of a known scene is left out: the black level clips it.
        """
        errors = frame if truth is None else np.subtract(frame, truth, dtype=np.int32)
        kept = np.ones(frame.shape, bool) if truth is None else truth < 7 << bits - 3
        overall = errors.sum(where=kept) / max(kept.sum(), 1)
        profiles = []
        for axis in (0, 1):
            counts = kept.sum(axis)
            sums = errors.sum(axis, np.float64, where=kept) - overall * counts
            profiles.append(sums / np.maximum(counts, 1) * 2.0 ** (converter_bits - bits))
        return cls(*profiles)


@dataclass(frozen=True, eq=False)
class Patterns:
    """The first frame before and after the DIP. ``of_error``: the scene itself is taken out."""

    before: Profiles
    after: Profiles
    of_error: bool

    def rms(self) -> dict[str, dict[str, float]]:
        """The spread of each profile, as ``[columns or rows][before or after]``."""
        return {
            axis: {when: float(getattr(getattr(self, when), axis).std()) for when in _WHEN}
            for axis in ("columns", "rows")
        }


_WHEN = ("before", "after")
