"""How much SNR each fast ramp costs, against an exact one on the very same noisy levels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from sslar_hdl.config import FEWEST_CLOCKS, LOOK_AHEAD_CLOCKS, MAX_CLOCKS_PER_TICK, Ramp
from sslar_sim.characterize._capture import Burst
from sslar_sim.characterize._region import Region, for_data_sets, scale_of, with_scenes
from sslar_sim.characterize._series import MOST_PIXELS
from sslar_sim.characterize.settings import _STUDIED_RAMPS, CharacterizeSettings
from sslar_sim.errors import InputError
from sslar_sim.model.core import converter_of
from sslar_sim.run.build import config_of
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup, sensor_for
from sslar_sim.run.technique import describe_technique

_LEVELS = 8
#: The graded scene ends at this share of saturation, so that no noise is clipped.
_BRIGHTEST = 0.9
#: A predicted ramp starts each frame knowing nothing. Those rows would weigh far more in a short
#: frame than in a whole one, so they are not scored.
_LEAD_IN = 3
#: A pixel's true signal is its mean over this many further exposures.
_TRUTH_FRAMES = 32


@dataclass(frozen=True, kw_only=True)
class Cost:
    """One ramp on one scene: the dB lost at each light level, and the speed-up over all."""

    cost_db: list[float]
    speedup: float


@dataclass(frozen=True, kw_only=True)
class RampCost:
    """``baseline`` names the coarse ``ssr`` that is nearest in speed on the graded scene."""

    technique: str
    baseline: str | None
    flat: Cost
    graded: Cost


@dataclass(frozen=True, kw_only=True)
class RampStudy:
    """Lists have a value a light level. ``exact_snr_db`` has one for each scene."""

    light_e: list[float]
    light_percent: list[float]
    pixels_a_level: int
    exact_snr_db: dict[str, list[float]]
    ramps: dict[str, RampCost]


def possible_ramps(settings: CharacterizeSettings, width: int) -> tuple[list[Ramp], dict[str, str]]:
    """Those of the ramps asked for that the core can follow, and why it cannot follow the rest."""
    clocks = settings.clocks_per_tick or MAX_CLOCKS_PER_TICK
    config = config_of(replace(settings, clocks_per_tick=clocks), width, sensor_for(settings))
    asked = [Ramp[name.upper()] for name in _STUDIED_RAMPS if name in settings.ramps]
    reasons = {ramp.name.lower(): why for ramp in asked if (why := config.obstacle_to(ramp))}
    return [ramp for ramp in asked if ramp.name.lower() not in reasons], reasons


class RampTrial:
    """The study's frames: a flat field at each level, and then as many of the graded scene.

    ``sessions`` are to be captured, and their bursts given to :meth:`study`.
    """

    def __init__(self, settings: CharacterizeSettings, width: int, ramps: Sequence[Ramp]) -> None:
        size = width, _LEAD_IN + settings.ramp_rows
        if _LEVELS * _TRUTH_FRAMES * size[0] * size[1] > MOST_PIXELS:
            raise InputError(f"--ramp-rows is too many for {width} columns. Give fewer.")
        self._region = region = Region(for_data_sets(replace(settings, ramp=None)), size)
        self._saturation = region.saturation(region.on.setup)

        # A square law gives the dark levels as many pixels as the eye would. Each row is shifted by
        # a part of a column, so that the levels do not keep one phase against the ramp's windows.
        shifts = (np.arange(size[1])[:, None] * 0.618) % 1
        places = (np.arange(width) + shifts) / width
        self._bands = (places[_LEAD_IN:] * _LEVELS).astype(int)
        self._graded = _BRIGHTEST * self._saturation * places**2
        self._lights = [self._graded[_LEAD_IN:][self._bands == n].mean() for n in range(_LEVELS)]
        self._indices = count()
        scenes = [*self._lights, *[self._graded] * _LEVELS]
        frames = [region.expose(scene, next(self._indices)) for scene in scenes]

        plans, self._baselines = _fast_plans(settings, size, ramps, frames[-1])
        self._setups = {name: plan.setup for name, plan in plans.items()}
        fast = [with_scenes(p, frames, calibrate=not n) for n, p in enumerate(plans.values())]
        self.sessions = [[with_scenes(region.on, frames)], fast]

    def study(self, exact: Burst, fast: Sequence[Burst]) -> RampStudy:
        """The costs, from the bursts of the two sessions."""
        setup = self._region.on.setup
        truths = [self._truth(light) for light in self._lights]
        truth = np.stack([*truths, *[self._truth(self._graded)] * _LEVELS])
        errors = self._errors(exact, truth)
        # The truth keeps a little noise of its own, which is in every error alike. And where too
        # little noise dithers the converter, it shares the exact ramp's rounding.
        noise = np.maximum(errors * _TRUTH_FRAMES / (_TRUTH_FRAMES + 1), scale_of(setup) ** 2 / 12)

        ramps = {}
        for (name, own), burst in zip(self._setups.items(), fast, strict=True):
            costs = 10 * np.log10(1 + (self._errors(burst, truth) - errors) / noise)
            cycles = burst.ramp_cycles[:, _LEAD_IN:].reshape(2, -1).mean(axis=1)
            flat, graded = (
                Cost(cost_db=cost.tolist(), speedup=float(own.config.full_scale / mean))
                for cost, mean in zip(costs, cycles, strict=True)
            )
            ramps[name] = RampCost(
                technique=describe_technique(own.values),
                baseline=self._baselines.get(name),
                flat=flat,
                graded=graded,
            )
        lights = np.array(self._lights)
        snr = 10 * np.log10((lights * self._region.system_gain(setup)) ** 2 / noise)
        return RampStudy(
            light_e=lights.tolist(),
            light_percent=(100 * lights / self._saturation).tolist(),
            pixels_a_level=self._bands.size,
            exact_snr_db=dict(zip(("flat", "graded"), snr.tolist(), strict=True)),
            ramps=ramps,
        )

    def _truth(self, light: np.ndarray) -> np.ndarray:
        frames = [self._region.expose(light, next(self._indices)) for _ in range(_TRUTH_FRAMES)]
        _, records = with_scenes(self._region.on, frames).predict()
        return np.mean([record.pixels for record in records], axis=0)

    def _errors(self, burst: Burst, truth: np.ndarray) -> np.ndarray:
        """Mean squares, as (flat and graded, levels)."""
        flat, graded = np.split((burst.pixels - truth)[:, _LEAD_IN:] ** 2, 2)
        by_band = [graded[:, self._bands == band].mean() for band in range(_LEVELS)]
        return np.array([flat.mean(axis=(1, 2)), by_band])


def _fast_plans(
    settings: CharacterizeSettings, size: tuple[int, int], ramps: Sequence[Ramp], graded: np.ndarray
) -> tuple[dict[str, Plan], dict[str, str]]:
    """Each ramp's plan and then the baselines', all on one build; and each ramp's baseline."""
    names = tuple(ramp.name.lower() for ramp in ramps)
    # At one clock a tick, the guard of the black columns would make every baseline's step 1.
    clocks = max(LOOK_AHEAD_CLOCKS, *(FEWEST_CLOCKS[ramp] for ramp in ramps))
    one_build = replace(
        settings,
        techniques=names,
        clocks_per_tick=settings.clocks_per_tick or clocks,
        # Beside --ramp ssr, a step is the data sets'.
        step=None if settings.ramp == "ssr" else settings.step,
    )
    plans = {name: Region(replace(one_build, ramp=name), size).on for name in names}

    def log_cycles(setup: Setup) -> float:
        cycles = converter_of(setup.config, setup.values).convert(graded).ramp_cycles
        return float(np.log(cycles[_LEAD_IN:].mean()))

    # Odd steps, whose mid-codes have no bias. They are few, so that ramps can share one.
    first = plans[names[0]]
    coarse = {2**n - 1: first.setup.plain(2**n - 1) for n in range(2, first.setup.config.bits)}
    speeds = {step: log_cycles(setup) for step, setup in coarse.items()}
    # Past the fastest step, counting the black columns' window again makes a coarser ramp slower.
    fastest = min(speeds, key=speeds.__getitem__)
    speeds = {step: speed for step, speed in speeds.items() if step <= fastest}
    steps = {}
    for name, plan in plans.items():
        distances = np.abs(np.array(list(speeds.values())) - log_cycles(plan.setup))
        steps[name] = list(speeds)[np.argmin(distances)]
    plans |= {f"ssr {step}": replace(first, setup=coarse[step]) for step in sorted(steps.values())}
    return plans, {name: f"ssr {step}" for name, step in steps.items()}
