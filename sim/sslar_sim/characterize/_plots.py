"""The plots of a characterization, as SVG."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sslar_sim.characterize._ramps import RampStudy
from sslar_sim.characterize._reference import Measured
from sslar_sim.characterize._result import TITLES, DataSet
from sslar_sim.report.plots import BLUE, GREEN, GREY, ORANGE, as_uri, new_figure

_COLOURS = {
    "dip_off": ORANGE,
    "dip_on": BLUE,
    "sslar": BLUE,
    "ar": ORANGE,
    "asslar": "#b58a00",
    "bounded": GREEN,
    "adaptive": "#8a4fb5",
}


def _each(data_sets: dict[str, DataSet]) -> Iterator[tuple[str, str, int, Measured]]:
    """The first set's dots are larger, since the second's often lie on top of them."""
    for (name, each), dot in zip(data_sets.items(), (8, 4), strict=False):
        yield TITLES[name], _COLOURS[name], dot, each.measured


@as_uri
def transfer_plot(data_sets: dict[str, DataSet]) -> Figure:
    """The photon-transfer curve with its fit, and the response."""
    figure = new_figure(3.6, wspace=0.2)
    transfer, response = figure.subplots(1, 2)
    for title, colour, dot, found in _each(data_sets):
        curves = found.curves
        signal, top = np.array(curves.signal), curves.saturation_step
        variance = np.subtract(curves.variance, curves.dark_variance)
        fitted = np.array([0, signal[curves.gain_fit_last]])
        label = f"{title}: K = {found.system_gain:.4g}"
        transfer.plot(signal, variance, ".", color=colour, markersize=dot, label=label)
        transfer.plot(fitted, found.system_gain * fitted, color=colour)
        transfer.plot(signal[top], variance[top], "o", color=colour, fillstyle="none", markersize=9)
        response.plot(curves.photons, signal, ".-", color=colour, markersize=dot, label=title)
    transfer.set(title="Photon transfer", xlabel="signal, codes")
    transfer.set(ylabel="temporal variance above the dark, codes²")
    response.set(title="Response", xlabel="photons a pixel", ylabel="signal, codes")
    transfer.legend()
    response.legend()
    return figure


@as_uri
def snr_plot(data_sets: dict[str, DataSet]) -> Figure:
    """SNR up to saturation, with and without the fixed patterns; and the linearity error."""
    figure = new_figure(3.6, wspace=0.2)
    snr, linearity = figure.subplots(1, 2)
    for title, colour, dot, found in _each(data_sets):
        curves, gain = found.curves, found.system_gain
        photons, signal, variance = (
            np.array(values[: curves.saturation_step + 1])
            for values in (curves.photons, curves.signal, curves.variance)
        )
        patterns = np.nan_to_num(found.dsnu_e * gain) ** 2
        patterns += (np.nan_to_num(found.prnu_percent) / 100 * signal) ** 2
        with np.errstate(all="ignore"):
            temporal, total = 20 * np.log10(signal / np.sqrt([variance, variance + patterns]))
        snr.plot(photons, temporal, ".", color=colour, markersize=dot, label=title)
        snr.plot(photons, total, "--", color=colour, label=f"{title}, with DSNU and PRNU")

        fitted = slice(curves.linearity_steps[0], curves.linearity_steps[1] + 1)
        errors = curves.linearity_error_percent[fitted]
        linearity.plot(curves.photons[fitted], errors, ".-", color=colour, label=title)
    snr.plot(photons, 10 * np.log10(photons), color=GREY, label="shot noise alone", zorder=0)
    snr.set(title="SNR", xscale="log", xlabel="photons a pixel", ylabel="dB")
    linearity.axhline(0, color=GREY, zorder=0)
    linearity.set(title="Linearity", xlabel="photons a pixel", ylabel="error, %")
    snr.legend()
    linearity.legend()
    return figure


@as_uri
def cost_plot(study: RampStudy) -> Figure:
    """Each ramp's cost against the light, on the two scenes."""
    figure = new_figure(4, wspace=0.2)
    flat, graded = figure.subplots(1, 2, sharey=True)
    for axes, scene in ((flat, "flat"), (graded, "graded")):
        dashes = iter(("--", "-.", ":") * 2)
        for name, ramp in study.ramps.items():
            cost = getattr(ramp, scene)
            axes.plot(
                np.sqrt(study.light_percent),
                cost.cost_db,
                ".-" if ramp.baseline else next(dashes),
                color=_COLOURS.get(name, GREY),
                label=f"{name}, {cost.speedup:.1f}×",
            )
        labels = [f"{percent:.2g}" for percent in study.light_percent]
        axes.set_xticks(np.sqrt(study.light_percent), labels)
        axes.set(xlabel="light, % of saturation")
        axes.legend(ncols=2)
    low, high = flat.get_ylim()
    flat.set(title="Flat fields", ylabel="SNR lost, dB", ylim=(low, high + (high - low) / 3))
    graded.set(title="The graded scene")
    return figure
