"""Single moves of the ramp past a comparator: some to fit the pole to, and some to judge it by."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from tests.spice.circuit import EDGE_NS, Drive, transient

_LEVEL = 500
_TRIP = _LEVEL + 0.5


@dataclass(frozen=True)
class Step:
    """From rest, a move of this many codes that ends ``past`` codes beyond the trip point."""

    codes: float
    past: float

    def __str__(self):
        return f"{'Up' if self.codes > 0 else 'Down'} {abs(self.codes)}, ending {self.past} past"

    @property
    def time_constants(self):
        """The delay of one pole."""
        return math.log(abs(self.codes) / self.past)

    def drive(self, ns):
        """The drive, and when it passes the trip point."""
        end = _TRIP + math.copysign(self.past, self.codes)
        codes = np.array([end - self.codes, end, end])
        passes = EDGE_NS * (1 - self.past / abs(self.codes))
        return Drive(np.array([0, EDGE_NS, ns]), codes, _LEVEL), passes


@dataclass(frozen=True)
class Slope:
    """A steady rise, which one pole follows a time constant late."""

    ns_a_code: float
    time_constants = 1

    def __str__(self):
        return f"A slope of {self.ns_a_code} ns a code"

    def drive(self, ns):
        passes = 0.75 * ns
        codes = _TRIP + np.array([-passes, ns - passes]) / self.ns_a_code
        return Drive(np.array([0, ns]), codes, _LEVEL), passes


#: What a plain ramp or a cell of ``stream`` does in every clock.
SMALL = (Slope(50), Slope(17), Step(1, 0.5), Step(3, 0.5), Step(3, 1.5), Step(3, 2.5))
JUMPS = (
    *(Step(codes, 0.5) for codes in (16, 256, -16, -256)),
    *(Step(codes, past) for codes, past in ((16, 8), (16, 15.5), (256, 128), (-16, 8))),
)


@cache
def delays(rc_ns):
    """From the DAC's passing the trip point to the comparator's answer, for each move."""
    moves, ns = (*SMALL, *JUMPS), 400 + 7 * rc_ns
    drives, passes = zip(*(move.drive(ns) for move in moves), strict=True)
    waves = transient(drives, rc_ns, ns / 1000)
    return {move: waves.crossing(n) - passes[n] for n, move in enumerate(moves)}


def fitted_ns(rc_ns):
    """The time constant that gives the small moves' delays with the least squared error."""
    spans = np.array([move.time_constants for move in SMALL])
    return float(spans @ [delays(rc_ns)[move] for move in SMALL] / (spans @ spans))
