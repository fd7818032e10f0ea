"""The plot of one row's ramp, with its jumps, its fall-backs and its waits."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sslar_hdl._ramps import STREAM_LATE_TICKS
from sslar_hdl.config import PREDICTED_RAMPS, Ramp
from sslar_sim.model.adc._line import Circuit
from sslar_sim.model.record import FrameRecord
from sslar_sim.report.plots import BLUE, GREEN, GREY, LEGEND, ORANGE, as_uri, new_figure
from sslar_sim.run.result import Baseline
from sslar_sim.run.setup import Setup

#: The close-up of the ramp is this many cycles long.
_CLOSE_UP = 60


class Mark(NamedTuple):
    """The cycles in which the ramp does one thing."""

    label: str
    cycles: np.ndarray
    marker: str
    colour: str


def technique_of(setup: Setup, row: int) -> tuple[Ramp, str]:
    """A row's technique, and the prefix of its registers."""
    registers = setup.values.registers
    in_band = 0 <= row - registers.get("band_first", 0) < registers.get("band_rows", 0)
    prefix = "band_" * in_band
    return Ramp(registers[f"{prefix}ramp"]), prefix


def marks_of(setup: Setup, record: FrameRecord) -> list[Mark]:
    """The recorded row's jumps, fall-backs and waits, as far as the ramp's codes show them."""
    ramp, row = record.ramp.astype(int), record.ramp_row
    technique, prefix = technique_of(setup, row)
    change = np.diff(ramp, prepend=0)
    fall_backs = np.flatnonzero((change < 0) & bool(record.fall_backs[row]))
    # A jump stands if the ramp never comes back below it.
    stands = np.minimum.accumulate(ramp[::-1])[::-1] == ramp
    stands &= bool(record.jumps[row])
    if technique is Ramp.STREAM:
        # A short skip looks no different from a cell.
        jumps = np.flatnonzero(stands & (change > 2 * setup.values[f"{prefix}max_error"] + 1))
        # The row ended before the answers to its last moves came.
        jumps = np.setdiff1d(jumps, np.flatnonzero(change)[-STREAM_LATE_TICKS:])
        names = "long skip", "roll-back"
    else:
        # Nor does any jump of a predicted ramp.
        leaps = np.diff(np.maximum.accumulate(ramp), prepend=0) > 1
        jumps = np.flatnonzero(stands & leaps & (technique not in PREDICTED_RAMPS))
        names = "jump", "fall-back"

    circuit = Circuit.of(setup.config, setup.values, setup.front_end)
    moves = np.flatnonzero(change * circuit.settle_limit)
    waits = [at + 1 + n for at in moves for n in range(circuit.wait(int(change[at])))]
    kinds = zip(
        (*names, "waiting cycle"),
        (jumps, fall_backs, np.array(waits, int)),
        ("^", "v", "."),
        (GREEN, ORANGE, GREY),
        strict=True,
    )
    return [Mark(f"{len(at)} {name}{'s' * (len(at) > 1)}", at, *look) for name, at, *look in kinds]


@as_uri
def ramp_plot(
    ramp: np.ndarray,
    levels: np.ndarray,
    name: str,
    baseline: Baseline | None,
    marks: list[Mark],
    full_scale: int,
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

    for axes in (whole, close):
        axes.stairs(ramp, baseline=None, color=BLUE, label=name)
        for label, cycles, marker, colour in marks:
            if len(cycles):
                look = {"color": colour, "markersize": 4, "label": label}
                axes.plot(cycles + 0.5, ramp[cycles], marker, **look)
    if baseline is not None:
        label = f"ssr, step {baseline.step} (model)"
        whole.stairs(baseline.ramp, baseline=None, color=GREY, label=label, zorder=0)
    whole.set(xlabel="ramp cycle", ylim=histogram.get_ylim())
    whole.set_xlim(left=0)
    whole.legend(**LEGEND)

    fall_backs = marks[1].cycles
    first = max(int(fall_backs[0]) - 8, 0) if len(fall_backs) else 0
    part = ramp[first : first + _CLOSE_UP]
    margin = 0.5 + 0.05 * np.ptp(part)
    close.set(xlim=(first, first + len(part)), ylim=(part.min() - margin, part.max() + margin))
    close.set(xlabel="ramp cycle, close up")
    close.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
