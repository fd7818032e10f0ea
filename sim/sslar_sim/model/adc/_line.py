"""One conversion, clock by clock: the ramp's moves, its lag, and what the columns make of them.

docs/settling.md has the equations.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sslar_hdl._flaws import (
    BUS_COLUMNS,
    COLUMN_FRACTION,
    DETECTOR_KEY,
    FRACTION,
    POLE_BITS,
)
from sslar_hdl.config import CoreConfig, Detector
from sslar_hdl.registers._settling import (
    BOOST_FRACTION,
    GAIN_FRACTION,
    RATE_FRACTION,
    SETTLED_OCTAVES,
)
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model._front_end import FrontEnd

_NOISE_BLOCK = 1024
#: Added before rounding down, this gives the lowest code that a voltage has not fired.
_HALF = (1 << FRACTION - 1) - 1


@dataclass(frozen=True)
class Circuit:
    """One half's front end, and the compensation that the registers of these names set."""

    config: CoreConfig
    front_end: FrontEnd
    boost_gain: int = 0
    boost_limit: int = 0
    settle_rate: int = 0
    settle_limit: int = 0

    @classmethod
    def of(cls, config: CoreConfig, values: RegisterValues, front_end: FrontEnd) -> "Circuit":
        """Columns that count cannot wait."""
        if not config.compensation:
            return cls(config, front_end)
        boost = values["boost_gain"], values["boost_limit"]
        waits = values["settle_rate"], 0 if config.counts else values["settle_limit"]
        return cls(config, front_end, *boost, *waits)

    @cached_property
    def is_truthful(self) -> bool:
        """Whether the comparators always show the ramp's own code."""
        return self.front_end.is_ideal and not self.boost_gain

    @cached_property
    def volts(self) -> list[int]:
        """The DAC's output at each code."""
        codes = np.arange(2 * self.config.full_scale)
        (errors,) = self.front_end.weights or ((),)
        wrong = sum((codes >> bit & 1) * error for bit, error in enumerate(errors))
        return ((codes << FRACTION) + wrong).tolist()

    def wait(self, move: int) -> int:
        """The ticks for which the core waits after the ramp has moved by this many codes."""
        if abs(move) <= self.boost_limit or not self.settle_rate:
            return self.settle_limit * (abs(move) > self.boost_limit)
        halvings = abs(move).bit_length() + SETTLED_OCTAVES
        return min(-(-(halvings << RATE_FRACTION) // self.settle_rate), self.settle_limit)

    def boost(self, move: int) -> int:
        """What the second DAC adds in the first clock of that move."""
        if abs(move) > self.boost_limit:
            return 0
        span = self.config.full_scale << BOOST_FRACTION
        sixteenths = move * self.boost_gain >> GAIN_FRACTION - BOOST_FRACTION
        return (sixteenths + span) % (2 * span) - span << FRACTION - BOOST_FRACTION


class Line:
    """A tick's first clock latches the counter, and the ramp moves in its second.

    Attributes
    ----------
    below, guarded_below: for each code, the columns and the guarded columns under it.
    ramp: the ramp's code in each tick so far.
    before, after: the code that the comparators showed in the first clock of the last move, and
        the one that they show in the first clock of the next.
    """

    def __init__(self, circuit: Circuit, levels: np.ndarray, guarded: int, conversion: int) -> None:
        self._circuit, self._levels, self._conversion = circuit, levels, conversion
        self.below = self._cumulative(levels)
        self.guarded_below = self._cumulative(levels[:guarded]) if guarded else []
        self.ramp: list[int] = []
        self.before = self.after = self._code = self._volts = self._clock = self._passed = 0
        self._shown: list[int] = []
        self._noise: list[int] = []
        self._latched: list[tuple[int, int]] = []

    def move(self, code: int, count: int | None = None) -> int:
        """Open latches take ``count``, and the ramp goes to ``code``. Returns the ticks taken."""
        circuit, move = self._circuit, code - self._code
        if count is not None:
            self._latched.append((self.after, count))
        ticks = 1 + circuit.wait(move) if circuit.settle_limit else 1
        self.before = self.after
        self._code = code
        self.ramp += [code] * ticks
        if circuit.is_truthful:
            self.after = code
        else:
            self._lag(circuit.boost(move), ticks * circuit.config.clocks_per_tick)
        return ticks

    def recount(self, lo: int, tops: Iterable[int]) -> int:
        """Falls back to ``lo``, and gives each window up to ``tops`` its mid-code."""
        ticks = self.move(lo)
        for top in tops:
            ticks, lo = ticks + self.move(top, (lo + top) // 2), top
        return ticks

    def shown(self, early: int) -> int:
        """The code that the comparators showed this many clocks before the last move's last."""
        return self._shown[-2 - early] if self._shown else self.after

    def guard_fired(self) -> bool:
        """Whether this look has fired a guarded column that no earlier one had."""
        if not (self.guarded_below and self._circuit.config.looks_ahead):
            return False
        shown = self.shown(int(self._circuit.config.clocks_per_tick > 2))
        fired = self.guarded_below[shown] > self.guarded_below[self._passed]
        self._passed = max(self._passed, self.shown(0))
        return fired

    def is_crowded(self, threshold: int, earlier: int) -> tuple[bool, int]:
        """The event detector's answer to a look, and the count that the next look starts from."""
        config, front_end = self._circuit.config, self._circuit.front_end
        threshold = min(threshold, config.width)
        if config.detector is Detector.COUNT:
            total = self.below[self.shown(config.count_clocks)]
            return total > earlier + threshold, total

        def bus(columns: Fraction | int) -> Fraction:
            """The thesis's equations 3-8 and 3-9, as a share of the supply."""
            return Fraction(columns) / (config.width - columns + BUS_COLUMNS)

        clock = np.array([self._clock - 1 ^ DETECTOR_KEY])
        (noise,) = front_end.draws(front_end.detector_noise, self._conversion, clock).tolist()
        error = bus(1) * Fraction(front_end.detector_offset + noise, 1 << COLUMN_FRACTION)
        risen = max(self.below[self.shown(0)] - self.below[self.before], 0)
        return bus(risen) + error > bus(threshold + Fraction(1, 2)), 0

    def codes(self) -> np.ndarray:
        """A latch holds the last count that came while its comparator had not fired."""
        shown, counts = np.array(self._latched).T
        lowest_from_here = np.minimum.accumulate(shown[::-1])[::-1]
        return counts[np.searchsorted(lowest_from_here, self._levels, "right") - 1]

    def counted(self, *, stops: bool) -> np.ndarray:
        """The steps in which a column had not fired. If it ``stops``, only those before it did."""
        shown = np.array(self._latched)[1:, 0]
        ordered = np.maximum.accumulate(shown) if stops else np.sort(shown)
        return np.searchsorted(ordered, self._levels, "right")

    def _cumulative(self, levels: np.ndarray) -> list[int]:
        codes = 2 * self._circuit.config.full_scale + 1
        return np.bincount(levels.astype(np.intp) + 1, minlength=codes).cumsum().tolist()

    def _lag(self, boost: int, clocks: int) -> None:
        circuit, front_end = self._circuit, self._circuit.front_end
        while len(self._noise) <= self._clock + clocks:
            block = len(self._noise) + np.arange(_NOISE_BLOCK)
            noise = front_end.draws(front_end.ramp_noise, self._conversion, block)
            self._noise += (noise + _HALF).tolist()

        volts, pole, steady = self._volts, front_end.pole, circuit.volts[self._code]
        driven, top, shown = steady + boost, len(circuit.volts) - 1, [self.before]
        for offset in self._noise[self._clock + 1 : self._clock + 1 + clocks]:
            volts = driven + ((volts - driven) * pole >> POLE_BITS)
            code, driven = volts + offset >> FRACTION, steady
            shown.append(0 if code < 0 else top if code > top else code)
        self._volts, self._shown, self.after = volts, shown, shown[-1]
        self._clock += clocks
