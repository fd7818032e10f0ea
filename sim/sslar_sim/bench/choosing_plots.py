"""The pictures of docs/choosing.md. docs/pictures.py saves them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from sslar_hdl._ramps import TECHNIQUES, Ramp
from sslar_sim.bench import choosing, linearity
from sslar_sim.bench.choosing import CASES, QUALITIES, TAUS, WIDTHS, Curve
from sslar_sim.bench.fastest import RAMPS
from sslar_sim.report.plots import BLUE, ORANGE

_TITLE: dict[str, Any] = {"loc": "left", "fontsize": "medium", "fontweight": "bold"}
_SOURCE = (
    "The golden model chose each setting. Filled marks were confirmed on the RTL, and hollow ones "
    "are the model's alone.\nA mark is missing where no setting that was tried reaches the quality."
)
#: For the picture in seconds: about the delay of a small comparator.
_TAU_NS = 25
#: The codes around mid-scale, where every bit of the DAC changes.
_SHOWN = slice(472, 553)


def against_tau() -> Figure:
    """Each ramp's best row time against the time constant, by quality and case."""
    figure = Figure(figsize=(10, 6.6), layout="constrained")
    grid = figure.subplots(len(QUALITIES), len(CASES), sharex=True, sharey="row")
    for axes, ((quality, case), curves) in zip(
        grid.flat, choosing.against_tau().items(), strict=True
    ):
        _draw(axes, curves, lambda tau, clocks: (TAUS.index(tau), clocks))
        axes.set_title(f"{quality}\n{case}", **_TITLE)
        axes.set_xticks(range(len(TAUS)), map("{:g}".format, TAUS))
    for axes in grid[-1]:
        axes.set_xlabel("Time constant τ, in clocks")
    return _finished(figure, "Clocks a row")


def against_clock() -> Figure:
    """The same points in seconds, for one time constant in nanoseconds and several clocks."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    (*_, quality), (first, *_, last) = QUALITIES, CASES
    rates = {tau: 1000 * tau / _TAU_NS for tau in TAUS if tau}
    for axes, case in zip(figure.subplots(1, 2, sharey=True), (first, last), strict=True):
        curves = {
            ramp: Curve({at: p for at, p in each.points.items() if at}, each.confirmed)
            for ramp, each in choosing.against_tau()[quality, case].items()
        }
        _draw(axes, curves, lambda tau, clocks: (rates[tau], clocks / rates[tau]))
        axes.set_title(f"{quality}, τ = {_TAU_NS} ns\n{case}", **_TITLE)
        _logarithmic_x(axes, list(rates.values()), "Clock, in MHz")
    return _finished(figure, "Microseconds a row")


def against_width() -> Figure:
    """Each ramp's best row time against the columns, by quality."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, len(QUALITIES))
    for axes, (quality, curves) in zip(panels, choosing.against_width().items(), strict=True):
        _draw(axes, curves, lambda width, clocks: (width, clocks))
        axes.set_title(f"{quality}, without lag", **_TITLE)
        _logarithmic_x(axes, list(WIDTHS), "Columns")
    return _finished(figure, "Clocks a row")


def inl_and_dnl() -> Figure:
    """The codes around mid-scale, for each flaw and ramp, on the first chip."""
    figure = Figure(figsize=(10, 8.4), layout="constrained")
    grid = figure.subplots(len(linearity.FLAWS), len(linearity.RAMPS), sharex=True)
    codes = np.arange(_SHOWN.start, _SHOWN.stop)
    for axes, ((flaw, ramp), (chip, *_)) in zip(grid.flat, linearity.curves().items(), strict=True):
        inl, dnl = chip.inl[_SHOWN], chip.dnl[_SHOWN]
        axes.bar(codes, dnl, 1, color=ORANGE)
        axes.step(codes, inl, where="mid", color=BLUE)
        axes.plot(codes[dnl < 0], dnl[dnl < 0], "x", color="black", markersize=4)
        axes.set_title(f"{ramp}: {flaw}", **_TITLE)
        axes.set_xticks(range(480, _SHOWN.stop, 16))
        axes.yaxis.get_major_locator().set_params(integer=True, nbins=5)
        axes.set_ylim(min(inl.min(), -1) - 0.7, max(inl.max(), dnl.max(), 1) + 0.7)
        axes.grid(axis="x", alpha=0.3)
    keys = [
        Line2D([], [], color=BLUE, label="INL of each level, without the offset"),
        Patch(color=ORANGE, label="DNL of each code"),
        Line2D([], [], color="black", marker="x", linestyle="", label="Missing code"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    figure.supylabel("Codes", fontsize="medium")
    figure.supxlabel(
        "Level or code, from the RTL. τ is in clocks, and the grid marks sslar's windows.",
        fontsize="medium",
    )
    return figure


def _draw(
    axes: Axes, curves: Mapping[str, Curve], place: Callable[[float, float], tuple[float, float]]
) -> None:
    places = sorted({at for curve in curves.values() for at in curve.points})
    for ramp, curve in curves.items():
        clocks = {at: point.clocks for at, point in curve.points.items()}
        points = {at: place(at, clocks.get(at, np.nan)) for at in places}  # NaN breaks a line.
        confirmed = [point for at, point in points.items() if at in curve.confirmed]
        axes.plot(*np.reshape([*points.values()], (-1, 2)).T, **_style(ramp), mfc="white")
        axes.plot(*np.reshape(confirmed, (-1, 2)).T, **_style(ramp), linestyle="")
    axes.set_yscale("log")
    axes.yaxis.get_major_locator().set_params(subs=(1, 1.5, 2, 3, 5, 7))  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(axis="y", alpha=0.3)


def _style(ramp: str) -> dict[str, Any]:
    colour, marker = TECHNIQUES[Ramp[ramp.upper()]].look
    return {"color": colour, "marker": marker, "markersize": 9 if marker == "*" else 5.5}


def _logarithmic_x(axes: Axes, ticks: list[float], label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _finished(figure: Figure, unit: str) -> Figure:
    keys = [Line2D([], [], label=ramp, **_style(ramp)) for ramp in RAMPS]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    figure.supylabel(f"{unit} (lower is faster)", fontsize="medium")
    figure.supxlabel(_SOURCE, fontsize="medium")
    return figure
