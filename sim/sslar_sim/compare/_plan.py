"""Finds the points that a core can run, and refuses a sweep that could not succeed."""

from sslar_hdl.config import CHIP_RAMPS, Columns, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.analysis.quality import SSIM_WINDOW
from sslar_sim.compare._grid import PLAIN, Point, points_of
from sslar_sim.compare._measure import Bench
from sslar_sim.compare._scenes import Scene
from sslar_sim.compare.settings import _CORE_SETTINGS, Sweep, _changed
from sslar_sim.engines.selection import choose_engine
from sslar_sim.engines.verilator.toolchain import MissingToolError
from sslar_sim.errors import InputError
from sslar_sim.progress import Progress
from sslar_sim.run.setup import bits_of, setup_of
from sslar_sim.settings.ramps import ImpossibleRampError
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

    core, sizes = _changed(settings, _CORE_SETTINGS), sorted(scene.size for scene in scenes)
    extremes = {sizes[0], sizes[-1]}

    if PRESETS[settings.preset].shutter:
        core["shutter"] = "none"  # Ramps are compared on the same levels, by their readout alone.
        progress.warn(f"The frame rates leave out the exposure of --preset {settings.preset}.")
    clocks = set()

    def check(point: Point) -> None:
        for size in extremes:
            clocks.add(setup_of(Settings(**core, **point.settings), size).config.clocks_per_tick)

    check(PLAIN)
    points: list[Point] = []
    refusals = {}
    for ramp in (each.name.lower() for each in Ramp):
        if sweep.ramps is None or ramp in ("ssr", *sweep.ramps):
            for point in points_of(ramp, bits_of(settings), sizes[-1][0]):
                try:
                    check(point)
                    points.append(point)
                except InputError as error:
                    refusals[ramp] = error
    for ramp, refusal in refusals.items():
        if all(point.ramp != ramp for point in points):
            reason = f"{refusal.cause}." if isinstance(refusal, ImpossibleRampError) else refusal
            progress.warn(f"{ramp} is left out: {reason}")
    if any(Ramp[point.ramp.upper()] not in CHIP_RAMPS for point in points):
        core["techniques"] = "all"  # One build then serves every point.
    if len(clocks) > 1:
        core["clocks_per_tick"] = max(clocks)
        progress.warn(
            f"One core serves all techniques, at the {max(clocks)} clocks a tick that some need. "
            f"For the frame rates of the others at fewer, give --clocks-per-tick {min(clocks)}."
        )
    return Bench(core, sweep.engine), points
