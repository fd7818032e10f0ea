"""Set-up and hold on the ULPI pins, which nextpnr does not check.

The routed delays are read from its SDF file. That has no pads, no input delay and no clock tree,
so those are added here. All times are in nanoseconds, and a pair is the least and the most.
"""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from sslar_boards.gateware._ulpi import INPUT_DELAY_STEPS
from sslar_boards.gateware.usb import ULPI_HZ
from sslar_sim.errors import SimulationError


class _Span(NamedTuple):
    least: float
    most: float

    def then(self, *others: "_Span") -> "_Span":
        return _Span(*map(sum, zip(self, *others, strict=True)))


# The USB3300, a board's traces and the clock's jitter, from Intel's application note AN 702.
_PHY_SETUP, _PHY_HOLD, _PHY_OUTPUT = 5.0, 0.0, _Span(2.0, 5.0)
_TRACE, _JITTER = _Span(0.05, 0.1), 0.3
# Project Trellis's timing database, speed_8_5G: PIO as LVCMOS33, and IOLOGIC as OREG.
_PAD_IN, _PAD_OUT, _PAD_ENABLE = _Span(0.921, 0.970), _Span(1.819, 2.193), _Span(2.113, 2.542)
_OUTPUT_REGISTER = _Span(0.841, 0.841)
# Assumed: a quarter either way on the 25 ps that LiteEth takes a step for, and the clock tree.
_INPUT_DELAY = _Span(0.75 * 0.025 * INPUT_DELAY_STEPS, 1.25 * 0.025 * INPUT_DELAY_STEPS)
_CLOCK_TREE = _Span(0.0, 3.0)

_DELAY = r"\((-?\d+):-?\d+:(-?\d+)\)"
_ENTRY = re.compile(
    rf"\(INSTANCE (?P<cell>\S*)\)$|\((?P<kind>INTERCONNECT|IOPATH) (\S+) (\S+) {_DELAY}"
    rf"|\(SETUPHOLD \(posedge (\S+)\) \(\S+ \S+\) {_DELAY} {_DELAY}",
    re.MULTILINE,
)
_PAD = re.compile(r"\bpads\.(data|dir|nxt|stp|clk)\b[^/]*(/.*)")


def ulpi_slack(sdf: str) -> dict[str, float]:
    """The least time to spare on each kind of path. A negative one is a failure."""
    delays = _Delays(sdf)
    period = 1e9 / ULPI_HZ - _JITTER
    # Times count from the clock's edge at the PHY's pin.
    (buffer,) = delays.from_pads("clk", "/O", 1, "/CLKI").values()
    clock = _TRACE.then(_PAD_IN, buffer, _CLOCK_TREE)
    arrival = _PHY_OUTPUT.then(_TRACE, _PAD_IN, _INPUT_DELAY)

    slack = {}
    for name, pins in (("data", 8), ("dir", 1), ("nxt", 1)):
        ends = delays.from_pads(name, "/INDD", pins).items()
        paths = [(arrival.then(path), *delays.checks[end]) for end, path in ends]
        slack[f"{name}_in_setup"] = min(period + clock.least - at.most - s for at, s, _ in paths)
        slack[f"{name}_in_hold"] = min(at.least - clock.most - hold for at, _, hold in paths)
    for name, pins in (("data", 8), ("stp", 1)):
        paths_out = delays.from_pads(name, "$IOL/IOLDO", pins, "/IOLDO").values()
        times = [clock.then(_OUTPUT_REGISTER, path, _PAD_OUT, _TRACE) for path in paths_out]
        slack[f"{name}_out_setup"] = period - _PHY_SETUP - max(at.most for at in times)
        slack[f"{name}_out_hold"] = min(at.least for at in times) - _PHY_HOLD
    # The PHY may drive the bus from the edge after the one at which it raised dir.
    enables = delays.from_pads("dir", "/INDD", 1, "/T").values()
    slack["bus_release"] = period - max(arrival.then(path, _PAD_ENABLE).most for path in enables)
    return {name: math.floor(ns * 100) / 100 for name, ns in slack.items()}


class _Delays:
    """``checks`` has the set-up and hold time of each register's input."""

    def __init__(self, sdf: str) -> None:
        self._arcs: dict[str, list[tuple[str, _Span]]] = defaultdict(list)
        self.checks: dict[str, tuple[float, float]] = {}
        cell = ""
        for entry in _ENTRY.finditer(sdf.replace("\\", "")):
            _, kind, source, sink, least, most, pin, _, setup, _, hold = entry.groups()
            if kind:
                inside = f"{cell}/" * (kind == "IOPATH")
                span = _Span(int(least) / 1000, int(most) / 1000)
                self._arcs[inside + source].append((inside + sink, span))
            elif pin:
                self.checks[f"{cell}/{pin}"] = int(setup) / 1000, int(hold) / 1000
            else:
                cell = entry["cell"]
        self._pads = {node: found for node in self._arcs if (found := _PAD.search(node))}

    def from_pads(self, name: str, port: str, pins: int, to: str | None = None) -> dict[str, _Span]:
        """The delays from ``port`` of a signal's pads to each port ``to``, or else each register.

        A pad that leads to none is an error, so that no path passes by being overlooked.
        """
        ends: dict[str, _Span] = {}
        pads = [node for node, pad in self._pads.items() if pad[1] == name and node.endswith(port)]
        reaching = set()
        ahead = [(pad, pad, _Span(0, 0)) for pad in pads]
        while ahead:
            pad, node, so_far = ahead.pop()
            if node != pad and (node.endswith(to) if to else node in self.checks):
                least, most = ends.get(node, so_far)
                ends[node] = _Span(min(least, so_far.least), max(most, so_far.most))
                reaching.add(pad)
            else:
                ahead += [(pad, sink, so_far.then(arc)) for sink, arc in self._arcs.get(node, ())]
        if len(reaching) != pins:
            raise SimulationError(
                f"{len(reaching)} of the {pins} ULPI {name} pins could be timed from {port}."
            )
        return ends
