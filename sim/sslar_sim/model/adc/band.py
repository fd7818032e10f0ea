"""A band of rows with a converter of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from sslar_sim.model.adc.conversion import Conversion, Converter
from sslar_sim.model.adc.predicted import PredictedConverter

RowConverter = Converter | PredictedConverter


@dataclass(frozen=True)
class BandedConverter:
    """``inside`` converts ``rows``, and ``outside`` the others.

    Predicted ramps share one history, and it learns only from the rows that they convert.
    """

    outside: RowConverter
    inside: RowConverter
    rows: range

    def convert(self, levels: np.ndarray) -> Conversion:
        """Converts a frame's (rows, columns) of whole levels."""
        parts = [
            converter.convert(rows, *history) for converter, rows, history in self._parts(levels)
        ]
        names = [field.name for field in fields(Conversion)]
        return Conversion(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    def last_ramp(self, levels: np.ndarray) -> np.ndarray:
        """The ramp's code at the end of each cycle of the last of these rows."""
        for converter, rows, history in self._parts(levels):
            ramp = converter.last_ramp(rows, *history)
        return ramp

    def worst_cycles(self, columns: int) -> int:
        """No row of this many columns takes more ramp cycles."""
        return max(self.outside.worst_cycles(columns), self.inside.worst_cycles(columns))

    def _parts(
        self, levels: np.ndarray
    ) -> Iterator[tuple[RowConverter, np.ndarray, list[np.ndarray]]]:
        """The rows above, in and below the band, with the history if their converter takes it."""
        history: list[np.ndarray] = []
        parts = np.split(levels, np.maximum([self.rows.start, self.rows.stop], 0))
        for converter, rows in zip((self.outside, self.inside, self.outside), parts, strict=True):
            if len(rows) and isinstance(converter, PredictedConverter):
                history = history or [converter.history(levels.shape[1])]
                yield converter, rows, history
            elif len(rows):
                yield converter, rows, []
