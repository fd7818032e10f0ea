"""Holds what the RTL did against what the golden model predicted."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from sslar_sim.errors import SimulationError
from sslar_sim.model.record import FrameRecord


@dataclass(frozen=True)
class Mismatch:
    """One value that differs. ``what`` is a field of :class:`FrameRecord`, or a register."""

    what: str
    frame: int | None
    row: int | None
    column: int | None
    observed: object
    predicted: object
    calibrating: bool = False

    def __str__(self) -> str:
        frame = "calibration frame" if self.calibrating else "frame"
        places = {frame: self.frame, "row": self.row, "column": self.column}
        where = ", ".join(f"{name} {at}" for name, at in places.items() if at is not None)
        what = f"{self.what} at {where}" if where else self.what
        return f"{what}: the RTL gave {self.observed}, the model {self.predicted}"


@dataclass(frozen=True)
class Comparison:
    """How many values were compared, how many differ, and the first that does."""

    compared: int = 0
    mismatches: int = 0
    first: Mismatch | None = None

    def require_equal(self) -> None:
        """Raises at a mismatch, so that no figure is taken from a run that has one."""
        if self.mismatches:
            raise SimulationError(f"The RTL differs from the model in {self.first}.")

    def __add__(self, later: "Comparison") -> "Comparison":
        return Comparison(
            self.compared + later.compared,
            self.mismatches + later.mismatches,
            self.first or later.first,
        )


def compare(
    observed: Iterable[FrameRecord], predicted: Iterable[FrameRecord], *, calibrating: bool = False
) -> Comparison:
    """Compares every field of every frame, exactly.

    The first mismatch is the one in the earliest row, so that a cause is named before its effects.
    """
    total = Comparison()
    for frame, (seen, expected) in enumerate(zip(observed, predicted, strict=True)):
        names = [field.name for field in fields(FrameRecord) if field.name != "status"]
        pairs = [(name, getattr(seen, name), getattr(expected, name)) for name in names]
        pairs += [(name, value, expected.status[name]) for name, value in seen.status.items()]
        height = len(expected.codes)
        results = [_compare_values(frame, *pair, expected.ramp_row) for pair in pairs]
        results.sort(key=lambda result: _row_of(result.first, height))
        total = sum(results, total)
    return replace(total, first=total.first and replace(total.first, calibrating=calibrating))


def _compare_values(
    frame: int, what: str, observed: np.ndarray | int, predicted: np.ndarray | int, ramp_row: int
) -> Comparison:
    """Compares two numbers or arrays. If their shapes differ, every value counts as wrong."""
    seen, expected = np.asarray(observed), np.asarray(predicted)
    row = ramp_row if what == "ramp" else None
    if seen.shape != expected.shape:
        size = max(seen.size, expected.size, 1)
        got, wanted = (f"{'×'.join(map(str, array.shape))} values" for array in (seen, expected))
        return Comparison(size, size, Mismatch(what, frame, row, None, got, wanted))

    wrong = seen != expected
    if not wrong.any():
        return Comparison(seen.size)
    at = tuple(map(int, np.unravel_index(np.argmax(wrong), wrong.shape)))
    if at and what not in ("ramp", "embedded", "controls"):
        row = at[0]
    column = at[1] if what in ("codes", "pixels", "edges") else None
    first = Mismatch(what, frame, row, column, int(seen[at]), int(expected[at]))
    return Comparison(seen.size, int(wrong.sum()), first)


def _row_of(mismatch: Mismatch | None, height: int) -> int:
    return height if mismatch is None or mismatch.row is None else mismatch.row
