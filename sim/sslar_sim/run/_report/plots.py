"""The plots of a run, as SVG."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sslar_sim.analysis.patterns import Patterns
from sslar_sim.report.plots import BLUE, GREY, LEGEND, ORANGE, as_uri, new_figure

#: Beyond this many frames, only the first ones' rows are drawn.
MOST_FRAMES = 8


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
