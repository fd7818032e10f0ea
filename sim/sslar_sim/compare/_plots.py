"""The plots of a comparison."""

import io
import math
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image

from sslar_hdl._ramps import TECHNIQUES
from sslar_sim.compare._grid import PUBLISHED
from sslar_sim.compare._outcome import Outcome, frontier
from sslar_sim.compare._study import Study
from sslar_sim.compare._summary import counted, timing
from sslar_sim.report.plots import STYLE, as_uri
from sslar_sim.run.setup import bits_of

_LOOKS = {ramp.name.lower(): technique.look for ramp, technique in TECHNIQUES.items()}
_INK = "#1c2430"
_LEGEND_COLUMNS = 10


@as_uri
def quality_plot(study: Study, quality: str, clocks: bool) -> Figure:
    """Speed-up, in clocks or in ticks, against ``psnr_db`` or ``ssim``."""
    return _quality_figure(study, quality, clocks)


def frontier_png(study: Study) -> bytes:
    """Clock speed-up against PSNR, as a picture that says what it is of."""
    drawn, packed = io.BytesIO(), io.BytesIO()
    source = "golden model" if study.sweep.engine == "model" else "RTL"
    about = f"{counted(len(study.scenes), 'image')} at {bits_of(study.settings)} bits, {source}"
    about += f"; timed {timing(study)}"
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = _quality_figure(study, "psnr_db", clocks=True)
        figure.axes[0].text(0.01, 0.02, about, transform=figure.axes[0].transAxes, color="#59626e")
        figure.savefig(drawn, format="png", dpi=140)
    Image.open(drawn).convert("RGB").quantize(128).save(packed, "PNG", optimize=True)
    return packed.getvalue()


def _quality_figure(study: Study, quality: str, clocks: bool) -> Figure:
    speed = "clock_speedup" if clocks else "speedup"

    def place(outcome: Outcome) -> float:
        value = getattr(outcome, quality)
        return value if quality == "psnr_db" else max(1 - value, 1e-9)

    figure = Figure(figsize=(10, 4.8), layout="constrained")
    lossy, exact = figure.subplots(1, 2, sharey=True, width_ratios=[12, 1])
    fields = _by_ramp(study.outcomes)
    for column, (ramp, outcomes) in enumerate(fields.items()):
        shown = [each for each in outcomes if each.max_error]
        _dots(lossy, ramp, list(map(place, shown)), [getattr(each, speed) for each in shown])
        speedups = [getattr(each, speed) for each in outcomes if not each.max_error]
        _dots(exact, ramp, [column] * len(speedups), speedups)
        if ramp == "ssr" or ramp not in PUBLISHED:
            line = frontier(shown, lambda outcome: getattr(outcome, quality), speed)
            _line(lossy, line, place, speed, color=_LOOKS[ramp][0], linewidth=1)
    published = study.frontier(quality, published=True, clocks=clocks)
    _line(lossy, published, place, speed, color=_INK, linestyle="--", label="published frontier")
    halo = {"marker": "o", "markersize": 13, "markeredgewidth": 0, "linestyle": "", "alpha": 0.17}
    unbeaten = study.frontier(quality, clocks=clocks)
    _line(lossy, unbeaten, place, speed, color=_INK, label="frontier of all", **halo)
    if not (best := unbeaten[0]).max_error:
        exact.plot(list(fields).index(best.point.ramp), getattr(best, speed), color=_INK, **halo)

    lossy.set(
        xlabel="PSNR, dB", ylabel=f"speed-up in {'clocks' if clocks else 'ticks'}", yscale="log"
    )
    _ratios(lossy.yaxis)
    if quality == "ssim":
        lossy.set(xlabel="SSIM", xscale="log")
        lossy.invert_xaxis()
        lossy.xaxis.set_major_formatter(FuncFormatter(lambda loss, _: f"{1 - loss:.10g}"))
        lossy.xaxis.set_minor_formatter(NullFormatter())
    exact.set(
        xlim=(-1.5, len(fields) + 0.5), xticks=[(len(fields) - 1) / 2], xticklabels=["lossless"]
    )
    exact.tick_params(which="both", length=0, pad=7)
    exact.spines["left"].set_visible(False)
    exact.grid(axis="y", alpha=0.25)
    return _finished(figure, [lossy])


@as_uri
def ccm_plot(study: Study) -> Figure:
    """Each image's speed-up and SSIM against its CCM, with every technique tuned to ``ar``."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=[2, 1])
    titles = {"ccm": "Tuned to the CCM of ar's output", "ssim": "The fastest with ar's SSIM"}
    for (speed, similarity), (by, title) in zip(grid.T, titles.items(), strict=True):
        for ramp, matches in study.matched(by).items():
            found = [(at, outcome) for at, outcome in enumerate(matches) if outcome]
            indices = [study.scenes[at].indices.ccm for at, _ in found]
            _dots(speed, ramp, indices, [each.speedups[at] for at, each in found], bold=True)
            ssims = [each.measurements[at].ssim or math.nan for at, each in found]
            _dots(similarity, ramp, indices, ssims, bold=True)
        speed.set_title(title, fontsize="medium")
        similarity.set(xlabel="CCM of the image (1 is easiest)")
    grid[0, 0].set(ylabel="speed-up in ticks", yscale="log")
    grid[1, 0].set(ylabel="SSIM")
    _ratios(grid[0, 0].yaxis)
    return _finished(figure, list(grid.flat))


@as_uri
def rate_plot(study: Study) -> Figure:
    """What is left of a ramp's speed-up in the frame rate."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots()
    for ramp, outcomes in _by_ramp(study.outcomes).items():
        _dots(axes, ramp, [o.clock_speedup for o in outcomes], [o.frame_rate for o in outcomes])
    axes.set(xlabel="speed-up in clocks", ylabel="frames a second", xscale="log", yscale="log")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    ends = axes.get_xlim()
    ideal = [end * study.plain.frame_rate / study.plain.clock_speedup for end in ends]
    axes.plot(ends, ideal, color=_INK, linestyle=":", label="in proportion to the ramp")
    _ratios(axes.xaxis)
    _ratios(axes.yaxis, "")
    return _finished(figure, [axes])


@as_uri
def energy_plot(study: Study) -> Figure:
    """Energy against PSNR, with the lossless settings apart, and against the frame rate."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    lossy, exact, rate = figure.subplots(1, 3, sharey=True, width_ratios=[7, 1, 5])
    fields = _by_ramp(study.outcomes)
    for column, (ramp, outcomes) in enumerate(fields.items()):
        shown = [each for each in outcomes if each.max_error]
        _dots(lossy, ramp, [o.psnr_db for o in shown], [o.energy or 0 for o in shown])
        energies = [each.energy or 0 for each in outcomes if not each.max_error]
        _dots(exact, ramp, [column] * len(energies), energies)
        _dots(rate, ramp, [o.frame_rate for o in outcomes], [o.energy or 0 for o in outcomes])
    for axes in (lossy, exact, rate) if study.sweep.max_energy else ():
        axes.axhline(study.sweep.max_energy, color=_INK, linestyle=":", label="--max-energy")
    lossy.set(xlabel="PSNR, dB", ylabel="pJ a pixel, digital and analog", yscale="log")
    exact.set(xlim=(-1, len(fields)), xticks=[(len(fields) - 1) / 2], xticklabels=["lossless"])
    exact.tick_params(which="both", length=0, pad=7)
    exact.spines["left"].set_visible(False)
    exact.grid(axis="y", alpha=0.25)
    rate.set(xlabel="frames a second", xscale="log")
    _ratios(lossy.yaxis, "")
    _ratios(rate.xaxis, "")
    return _finished(figure, [lossy, rate])


def _by_ramp(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    ramps = dict.fromkeys(outcome.point.ramp for outcome in outcomes)
    return {ramp: [each for each in outcomes if each.point.ramp == ramp] for ramp in ramps}


def _dots(axes: Axes, ramp: str, x: list[float], y: list[float], *, bold: bool = False) -> None:
    colour, marker = _LOOKS[ramp]
    # These two have so many settings that they would hide the rest.
    faint = ramp in ("sslar", "asslar") and not bold
    look: dict[str, Any] = {"markersize": 4, "alpha": 0.6} if faint else {"zorder": 3}
    look |= {"markersize": 9} if marker == "*" else {}  # A star is drawn small.
    label = "ssr (coarse ramp)" if ramp == "ssr" else ramp
    axes.plot(x, y, marker, color=colour, markeredgewidth=0, label=label, **look)


def _line(
    axes: Axes, outcomes: list[Outcome], place: Callable[[Outcome], float], speed: str, **look: Any
) -> None:
    lossy = [each for each in outcomes if each.max_error]
    axes.plot(list(map(place, lossy)), [getattr(each, speed) for each in lossy], **look)


def _ratios(axis: Axis, unit: str = "×") -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}{unit}"))
    axis.set_minor_formatter(NullFormatter())


def _finished(figure: Figure, panels: list[Axes]) -> Figure:
    for axes in panels:
        axes.grid(alpha=0.25)
    handles, labels = panels[0].get_legend_handles_labels()
    spacing = {"handletextpad": 0.4, "columnspacing": 1.1}
    figure.legend(
        handles,
        labels,
        loc="outside upper center",
        ncols=min(len(labels), _LEGEND_COLUMNS),
        **spacing,
    )
    return figure
