"""The third axis: energy a pixel, from a model that is fitted to each build's gates.

A frame's digital energy is taken as a sum of four terms, with factors that are not negative: its
clocks, its rows, its ramp cycles, and those cycles times its mean level, since a bright column
stays open longer. The analog share needs no fit: in a sweep the front end is never powered down.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_sim.asic._job import library_for
from sslar_sim.asic._measure import Energy, analog_energy, measure
from sslar_sim.asic._netlist import Netlist
from sslar_sim.asic._synthesis import synthesize
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.compare._advice import Recommendation
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import plan_of
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._scenes import Scene
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress

#: Each build is fitted to strips of these many rows.
_STRIPS = (6, 12) * 5


@dataclass(frozen=True)
class Fit:
    """One build's model.

    ``errors`` has one for each strip: that of the digital energy that a fit without it predicts.
    """

    ramps: tuple[str, ...]
    area_um2: float
    factors: tuple[float, ...]
    errors: tuple[float, ...]


@dataclass(frozen=True)
class Check:
    """A whole image on the gates, beside what the model had said of it. Both are digital pJ."""

    point: Point
    image: int
    model: float
    gates: float

    @property
    def error(self) -> float:
        """The model's, as a fraction."""
        return self.model / self.gates - 1


@dataclass(frozen=True, eq=False)
class EnergyModel:
    """Where a study's energies came from."""

    library: str
    options: AsicSettings
    fits: list[Fit] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    @property
    def error(self) -> tuple[float, float]:
        """The rms and the worst, over the strips that were each left out of their fit."""
        errors = np.array([error for fit in self.fits for error in fit.errors])
        return float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max())


def fitted(terms: np.ndarray, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factors of least relative error, and each run's error when it is left out."""
    from scipy.optimize import nnls  # It is slow to import.

    relative = terms / energies[:, None]
    scale = np.maximum(relative.max(axis=0), 1e-30)

    def factors(rows: np.ndarray) -> np.ndarray:
        return nnls(rows / scale, np.ones(len(rows)))[0] / scale

    errors = [row @ factors(np.delete(relative, at, 0)) - 1 for at, row in enumerate(relative)]
    return factors(relative), np.array(errors)


class Meter:
    """Gives a sweep its energies. Make it before the sweep, so that bad input does not wait."""

    def __init__(
        self, scenes: list[Scene], bench: Bench, options: AsicSettings, progress: Progress
    ) -> None:
        if len(widths := {scene.size[0] for scene in scenes}) > 1:
            raise InputError(
                f"Energy is that of one chip, and these images are {min(widths)} to {max(widths)} "
                "columns wide. Give --size."
            )
        self._scenes, self._bench, self._progress = scenes, bench, progress
        self._library = library_for(options, progress)
        self._netlists: dict[CoreConfig, Netlist] = {}
        self.model = EnergyModel(self._library.name, options)

    def weigh(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """The same outcomes, with the model's energies."""
        builds: dict[CoreConfig, list[Outcome]] = {}
        for outcome in outcomes:
            builds.setdefault(self._config(outcome), []).append(outcome)
        weighed = {}
        for config, ours in builds.items():
            factors = self._fit(config, ours)
            for outcome in ours:
                digital, analog = [], []
                for scene, found in zip(self._scenes, outcome.measurements, strict=True):
                    cycles = found.ramp_cycles * len(scene.levels)
                    terms = _terms(scene.levels, config, 1, found.frame_clocks, cycles)
                    microseconds = found.frame_clocks / outcome.clock_mhz
                    assumed = analog_energy(config, self.model.options, microseconds)
                    digital.append(float(terms @ factors) / scene.levels.size)
                    analog.append(sum(assumed.values()) / scene.levels.size)
                weighed[outcome] = replace(outcome, digital=tuple(digital), analog=tuple(analog))
        return [weighed[outcome] for outcome in outcomes]

    def confirmed(
        self,
        outcomes: list[Outcome],
        advise: Callable[[list[Outcome]], list[Recommendation]],
        images: str,
    ) -> list[Outcome]:
        """Runs what is recommended on the gates, until their figures change the advice no more.

        Unless ``images`` is ``all``, that is the image of the most energy, and the setting's other
        images are corrected in proportion.
        """
        outcomes, done = list(outcomes), set()
        while images != "none":
            advice = (each.outcome for each in advise(outcomes) if each.met)
            outcome = next((each for each in advice if each.point not in done), None)
            if outcome is None:
                break
            done.add(outcome.point)
            digital, energies = list(outcome.digital), outcome.energies
            for at in range(len(digital)) if images == "all" else [energies.index(max(energies))]:
                self._progress.stage(f"Confirming {outcome.point} on the gates", slow=True)
                gates = self._run(outcome, self._scenes[at].levels).digital
                self.model.checks.append(Check(outcome.point, at, outcome.digital[at], gates))
                if images != "all":
                    digital = [each * gates / outcome.digital[at] for each in digital]
                digital[at] = gates
            outcomes[outcomes.index(outcome)] = replace(outcome, digital=tuple(digital))
        return outcomes

    def _config(self, outcome: Outcome) -> CoreConfig:
        return self._bench.setup(outcome.point, self._scenes[0].size).config

    def _fit(self, config: CoreConfig, outcomes: list[Outcome]) -> np.ndarray:
        netlist = synthesize(config, self.model.options, self._library, self._progress)
        self._netlists[config] = netlist
        ramps = tuple(dict.fromkeys(outcome.point.ramp for outcome in outcomes))
        self._progress.stage(f"Fitting the energy of {', '.join(ramps)}", len(_STRIPS), slow=True)
        # From the slowest setting to the fastest, on dark and bright images in turn.
        by_speed = sorted(outcomes, key=lambda outcome: outcome.speedup)
        by_level = sorted(self._scenes, key=lambda scene: scene.levels.mean())
        places = np.linspace(0, 1, len(_STRIPS))
        terms, energies = [], []
        for place, rows, where in zip(places, _STRIPS, cycle((0, 1, 0.5, 0.25, 0.75))):
            levels = by_level[round(where * (len(by_level) - 1))].levels
            strip = levels[round(place * max(len(levels) - rows, 0)) :][:rows]
            energy = self._run(by_speed[round(place**2 * (len(by_speed) - 1))], strip)
            cycles = sum(int(record.ramp_cycles.sum()) for record in energy.records)
            terms.append(_terms(strip, config, len(energy.records), energy.clocks, cycles))
            energies.append(energy.digital * energy.pixels)
            self._progress.advance(1)
        factors, errors = fitted(np.array(terms), np.array(energies))
        area = sum(instance.cell.area for instance in netlist.instances)
        self.model.fits.append(Fit(ramps, area, tuple(factors.tolist()), tuple(errors.tolist())))
        return factors

    def _run(self, outcome: Outcome, levels: np.ndarray) -> Energy:
        plan = plan_of(self._bench, levels, outcome.point)
        netlist, options = self._netlists[plan.setup.config], self.model.options
        energy = measure(netlist, self._library, plan, outcome.clock_mhz, options, SILENT)
        energy.comparison.require_equal()
        return energy


def _terms(
    levels: np.ndarray, config: CoreConfig, frames: int, clocks: int, cycles: float
) -> np.ndarray:
    return np.array(
        [clocks, frames * len(levels), cycles, cycles * levels.mean() / config.full_scale]
    )
