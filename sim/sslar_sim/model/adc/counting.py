"""Columns that count, with digital CDS. Conventional and hybrid counters give the same codes."""

from dataclasses import dataclass

import numpy as np

from sslar_sim.model.adc.conversion import Conversion


@dataclass(frozen=True)
class CountingConverter:
    """A reset conversion of ``reset_range`` codes, and then the signal's. With 0, that alone."""

    full_scale: int
    reset_range: int

    def convert(self, levels: np.ndarray, offsets: np.ndarray | int = 0) -> Conversion:
        """Converts (rows, columns) of whole levels, through comparators with these offsets."""
        offsets = np.asarray(offsets, np.int32)
        reset = np.clip(offsets, 0, max(self.reset_range - 1, 0))
        codes = np.clip(levels + offsets, 0, self.full_scale + self.reset_range - 1)
        codes -= reset
        np.clip(codes, 0, self.full_scale - 1, out=codes)
        none = np.zeros(len(levels), np.int64)
        return Conversion(codes.astype(np.uint16), none + self.worst_cycles(0), none, none, none)

    def last_ramp(self, levels: np.ndarray) -> np.ndarray:
        """The ramp's code at the end of each cycle. It is the same for every row."""
        tops = self.reset_range, self.full_scale + self.reset_range
        return np.concatenate([np.arange(top) + 1 for top in tops])

    def worst_cycles(self, columns: int) -> int:
        """The ramp cycles of every row."""
        return self.full_scale + 2 * self.reset_range
