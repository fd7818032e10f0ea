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
    def of(cls, frame: np.ndarray, truth: np.ndarray | None = None, scale: float = 1) -> Self:
        """The profiles of ``frame``, less those of the scene if that is known, times ``scale``."""
        profiles = []
        for axis in (0, 1):
            means = frame.mean(axis) - (0 if truth is None else truth.mean(axis))
            profiles.append((means - means.mean()) * scale)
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
