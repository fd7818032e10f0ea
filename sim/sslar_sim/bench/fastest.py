"""Finds the setting with which a technique converts some scenes soonest at a given quality."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from math import inf

import numpy as np

from sslar_hdl._technique import ladder
from sslar_sim.analysis.quality import psnr_db
from sslar_sim.bench.cores import Choice, on_the_model, timed_setup
from sslar_sim.errors import InputError
from sslar_sim.model.record import FrameRecord
from sslar_sim.run.setup import Setup

#: ``auto`` is left out, since it is ``ar`` or ``asslar`` in any one frame.
RAMPS = ("ssr", "sslar", "ar", "asslar", "bounded", "adaptive", "stream")
#: The first rows of a scene are not counted, since the predicted ramps learn from them.
WARM_UP_ROWS = 4
#: Without overdrive, levels this near to either end are not judged. The lag's offset needs them.
END_CODES = 64
#: The true time constant over the assumed one, when the host has it wrong.
MISJUDGED = 1.1
#: How many of a technique's ladders are tried behind a lag. They are its best without one.
_SHORTLIST = 2

Convert = Callable[[Setup, Sequence[np.ndarray]], list[FrameRecord]]
#: Settings that differ in one option, from the finest to the coarsest.
Ladder = list[Choice]


class Remedy(Enum):
    """What is done about the lag."""

    KNOWN = "overdrive and waits"
    WRONG = "overdrive and waits, for too short a time constant"
    WAITS = "waits"
    NONE = "none"


@dataclass(frozen=True)
class Point:
    """A setting behind a lag of ``tau`` clocks: its rows' mean and longest clocks, and its PSNR."""

    choice: Choice
    tau: float = 0
    remedy: Remedy = Remedy.KNOWN
    clocks: float = inf
    longest: int = 0
    psnr_db: float = -inf


def measured(
    point: Point, scenes: Sequence[np.ndarray], convert: Convert = on_the_model, least_db: float = 0
) -> Point:
    """The point with its figures. It gives up, with no clocks, once ``least_db`` is out of reach.

    Without a remedy, the offset that the scenes' pixels have in common is not an error.
    """
    assumed = {Remedy.WRONG: point.tau / MISJUDGED, Remedy.NONE: 0}.get(point.remedy)
    try:
        setup = timed_setup(point.choice, scenes[0].shape, point.tau, assumed)
    except InputError:  # Such as a budget that leaves no time for the waits.
        return Point(point.choice, point.tau, point.remedy)
    if point.remedy is Remedy.WAITS:
        setup = setup.changed(boost_gain=0, boost_limit=0)
    config, pixels = setup.config, sum(levels[WARM_UP_ROWS:].size for levels in scenes)
    ends = END_CODES * (point.remedy in (Remedy.WAITS, Remedy.NONE))

    errors, ticks = np.zeros(0, int), []
    for levels in scenes:
        (record,) = convert(setup, [levels])
        ticks.append(record.ramp_cycles[WARM_UP_ROWS:])
        judged = (levels >= ends) & (levels < config.full_scale - ends)
        judged[:WARM_UP_ROWS] = False
        errors = np.append(errors, (record.codes.astype(int) - levels)[judged])
        offset = round(errors.mean()) if point.remedy is Remedy.NONE and errors.size else 0
        squares = float(((errors - offset) ** 2).sum())
        if psnr_db(squares, pixels, config.bits) < least_db:
            return Point(point.choice, point.tau, point.remedy)
    clocks = np.concatenate(ticks) * config.clocks_per_tick
    decibels = psnr_db(squares, errors.size, config.bits)
    return replace(point, clocks=float(clocks.mean()), longest=int(clocks.max()), psnr_db=decibels)


class Search:
    """One technique on some scenes, on the golden model. ``least_db`` is infinite for lossless."""

    def __init__(self, ramp: str, scenes: Sequence[np.ndarray], least_db: float) -> None:
        self._scenes, self._least_db = scenes, least_db
        self._tried: dict[str, Point] = {}
        ladders = _lossless(ramp) if least_db == inf else _lossy(ramp, scenes[0].shape[1])
        cut = [
            rungs[: bisect_left(rungs, True, key=lambda each: not self._reaches(Point(each)))]
            for rungs in ladders
        ]
        best = sorted(filter(None, cut), key=lambda rungs: self._try(Point(rungs[-1])).clocks)
        self._ladders = best[: 1 if least_db == inf else _SHORTLIST]

    def fastest(self, tau: float = 0, remedies: Sequence[Remedy] = (Remedy.KNOWN,)) -> Point | None:
        """The best of these remedies and of the settings, if any reaches the quality.

        A lag only makes a setting worse, so each ladder is climbed down from its ideal best.
        """
        best: Point | None = None
        for remedy in remedies if tau else [Remedy.KNOWN]:
            for rungs in self._ladders:
                for choice in rungs[::-1]:
                    point = Point(choice, tau, remedy)
                    if self._reaches(point):
                        found = self._try(point)
                        best = found if best is None or found.clocks < best.clocks else best
                        break
        return best

    def _reaches(self, point: Point) -> bool:
        return self._try(point).psnr_db >= self._least_db

    def _try(self, point: Point) -> Point:
        if (key := repr(point)) not in self._tried:
            self._tried[key] = measured(point, self._scenes, least_db=self._least_db)
        return self._tried[key]


def _lossless(ramp: str) -> Iterator[Ladder]:
    """Only settings that are lossless on any picture. ``ar`` and ``adaptive`` have none."""
    exact = {"threshold": 0, "jump_cycles": 1}
    choices: dict[str, list[Choice]] = {
        "ssr": [{"step": 1}],
        "sslar": [{"step": step, **exact} for step in ladder(4, 128, 2)],
        "asslar": [
            {"margin": each, "fallback_margin": 0.125, **exact} for each in (0.25, 0.5, 1, 2, 4)
        ],
        "bounded": [{"max_error": 0}],
        "stream": [{"max_error": 0}],
    }
    return ([{"ramp": ramp, **choice}] for choice in choices.get(ramp, ()))


def _lossy(ramp: str, columns: int) -> Iterator[Ladder]:
    thresholds = [{"threshold": each, "jump_cycles": 1} for each in (0, *ladder(1, columns, 1))]
    ladders: dict[str, list[Ladder]] = {
        "ssr": [[{"step": step} for step in range(1, 17)]],
        "sslar": [[{"step": step} | each for each in thresholds] for step in (6, 8, 12, 16, 32)],
        "ar": [[{"margin": eighths / 8, "ar_code": "mid"} for eighths in range(1, 9)]],
        "asslar": [
            [{"margin": margin, "fallback_margin": finer, **each} for each in thresholds]
            for margin in (0.25, 0.5, 1, 2)
            for finer in (0.5, 1, 2, 4)
        ],
        "bounded": [[{"max_error": error} for error in range(1, 9)]],
        "adaptive": [[{"budget": budget} for budget in ladder(48, 768, 4)[::-1]]],
        "stream": [
            [{"max_error": error, "step": step} for step in range(3, 10)] for error in (3, 5, 8, 12)
        ],
    }
    return ([{"ramp": ramp, **choice} for choice in rungs] for rungs in ladders[ramp])
