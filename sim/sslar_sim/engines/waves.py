"""Which part of a simulation goes into its waveform file."""

from dataclasses import dataclass
from pathlib import Path

#: Recording stops soon after the file reaches this size.
MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Waves:
    """A VCD file, from reset or from the start of a row.

    ``first_row`` counts every row since reset, those of calibration frames included.
    """

    path: Path
    first_row: int | None = None

    def is_full(self) -> bool:
        """Whether the file has reached its limit."""
        return self.path.stat().st_size >= MAX_BYTES
