"""Prints the tables of docs/spice.md, and draws its picture."""

import argparse
import sys
from itertools import chain, product
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from sslar_sim.bench.transistors import missing
from sslar_sim.report.plots import BLUE, GREEN, GREY, ORANGE, STYLE
from tests.spice.circuit import SUPPLY
from tests.spice.judge import FRONT_ENDS, RAMPS, verdict
from tests.spice.moves import JUMPS, SMALL, delays, fitted_ns

_RCS = sorted({rc_ns for rc_ns, _ in FRONT_ENDS.values()})


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|")


def moves():
    for rc_ns in _RCS:
        print(f"With an RC of {rc_ns} ns, the fitted time constant is {fitted_ns(rc_ns):.0f} ns.")
    for move in (*SMALL, *JUMPS):
        pairs = ((delays(rc)[move], fitted_ns(rc) * move.time_constants) for rc in _RCS)
        line(move, *(f"{ns:,.0f}" for pair in pairs for ns in pair))


def rows():
    def edges(late, lone):
        spread = f", {late.min()} to {late.max()}".replace("-", "−") if late.any() else ""
        paired = f"{np.sum(late == 0)} of {len(late)}{spread}" if len(late) else "none"
        return paired + f"; {lone} unpaired" * bool(lone)

    for (name, (rc_ns, mhz)), ramp, compensated in product(FRONT_ENDS.items(), RAMPS, (0, 1)):
        found = verdict(name, ramp, bool(compensated))
        line(
            f"{f'RC {rc_ns} ns' if rc_ns else 'Alone'}, {mhz} MHz",
            f"`{ramp}`",
            ("off", "on")[compensated],
            *(edges(*found.lateness(direction)) for direction in (1, -1)),
            np.sum(found.differences == 0),
            *(np.abs(found.errors(fired)).max() for fired in (found.emulated, found.fired)),
        )


def picture(path):
    """The column that ``sslar`` gets most wrong behind the comparator alone, and with the RC."""
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplots(2, 2, sharex="col", sharey="row", height_ratios=(3, 2)).T
    worst = verdict("alone-fast", "sslar", True)
    counted = worst.errors(worst.emulated) == 0
    n = int(np.argmax(np.abs(worst.differences) * counted))
    titles = {"alone-fast": "The comparator alone, at 70 MHz", "rc": "An RC of 200 ns, at 20 MHz"}
    for (upper, lower), (name, title) in zip(panels, titles.items(), strict=True):
        found = verdict(name, "sslar", True)
        row, span, waves = found.row, found.spans[n], found.waves
        level, clocks = row.levels[found.columns[n]], waves.ns / found.clock_ns + span.start
        ends = np.array(span) + 1
        upper.stairs(row.dac[span], [span.start, *ends], baseline=None, color=GREY, label="DAC")
        if FRONT_ENDS[name][0]:
            upper.plot(clocks, waves.ramps[n], color=GREEN, label="After the RC")
        upper.axhline(level + 0.5, color="black", linewidth=0.6, linestyle=":", label="Trip point")
        upper.set_ylim(level - 25, level + 55)
        codes = (row.latched(fired)[n] for fired in (found.emulated, found.fired))
        result = "Level {}: the emulator latches {}, the circuit {}".format(level, *codes)
        upper.set_title(f"{title}\n{result}", loc="left", fontsize="medium")
        lower.plot(clocks, waves.outputs[n], color=BLUE, label="Circuit")
        lower.plot(ends, SUPPLY * found.emulated[span, n], ".", color=ORANGE, label="Emulator")
        lower.set(xlim=(span.start, span.stop), xlabel="Time, in clocks")
    panels[0, 0].set_ylabel("Code")
    panels[0, 1].set_ylabel("Comparator, V")
    entries = (axes.get_legend_handles_labels()[0] for axes in panels[1])
    figure.legend(handles=[*chain(*entries)], loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=110)


parser = argparse.ArgumentParser(prog="python -m tests.spice", description=__doc__)
parser.add_argument("--picture", type=Path, metavar="FILE.png")
arguments = parser.parse_args()
if reason := missing():
    sys.exit(reason)
moves()
print()
rows()
if arguments.picture:
    with matplotlib.rc_context(STYLE):
        picture(arguments.picture)
