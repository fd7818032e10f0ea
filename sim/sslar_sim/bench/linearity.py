"""The converter's INL, DNL and missing codes behind a flawed front end, from the RTL."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sslar_sim.bench.cores import THESIS, Choice, Cores, timed_setup
from sslar_sim.bench.table import Figure, Row, Table

#: All three are lossless behind an ideal front end.
RAMPS: tuple[Choice, ...] = (
    {"ramp": "ssr", "step": 1},
    {"ramp": "sslar", "step": 16, "threshold": 0},
    {"ramp": "stream", "max_error": 0},
)
#: The true and the assumed time constant in clocks, and the DAC's mismatch in percent.
FLAWS = {
    "τ = 2, uncompensated": (2, 0, 0),
    "τ = 2, compensated": (2, 2, 0),
    "τ = 2, assumed 10% short": (2, 1.8, 0),
    "τ = 2, assumed 10% long": (2, 2.2, 0),
    "DAC mismatch of 5%": (0, 0, 5),
}

#: The chips whose mismatch is drawn.
_SEEDS = 5
#: The levels of a row lie this far apart.
_SPACING = 64
#: ``stream`` has a plan after this many rows.
_LEAD_ROWS = 2
#: An offset pushes levels off the ends of the range, so this many codes at each are not judged.
_END_CODES = 16


@dataclass(frozen=True)
class Linearity:
    """Of a transfer curve, which gives the code of every whole level.

    Attributes
    ----------
    offset: the median of code less level.
    inl: for each level, its code less the level and the offset.
    dnl: for each code, the levels that give it, less one. A missing code has -1.
    """

    offset: int
    inl: np.ndarray
    dnl: np.ndarray

    @classmethod
    def of(cls, codes: np.ndarray) -> "Linearity":
        """``codes[level]`` is that level's code."""
        errors = codes.astype(int) - np.arange(len(codes))
        offset = round(float(np.median(errors)))
        return cls(offset, errors - offset, np.bincount(codes, minlength=len(codes)) - 1)

    def summary(self, ends: int = _END_CODES) -> tuple[int, int, int, int]:
        """The offset; and away from the ends the largest INL and DNL, and the missing codes."""
        inl, dnl = (each[ends : len(each) - ends] for each in (self.inl, self.dnl))
        return self.offset, int(abs(inl).max()), int(abs(dnl).max()), int((dnl < 0).sum())


def staircase(full_scale: int, columns: int) -> np.ndarray:
    """Rows that hold every level once: a few far apart, and each one higher in the next row.

    So a look-ahead ramp comes to each level after a jump, and no neighbour makes it fall back.
    Spare columns repeat the row's levels.
    """
    rows = np.arange(full_scale).reshape(-1, _SPACING).T
    return np.array([np.resize(row, columns) for row in rows], np.uint16)


@cache
def curves() -> dict[tuple[str, str], list[Linearity]]:
    """By flaw and ramp, for each chip. Only mismatch differs from chip to chip."""
    levels = staircase(THESIS.config.full_scale, THESIS.config.width)
    frame = np.vstack([levels[-_LEAD_ROWS:], levels])
    _, first = np.unique(levels, return_index=True)
    found: dict[tuple[str, str], list[Linearity]] = {}
    with Cores() as cores:
        for flaw, (tau, assumed, mismatch) in FLAWS.items():
            for ramp in RAMPS:
                for seed in range(_SEEDS if mismatch else 1):
                    choice = {**ramp, "dac_mismatch": mismatch, "seed": seed}
                    (record,) = cores.take(timed_setup(choice, frame.shape, tau, assumed), [frame])
                    curve = Linearity.of(record.codes[_LEAD_ROWS:].ravel()[first])
                    found.setdefault((flaw, ramp["ramp"]), []).append(curve)
    return found


def table() -> Table:
    """With the time constant known, there must be no error at all."""
    rows: list[Row] = []
    for (flaw, ramp), chips in curves().items():
        tau, assumed, mismatch = FLAWS[flaw]
        form, most = "{:.1f}" if mismatch else "{:.0f}", 0 if tau and tau == assumed else None
        means = np.mean([chip.summary() for chip in chips], axis=0).tolist()
        rows.append((flaw, ramp, *(Figure(each, form, most=most) for each in means)))
    headings = "Front end", "Ramp", "Offset", "Largest INL", "Largest DNL", "Missing codes"
    return Table(
        f"Linearity on the RTL, in codes. Mismatch: mean of {_SEEDS} chips", headings, rows
    )
