"""Finds the points that a core can run, and refuses a sweep that could not succeed."""

from typing import Any

from sslar_hdl.config import ALL_RAMPS, CHIP_RAMPS, Columns, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.analysis.quality import SSIM_WINDOW
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import PLAIN, Point, points_of, thinned
from sslar_sim.compare._scenes import Scene
from sslar_sim.compare.settings import _CORE_SETTINGS, _FRONT_END_SETTINGS, Sweep, _changed
from sslar_sim.engines.selection import choose_engine
from sslar_sim.engines.verilator.toolchain import MissingToolError
from sslar_sim.errors import InputError
from sslar_sim.progress import Progress
from sslar_sim.run.setup import Setup, bits_of
from sslar_sim.settings.ramps import RAMP_NAMES, ImpossibleRampError
from sslar_sim.settings.settings import Settings


def require_ramps(settings: Settings) -> None:
    """Refuses a preset whose columns can follow no other ramp than the plain one."""
    config = PRESETS[settings.preset].config
    if config.columns is not Columns.LATCH:
        what = "has SAR converters and no ramp" if config.sar else "follows only the plain ramp"
        modes = ", or try each --sar-mode with `sslar run`" * config.sar
        raise InputError(
            f"The core of --preset {settings.preset} {what}, so there is nothing to compare. "
            f"Use a preset with latch columns, such as thesis{modes}."
        )


def plan_sweep(
    scenes: list[Scene], settings: Settings, sweep: Sweep, progress: Progress
) -> tuple[Bench, list[Point]]:
    """The bench, and the points of ``ssr`` and of each technique that is asked for."""
    small = next((scene for scene in scenes if min(scene.size) < SSIM_WINDOW), None)
    if small and sweep.min_ssim is not None:
        raise InputError(
            f"{small.name} is under {SSIM_WINDOW}x{SSIM_WINDOW}, so it has no SSIM. Give "
            "--min-psnr in place of --min-ssim, or a larger --size."
        )
    if not sweep.scheduler:
        try:
            choose_engine(sweep.engine)
        except MissingToolError as error:
            raise InputError(f"{error.cause}. Install that, or leave out --engine.") from None

    bench = Bench(_core_of(settings, progress), sweep.engine)
    sizes = sorted(scene.size for scene in scenes)
    points = _points(bench, sweep, bits_of(settings), sizes, progress)
    beyond = {Ramp[point.ramp.upper()] for point in points} & (ALL_RAMPS - CHIP_RAMPS)
    if settings.clocks_per_tick and beyond:
        return Bench(bench.core | {"techniques": "all"}, sweep.engine), points  # One build serves.
    return bench, points


def _core_of(settings: Settings, progress: Progress) -> dict[str, Any]:
    core = _changed(settings, _CORE_SETTINGS)
    if _changed(settings, _FRONT_END_SETTINGS):
        core |= _changed(settings, ("clock_mhz", "seed"))
    if PRESETS[settings.preset].shutter:
        core["shutter"] = "none"  # Ramps are compared on the same levels, by their readout alone.
        progress.warn(f"The frame rates leave out the exposure of --preset {settings.preset}.")
    return core


def _points(
    bench: Bench, sweep: Sweep, bits: int, sizes: list[tuple[int, int]], progress: Progress
) -> list[Point]:
    def check(point: Point) -> Setup:
        bench.setup(point, sizes[0])
        return bench.setup(point, sizes[-1])

    check(PLAIN)
    points, width, thin = [], sizes[-1][0], []
    for ramp in (name for name in RAMP_NAMES if name in ("ssr", *(sweep.ramps or RAMP_NAMES))):
        grid, refusals, flawed = points_of(ramp, bits, width), {}, False
        for point in grid:
            try:
                setup = check(point)
                flawed = not setup.front_end.is_ideal or setup.config.compensation
            except InputError as error:
                refusals[point] = error
        able = [point for point in grid if point not in refusals]
        if refusals and (flawed or not able):
            refusal = [*refusals.values()][-1]
            reason = f"{refusal.cause}." if isinstance(refusal, ImpossibleRampError) else refusal
            part = f" at {len(refusals)} of its {len(grid)} settings" if able else ""
            progress.warn(f"{ramp} is left out{part}: {reason}")
        kept = thinned(able, width) if flawed else able
        points += kept
        thin += [f"{len(kept)} of {len(able)} for {ramp}"] * (len(kept) < len(able))
    if thin:
        progress.warn(
            "Behind this front end the model works clock by clock, so fewer settings are tried: "
            f"{', '.join(thin)}."
        )
    return points
