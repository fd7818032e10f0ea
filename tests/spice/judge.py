"""Plays a row's ramp to the transistors, and holds their answers against the emulator's."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from tests.spice.circuit import Waves, staircase, transient
from tests.spice.moves import fitted_ns
from tests.spice.row import Row, converted

#: Each front end's RC in nanoseconds, and its clock in MHz.
FRONT_ENDS = {"alone": (0, 20), "alone-fast": (0, 70), "rc": (200, 20), "rc-slow": (200, 8.5)}
RAMPS = ("stream", "sslar")
_WATCHED = 16
_STEPS_A_CLOCK = 12
_NEAR_CODES, _MORE_CLOCKS = 4, 8


@dataclass(frozen=True, eq=False)
class Verdict:
    """The ramp is the one that the emulator's answers led to. The transistors do not steer it."""

    row: Row
    columns: np.ndarray
    clock_ns: float
    #: The clocks that each column was simulated for. Its waves start with the first of them.
    spans: list[range]
    waves: Waves

    @cached_property
    def fired(self):
        """What the transistors show at the end of each clock."""
        fired = np.ones_like(self.emulated)
        for n, span in enumerate(self.spans):
            within = self.waves.fired((1 + np.arange(len(span))) * self.clock_ns)[:, n]
            assert not within[0], "it fired before it was simulated"
            assert within[-1] or span.stop == len(fired), "it had not fired by the end"
            fired[: span.stop, n] = np.r_[np.zeros(span.start, bool), within]
        return fired

    @property
    def emulated(self):
        """The same from the emulator."""
        return self.row.fired[:, self.columns]

    def errors(self, fired):
        """Each watched column's code, less its level."""
        return self.row.latched(fired) - self.row.levels[self.columns]

    @property
    def differences(self):
        """Each column's code from the transistors, less that from the emulator."""
        return self.errors(self.fired) - self.errors(self.emulated)

    def lateness(self, direction):
        """By how many clocks the transistors fire (1) or release (-1) after the emulator.

        The nearest edges are paired first. Also returns how many, of either side, have no partner.
        """
        late, lone = [], 0
        for pair in zip(self.fired.T, self.emulated.T, strict=True):
            ours, theirs = ({*np.flatnonzero(np.diff(1 * each) == direction)} for each in pair)
            while ours and theirs:
                _, one, other = min((abs(a - b), a, b) for a in ours for b in theirs)
                late.append(one - other)
                ours, theirs = ours - {one}, theirs - {other}
            lone += len(ours | theirs)
        return np.array(late, int), lone


def watched(levels):
    """Half are the columns above the widest gaps, which jumps pass. The rest are spread evenly."""
    order = np.argsort(levels, kind="stable")
    lonely = order[1:][np.argsort(-np.diff(levels[order]), kind="stable")[: _WATCHED // 2]]
    rest = order[~np.isin(order, lonely)]
    chosen = [*lonely, *rest[np.linspace(0, len(rest) - 1, _WATCHED // 2).astype(int)]]
    return order[np.isin(order, chosen)]


@cache
def verdict(front_end, ramp, compensated, *, thorough=False):
    """The emulator and the host both take the time constant that was fitted to single moves.

    ``thorough`` simulates every comparator for the whole row, in steps of half the length.
    """
    rc_ns, mhz = FRONT_ENDS[front_end]
    tau = round(fitted_ns(rc_ns))
    row = converted(ramp, clock_mhz=mhz, settling_ns=tau, assumed_settling_ns=tau * compensated)
    columns, clock_ns = watched(row.levels), 1000 / mhz
    volts = _after_the_rc(row.dac, clock_ns, rc_ns)
    spans = [
        range(len(volts)) if thorough else _span(volts, level) for level in row.levels[columns]
    ]
    drives = [
        staircase(np.r_[0, volts][span.start], row.dac[span], clock_ns, level)
        for span, level in zip(spans, row.levels[columns], strict=True)
    ]
    waves = transient(drives, rc_ns, clock_ns / _STEPS_A_CLOCK / (1 + thorough))
    return Verdict(row, columns, clock_ns, spans, waves)


def _after_the_rc(dac, clock_ns, rc_ns):
    """The capacitor's voltage after each clock. It only says where a span starts, and from what."""
    left = math.exp(-clock_ns / rc_ns) if rc_ns else 0
    return np.array([*accumulate(dac, lambda before, code: code + (before - code) * left)])


def _span(ramp, level):
    """Far from its level a comparator rests at a rail, and simulating that would only take time."""
    first = np.argmax(ramp > level - _NEAR_CODES)
    last = np.flatnonzero(ramp < level + _NEAR_CODES)[-1]
    return range(max(first - _MORE_CLOCKS, 0), min(last + _MORE_CLOCKS, len(ramp)))
