"""The plots of a run, as SVG."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sslar_sim.analysis.patterns import Patterns
from sslar_sim.report.plots import BLUE, GREEN, GREY, LEGEND, ORANGE, as_uri, new_figure
from sslar_sim.run.result import Baseline

#: Beyond this many frames, only the first ones' rows are drawn.
MOST_FRAMES = 8
#: The close-up of the ramp is this many cycles long.
_CLOSE_UP = 60


@as_uri
def cycles_plot(
    cycles: np.ndarray, full_scale: int, readout_limit: int, plain: str = "ramp"
) -> Figure:
    """Each row's ramp cycles. Fewer than ``readout_limit`` do not make a row any shorter."""
    figure = new_figure(2.8)
    axes = figure.subplots()
    for index, frame in enumerate(cycles[:MOST_FRAMES]):
        label = f"{plain} cycles" if index == 0 else None
        edges = np.arange(len(frame) + 1) - 0.5
        axes.stairs(frame, edges, baseline=None, color=BLUE, alpha=0.4 if index else 1, label=label)
    axes.axhline(cycles.mean(), color=BLUE, linestyle=":", label=f"mean, {cycles.mean():.1f}")
    axes.axhline(full_scale, color=GREY, linestyle="--", label=f"plain {plain}, {full_scale}")
    if readout_limit > 0:
        label = f"readout limit, {readout_limit}"
        axes.axhline(readout_limit, color=ORANGE, linestyle="--", label=label)
    top = 1.05 * max(full_scale, cycles.max(), readout_limit)
    axes.set(xlabel="row", ylabel="cycles", ylim=(0, top), xlim=(-0.5, cycles.shape[1] - 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(**LEGEND)
    return figure


@as_uri
def ramp_plot(
    ramp: np.ndarray,
    levels: np.ndarray,
    name: str,
    baseline: Baseline | None,
    *,
    full_scale: int,
    looks: bool,
    falls_back: bool,
) -> Figure:
    """One row's ramp beside that row's histogram, and a close-up of its first fall-back."""
    figure = new_figure(4, wspace=0.22)
    histogram, whole, close = figure.subplots(1, 3, width_ratios=[1, 5, 3])
    full_scale = max(full_scale, int(ramp.max()))

    bins = np.linspace(0, full_scale, min(full_scale, 128) + 1)
    counts, _ = np.histogram(levels, bins)
    histogram.stairs(counts, bins, orientation="horizontal", fill=True, color=GREY)
    histogram.set(xlabel="columns", ylabel="code", ylim=(0, full_scale * 1.02))
    histogram.xaxis.set_major_locator(MaxNLocator(2, integer=True))

    change = np.diff(ramp, prepend=0)
    fall_backs = np.flatnonzero((change < 0) & falls_back)
    # A window that the ramp does not fall back from is left behind after its look.
    leaps = np.diff(np.maximum.accumulate(ramp), prepend=0) > 1
    jumps = np.flatnonzero(leaps & (np.append(change[1:], 0) >= 0) & looks)
    for axes in (whole, close):
        _draw_ramp(axes, ramp, name, jumps, fall_backs)
    if baseline is not None:
        label = f"ssr, step {baseline.step} (model)"
        whole.stairs(baseline.ramp, baseline=None, color=GREY, label=label, zorder=0)
    whole.set(xlabel="ramp cycle", ylim=histogram.get_ylim())
    whole.set_xlim(left=0)
    whole.legend(**LEGEND)

    first = max(int(fall_backs[0]) - 8, 0) if len(fall_backs) else 0
    part = ramp[first : first + _CLOSE_UP]
    margin = 0.5 + 0.05 * np.ptp(part)
    close.set(xlim=(first, first + len(part)), ylim=(part.min() - margin, part.max() + margin))
    close.set(xlabel="ramp cycle, close up")
    close.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _draw_ramp(
    axes: Axes, ramp: np.ndarray, name: str, jumps: np.ndarray, fall_backs: np.ndarray
) -> None:
    axes.stairs(ramp, baseline=None, color=BLUE, label=name)
    marks = (jumps, "^", GREEN, "jump"), (fall_backs, "v", ORANGE, "fall-back")
    for cycles, marker, colour, what in marks:
        if len(cycles):
            label = f"{len(cycles)} {what}{'s' * (len(cycles) > 1)}"
            axes.plot(cycles + 0.5, ramp[cycles], marker, color=colour, markersize=4, label=label)


@as_uri
def profiles_plot(patterns: Patterns) -> Figure:
    """The column and row profiles, before and after the DIP."""
    figure = new_figure(2.8, wspace=0.15)
    rms = patterns.rms()
    for axes, axis in zip(figure.subplots(1, 2), ("columns", "rows"), strict=True):
        for when, colour in (("before", GREY), ("after", BLUE)):
            profile = getattr(getattr(patterns, when), axis)
            label = f"{when}, {rms[axis][when]:.3g} rms"
            axes.plot(profile, color=colour, linewidth=0.8, label=label)
        axes.set(xlabel=axis[:-1], ylabel="converter codes" if axis == "columns" else "")
        axes.legend(**LEGEND)
    return figure


@as_uri
def seam_plot(frames: list[np.ndarray]) -> Figure:
    """The row means of a dual-row sensor's dark frames, before and after the trim."""
    figure = new_figure(2.4)
    axes = figure.subplots()
    for frame, when, colour in zip(frames, ("before", "after"), (GREY, BLUE), strict=True):
        axes.plot(frame.mean(axis=1), "o-", color=colour, markersize=3, label=f"{when} the trim")
    axes.set(xlabel="row of the dark frame", ylabel="codes")
    axes.legend(**LEGEND)
    return figure
