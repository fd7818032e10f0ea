"""The page of an estimate, and its plots."""

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from sslar_sim.asic._energy import KINDS
from sslar_sim.asic._estimate import LEFT_OUT, Estimate
from sslar_sim.asic._summary import assumed, built_with
from sslar_sim.report.page import render
from sslar_sim.report.pictures import frame_picture
from sslar_sim.report.plots import BLUE, GREEN, GREY, ORANGE, as_uri

_COLOURS = dict(zip(KINDS, (BLUE, ORANGE, GREEN, GREY), strict=True))
_PICTURE_SIDE = 400


def page_of(found: Estimate) -> str:
    """One HTML file that needs no other."""
    codes = found.energy.records[0].codes
    stride = -(-max(codes.shape) // _PICTURE_SIDE)
    return render(
        __package__,
        "asic.html",
        found=found,
        energy=found.energy,
        areas=found.areas,
        built=built_with(found.options),
        assumed=assumed(found).replace("uW", "µW"),
        left_out=LEFT_OUT,
        plots={"blocks": _blocks_plot(found), "shares": _shares_plot(found)},
        picture=frame_picture(codes[::stride, ::stride], found.config.bits),
    )


@as_uri
def _blocks_plot(found: Estimate) -> Figure:
    blocks = found.energy.blocks
    figure = Figure(figsize=(10, 1.1 + 0.33 * len(blocks)), layout="constrained")
    energy, area = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    left = [0.0] * len(blocks)
    for kind, colour in _COLOURS.items():
        widths = [kinds[kind] for kinds in blocks.values()]
        bars = energy.barh(list(blocks), widths, left=left, color=colour, label=kind)
        left = [start + width for start, width in zip(left, widths, strict=True)]
    energy.bar_label(bars, [f"{pj:,.1f}" for pj in left], padding=3)
    areas = [each / 1e6 for each in found.areas.values()]
    area.bar_label(area.barh(list(blocks), areas, color="#59626e"), fmt="{:.3f}", padding=3)
    energy.set(xlabel="pJ a pixel", xlim=(0, 1.13 * max(left) or 1))
    energy.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    area.set(xlabel="mm²", xlim=(0, 1.18 * max(areas) or 1))
    energy.invert_yaxis()
    figure.legend(loc="outside upper left", ncols=len(KINDS))
    return figure


@as_uri
def _shares_plot(found: Estimate) -> Figure:
    energy = found.energy
    figure = Figure(figsize=(10, 1.5), layout="constrained")
    axes = figure.subplots()
    left = 0.0
    for kind, pj in energy.kinds.items():
        axes.barh("digital", pj, left=left, color=_COLOURS[kind], label=kind)
        left += pj
    left = 0.0
    for (part, pj), colour in zip(energy.analog_parts.items(), ("#b9a5d6", "#ded4ec"), strict=True):
        axes.barh("analog, assumed", pj, left=left, color=colour, label=part)
        left += pj
    axes.set(xlabel="pJ a pixel")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.invert_yaxis()
    figure.legend(loc="outside upper left", ncols=len(KINDS) + 2)
    return figure
