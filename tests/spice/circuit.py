"""A ramp behind a resistor and a capacitor, and comparators of transistors, in ngspice.

Voltages are in codes and times in nanoseconds. docs/spice.md draws the circuit.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sslar_sim.bench.transistors import library, ngspice

SUPPLY, REFERENCE, CODE_VOLTS = 1.8, 1.0, 1e-3
#: The DAC's output moves from one code to the next in this time.
EDGE_NS = 0.5
_OHMS = 1000

#: Each transistor's kind, its drain, gate and source, and its width and length in microns.
_TRANSISTORS = (
    ("n", "mirror reference tail", 2.5, 0.3),
    ("n", "first input tail", 2.5, 0.3),
    ("p", "mirror mirror supply", 0.9, 0.6),
    ("p", "first mirror supply", 0.9, 0.6),
    ("n", "tail bias 0", 0.9, 1.5),
    ("p", "output first supply", 1.8, 0.6),
    ("n", "output bias 0", 0.9, 1.5),
)
_BIAS = ("n", "bias bias 0", 0.9, 1.5)
_BIAS_AMPS, _LOAD_FARADS = 2.4e-6, 2e-15


@dataclass(frozen=True)
class Drive:
    """A DAC's output, as corners to join by straight lines, and the level of its column."""

    ns: np.ndarray
    codes: np.ndarray
    level: int


@dataclass(frozen=True)
class Waves:
    """Each drive's ramp after the RC, and its comparator's output, in volts."""

    ns: np.ndarray
    ramps: np.ndarray
    outputs: np.ndarray

    def fired(self, ns):
        """What flip-flops would take at these times, as (times, columns)."""
        return np.array([np.interp(ns, self.ns, each) > SUPPLY / 2 for each in self.outputs]).T

    def crossing(self, column):
        """When a column's output first passes half the supply."""
        above = self.outputs[column] - SUPPLY / 2
        at = np.flatnonzero(above[:-1] * above[1:] < 0)[0]
        return np.interp(above[at] / (above[at] - above[at + 1]), (0, 1), self.ns[at : at + 2])


def staircase(rest, codes, clock_ns, level):
    """The drive that starts at ``rest``, and then holds each of these codes for a clock."""
    starts = np.arange(len(codes)) * clock_ns
    corners = np.column_stack([starts + EDGE_NS, starts + clock_ns]).ravel()
    return Drive(np.r_[0, corners], np.r_[rest, np.repeat(codes, 2)], level)


def transient(drives, rc_ns, step_ns):
    """Runs until the last drive ends. At rest, a column trips half a code above its level."""
    lines = []
    for n, drive in enumerate(drives):
        corners = zip(drive.ns, drive.codes * CODE_VOLTS, strict=True)
        lines += [f"vdac{n} dac{n} 0 pwl(", *(f"+ {t:.4f}n {v:.9f}" for t, v in corners), "+ )"]
        if rc_ns:
            lines += [f"r{n} dac{n} ramp{n} {_OHMS}", f"c{n} ramp{n} 0 {rc_ns / _OHMS}n"]
        else:
            lines += [f"vwire{n} dac{n} ramp{n} 0"]
        held = trip_volts() - (drive.level + 0.5) * CODE_VOLTS
        lines += [f"vheld{n} in{n} ramp{n} {held:.9f}", f"x{n} in{n} out{n} comparator"]
    ramps, outputs = ([f"v({node}{n})" for n in range(len(drives))] for node in ("ramp", "out"))
    end = max(drive.ns[-1] for drive in drives)
    lines += [f".save {' '.join(ramps + outputs)}", f".tran {step_ns}n {end}n 0 {step_ns}n"]
    found = _ngspice(lines)
    return Waves(
        found["time"] * 1e9,
        np.array([found[name] for name in ramps]) / CODE_VOLTS,
        np.array([found[name] for name in outputs]),
    )


@cache
def trip_volts():
    """The input at which the output is half the supply, as auto-zeroing would find it."""
    sweep = f".dc vin {REFERENCE - 0.005} {REFERENCE + 0.005} 2u"
    found = _ngspice(["vin in 0 0", "x0 in out comparator", ".save v(in) v(out)", sweep])
    return np.interp(SUPPLY / 2, found["v(out)"], found["v(in)"], left=np.nan, right=np.nan)


def _transistor(name, kind, pins, width, length):
    body, area, edge = "supply" if kind == "p" else 0, 0.29 * width, 2 * (width + 0.29)
    sizes = f"w={width} l={length} ad={area:.3f} as={area:.3f} pd={edge:.3f} ps={edge:.3f}"
    return f"x{name} {pins} {body} sky130_fd_pr__{kind}fet_01v8 {sizes}"


def _ngspice(lines):
    """Each saved vector of the one analysis among these lines."""
    netlist = [
        library(frozenset(each[2:] for each in (*_TRANSISTORS, _BIAS))),
        # A code is a thousandth of these voltages, which is all that the default would resolve.
        ".option reltol=1e-4 method=gear",
        ".global supply reference bias",
        f"vsupply supply 0 {SUPPLY}",
        f"vreference reference 0 {REFERENCE}",
        f"ibias supply bias {_BIAS_AMPS}",
        "cbias bias 0 1n",
        _transistor("bias", *_BIAS),
        ".subckt comparator input output",
        *(_transistor(n, *each) for n, each in enumerate(_TRANSISTORS)),
        f"cload output 0 {_LOAD_FARADS}",
        ".ends",
        *lines,
    ]
    return ngspice(netlist)
