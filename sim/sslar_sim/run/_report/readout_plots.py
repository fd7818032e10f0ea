"""The plots of the shutters, the gates, the SAR and the compressed response, as SVG."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sslar_sim.model.controls import Line
from sslar_sim.report.plots import BLUE, GREY, LEGEND, ORANGE, as_uri, new_figure
from sslar_sim.run._report.plots import MOST_FRAMES
from sslar_sim.run.exposure import Exposure

#: A scatter has at most this many points.
_MOST_POINTS = 1500


@as_uri
def exposure_plot(exposure: Exposure) -> Figure:
    """Each row's exposure, against the one that the host aimed at."""
    figure = new_figure(2.6)
    axes = figure.subplots()
    shares = 100 * exposure.rows[:MOST_FRAMES] / exposure.nominal
    edges = np.arange(shares.shape[1] + 1) - 0.5
    for index, frame in enumerate(shares):
        label = "each row" if index == 0 else None
        axes.stairs(frame, edges, baseline=None, color=BLUE, alpha=0.4 if index else 1, label=label)
    axes.axhline(100, color=GREY, linestyle=":", label=f"aimed at, {exposure.nominal:,} ticks")
    reach = 1.15 * max(np.abs(shares - 100).max(), 5)
    axes.set(xlabel="row", ylabel="exposure, %", xlim=edges[[0, -1]])
    axes.set_ylim(max(100 - reach, 0), 100 + reach)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(**LEGEND)
    return figure


@as_uri
def gates_plot(reads: dict[str, np.ndarray]) -> Figure:
    """The gates during a few reads: for each title, its edges with ticks from the read's start."""
    figure = new_figure(2.4, wspace=0.12)
    lines = {Line.READ: "sample", Line.RESET: "reset", Line.T1: "T1", Line.T2: "T2", Line.T3: "T3"}
    if any(Line.KEEP in edges[:, 2] for edges in reads.values()):
        lines[Line.KEEP] = "keep"
    panels = figure.subplots(1, len(reads), sharey=True, squeeze=False)[0]
    for axes, (title, edges) in zip(panels, reads.items(), strict=True):
        end = edges[:, 1].max() + 1
        for place, line in enumerate(lines):
            _, ticks, _, high, _ = edges[edges[:, 2] == line].T
            colour = GREY if line is Line.READ or not len(ticks) else BLUE
            wave = np.array([0, *high, 0]) * 0.6 - place
            axes.step([-1, *ticks, end], wave, where="post", color=colour)
        axes.set_title(title, fontsize=9)
        axes.set(xlabel="tick", xlim=(-1, end))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0].set_yticks(0.3 - np.arange(len(lines)), list(lines.values()))
    return figure


@as_uri
def dac_plot(
    references: np.ndarray, levels: np.ndarray, codes: np.ndarray, slots: list[int]
) -> Figure:
    """One converter's references through a row, with the levels that it was after."""
    figure = new_figure(3.4)
    axes = figure.subplots()
    edges = np.cumsum([0, *slots[: len(levels)]])
    for edge in edges:
        axes.axvline(edge, color=GREY, linewidth=0.3)
    compared = np.where(references, references, np.nan)
    axes.stairs(compared, baseline=None, color=BLUE, label="reference")
    axes.hlines(levels, edges[:-1], edges[1:], color=GREY, linestyle="--", label="level")
    axes.plot(edges[1:], codes, "o", color=ORANGE, markersize=4, label="code")
    axes.set(xlabel="cycle", ylabel="code", xlim=(0, edges[-1] + 1))
    axes.legend(**LEGEND)
    return figure


@as_uri
def response_plot(light: np.ndarray, codes: np.ndarray, linear: np.ndarray) -> Figure:
    """The output and its linearization, against the light of the same pixels."""
    figure = new_figure(3.2, wspace=0.22)
    order = np.argsort(light, axis=None)
    order = order[light.ravel()[order] >= 1]
    # Spread over the logarithm of the light, so that a few highlights are not lost.
    places = np.searchsorted(
        light.ravel()[order], np.geomspace(1, max(light.max(), 1), _MOST_POINTS)
    )
    chosen = order[np.unique(places[places < len(order)])]
    panels = zip(
        figure.subplots(1, 2), (codes, np.maximum(linear, 1)), ("output", "linearized"), strict=True
    )
    for axes, values, name in panels:
        axes.plot(light.ravel()[chosen], values.ravel()[chosen], ".", color=BLUE, markersize=2)
        axes.set(xlabel="light, in codes of a linear exposure", ylabel=name)
    if len(chosen):
        figure.axes[0].set(xscale="log")
        figure.axes[1].set(xscale="log", yscale="log")
    return figure
