"""Chooses settings for a goal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sslar_sim.compare._grid import PUBLISHED
from sslar_sim.compare._outcome import Outcome, decibels
from sslar_sim.compare.settings import Sweep

#: Near the readout limit, a much coarser ramp is hardly faster. Frame rates this close to the
#: highest count as equal, and quality decides. But none counts that is slower than a coarse ramp.
_AS_FAST = 0.99

#: ``auto`` is left out: its figures are those of a still scene, not of its first frame.
_FIELDS = {
    "best": lambda ramp: ramp != "auto",
    "published": lambda ramp: ramp != "auto" and ramp in PUBLISHED,
    "coarse": lambda ramp: ramp == "ssr",
}


@dataclass(frozen=True)
class Goal:
    """Limits that must hold on every image."""

    min_psnr: float | None = None
    min_ssim: float | None = None
    max_error: int | None = None
    min_fps: float | None = None
    max_energy: float | None = None

    def __str__(self) -> str:
        error = "errors of at most {:g}" if self.max_error else "exact codes"
        forms = "at least {:g} dB", "an SSIM of at least {:g}", error, "{:g} frames a second"
        limits = self.min_psnr, self.min_ssim, self.max_error, self.min_fps, self.max_energy
        pairs = zip((*forms, "at most {:g} pJ a pixel"), limits, strict=True)
        return " and ".join(form.format(limit) for form, limit in pairs if limit is not None)

    @property
    def seeks_quality(self) -> bool:
        """With a frame rate, or with nothing but an energy, quality is what is left to choose."""
        only_energy = self.max_energy is not None and self == Goal(max_energy=self.max_energy)
        return self.min_fps is not None or only_energy

    def margins(self, outcome: Outcome) -> list[float]:
        """For each image, how far it is within its tightest limit, in dB. Below 0 it misses."""
        return [min(self._margins(outcome, at)) for at in range(len(outcome.measurements))]

    def _margins(self, outcome: Outcome, image: int) -> Iterator[float]:
        found = outcome.measurements[image]
        yield math.inf
        if self.min_psnr is not None:
            yield decibels(found) - self.min_psnr
        if self.min_ssim is not None and found.ssim is not None:
            yield _ratio(1 - self.min_ssim, 1 - found.ssim)
        if self.max_error is not None:
            yield 2 * _ratio(self.max_error + 0.5, found.max_error + 0.5)
        if self.min_fps:
            yield 2 * _ratio(outcome.frame_rates[image], self.min_fps)
        if self.max_energy is not None:
            yield _ratio(self.max_energy, outcome.energies[image])


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The choice for a goal among some techniques.

    Attributes
    ----------
    among: ``best`` for all techniques, ``published`` for the published ones, ``coarse`` for ssr.
        In a study with energy, ``frugal`` is the setting of the least energy within the goal.
    met: if not, ``outcome`` is the one that comes nearest.
    worst: the index of the image with the least to spare.
    """

    goal: Goal
    among: str
    outcome: Outcome
    met: bool
    worst: int


def stated_goal(sweep: Sweep) -> Goal | None:
    """The user's limits, if there are any."""
    goal = Goal(sweep.min_psnr, sweep.min_ssim, sweep.max_error, sweep.min_fps, sweep.max_energy)
    return None if goal == Goal() else goal


def goals_of(sweep: Sweep) -> list[Goal]:
    """The user's goal, or else three that span the useful range."""
    goal = stated_goal(sweep)
    return [goal] if goal else [Goal(max_error=0), Goal(min_psnr=55), Goal(min_psnr=45)]


def recommend(goal: Goal, outcomes: Sequence[Outcome]) -> list[Recommendation]:
    """The highest frame rate within the goal; or the best quality, if the goal seeks that."""
    chosen = []
    for among, admits in _FIELDS.items():
        field = [outcome for outcome in outcomes if admits(outcome.point.ramp)]
        able = [outcome for outcome in field if min(goal.margins(outcome)) >= 0]
        if able and not goal.seeks_quality:
            least = max(o.frame_rate * (1 if o.point.ramp == "ssr" else _AS_FAST) for o in able)
            able = [outcome for outcome in able if outcome.frame_rate >= least]
        if able:
            best = max(able, key=lambda o: (o.psnr_db, o.frame_rate, o.clock_speedup))
        else:
            best = max(field, key=lambda outcome: (min(goal.margins(outcome)), outcome.psnr_db))
        chosen.append(_choice(goal, among, best, bool(able)))
    if chosen[0].met and chosen[0].outcome.energies and not goal.seeks_quality:
        field = [outcome for outcome in outcomes if _FIELDS["best"](outcome.point.ramp)]
        able = [outcome for outcome in field if min(goal.margins(outcome)) >= 0]
        chosen.append(_choice(goal, "frugal", min(able, key=lambda o: sum(o.energies)), True))
    return chosen


def _choice(goal: Goal, among: str, outcome: Outcome, met: bool) -> Recommendation:
    ranks = list(zip(goal.margins(outcome), outcome.frame_rates, strict=True))
    return Recommendation(goal, among, outcome, met, ranks.index(min(ranks)))


def quickest(choice: Recommendation, outcomes: Sequence[Outcome]) -> Outcome:
    """What a readout that keeps up would favour: the fewest conversion clocks within the goal."""
    if choice.goal.seeks_quality or not choice.met:
        return choice.outcome
    field = (outcome for outcome in outcomes if _FIELDS[choice.among](outcome.point.ramp))
    able = (outcome for outcome in field if min(choice.goal.margins(outcome)) >= 0)
    return max(able, key=lambda outcome: outcome.clock_speedup)


def _ratio(allowed: float, taken: float) -> float:
    if taken <= 0:
        return math.inf
    return 10 * math.log10(allowed / taken) if allowed else -math.inf
