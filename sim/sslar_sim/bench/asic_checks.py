"""Holds the energy sum against a sum by hand, and against transistors in ngspice."""

import re

import numpy as np

from sslar_sim.asic._energy import energy_of
from sslar_sim.asic._gates import Gates
from sslar_sim.asic._library import INVERTER, Library
from sslar_sim.asic._netlist import Instance, Netlist
from sslar_sim.bench import transistors
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress

_CLK, _DATA, _MHZ, _CLOCKS = 2, 3, 400, 4
_CHAIN = 3
#: The netlist gives its diffusions no size. This is that of a contacted one, in µm.
_DIFFUSION = 0.5

#: OSU's DFFPOSX1 with an INVX1 from Q to D, worked out from the Liberty file's text, in pJ. The
#: clock's slew is 0.103 ns. The other two nets' lie below the tables' first column, of 0.06 ns.
_IN_EVERY_CLOCK = {
    "CLK's 27.92 fF at 1.8 V": 0.0905,
    "CLK rises": 0.0069,
    "CLK falls": 0.1150,
}
_IN_EVERY_OTHER = {
    "Q rises and falls into 9.32 fF": 0.0463 + 0.0669,
    "Y rises and falls into 8.83 fF": 0.0234 + 0.0091,
    "D rises and falls": 0.0454 + 0.0884,
    "those 18.15 fF at 1.8 V": 0.0588,
}
BY_HAND = sum(_IN_EVERY_CLOCK.values()) + sum(_IN_EVERY_OTHER.values()) / 2


def checks_table(osu: Library, progress: Progress) -> Table:
    """Both are on OSU's cells, whose transistors Debian ships beside the Liberty file."""
    rows = [_row("A flip-flop and an inverter, by hand", toggling(osu), BY_HAND, 0.02)]
    if reason := transistors.missing():
        progress.warn(f"Nothing is held against ngspice. {reason}")
    else:
        role, ours, (theirs, pin) = osu.flip_flop, chain(osu), chain_in_spice(osu)
        listed = role.cell.capacitances[role.cell.inputs.index(role.clock)] * osu.volts**2
        rows += [
            _row(f"{_CHAIN} flip-flops in a chain, in ngspice", ours, theirs),
            _row("The charge of one clock pin, in ngspice", listed, pin),
            _row("The chain, scaled by the ratio of those charges", ours, theirs * listed / pin),
        ]
    return Table("The sum, in pJ a clock", ("Circuit", "Ours", "Reference", "Difference"), rows)


def _row(what: str, ours: float, theirs: float, most: float | None = None) -> Row:
    figures = Figure(ours, "{:.4f}"), Figure(theirs, "{:.4f}")
    return what, *figures, Figure(abs(ours / theirs - 1), "{:.1%}", most=most)


def toggling(library: Library) -> float:
    """A flip-flop that an inverter feeds from its own output."""
    netlist = Netlist({"clk": [_CLK]}, {}, nets=5)
    netlist.instances += [_flip_flop(library, 3, 4), Instance(library.logic[INVERTER], [4], 3)]
    return _pj_a_clock(netlist, library, [], [0] * _CLOCKS)


def chain(library: Library) -> float:
    """A shift register, whose data alternate."""
    netlist = Netlist({"clk": [_CLK], "data": [_DATA]}, {}, nets=_DATA + _CHAIN + 1)
    netlist.instances += (_flip_flop(library, _DATA + n, _DATA + n + 1) for n in range(_CHAIN))
    return _pj_a_clock(netlist, library, ["data"], [0, 1] * (_CLOCKS // 2))


def chain_in_spice(library: Library) -> tuple[float, float]:
    """The same from the cell's own transistors, and what one clock pin draws of it.

    OSU ships no models for those transistors, so they are SkyWater's, of another process.
    """
    name, volts, period = library.flip_flop.cell.name, library.volts, 1000 / _MHZ
    text = library.path.with_suffix(".sp").read_text()
    (body,) = re.findall(rf"^\.subckt {name} vdd D gnd Q CLK\n(.*?)^\.ends", text, re.M | re.S)
    devices = re.findall(r"^M(\d+) (.*) ([np])fet w=([\d.]+)u l=([\d.]+)u", body, re.MULTILINE)
    edge = library.slew / 0.6  # A slew is from 20 to 80%.

    def pulse(start: float, length: float) -> str:
        return f"pulse(0 {volts} {start}n {edge}n {edge}n {length / 2 - edge}n {length}n)"

    def diffusions(width: float) -> str:
        area, perimeter = width * _DIFFUSION, 2 * (width + _DIFFUSION)
        return f" ad={area} as={area} pd={perimeter} ps={perimeter}"

    found = transistors.ngspice(
        [
            transistors.library(frozenset((float(w), float(length)) for *_, w, length in devices)),
            ".subckt flop vdd D Q CLK",
            *(
                f"x{n} {pins.replace('#', '')} sky130_fd_pr__{kind}fet_01v8 w={w} l={length}"
                + diffusions(float(w))
                for n, pins, kind, w, length in devices
            ),
            ".ends",
            f"vsupply vdd 0 {volts}",
            f"vclock clk 0 {pulse(period / 2, period)}",
            f"vdata d0 0 {pulse(period * 3 / 4, 2 * period)}",
            *(f"xflop{n} vdd d{n} d{n + 1} clk flop" for n in range(_CHAIN)),
            ".save i(vsupply) i(vclock) i(vdata)",
            f".tran 10p {2 * _CLOCKS * period}n uic",
        ]
    )
    late = found["time"] >= _CLOCKS * period / 1e9

    def pj(amps: np.ndarray) -> float:
        return float(np.trapezoid(amps[late], found["time"][late])) * volts * 1e12 / _CLOCKS

    # An ideal source takes back what it gave. A real driver pays for all that flows out of it.
    clock, data = (pj(np.maximum(-found[f"i(v{name})"], 0)) for name in ("clock", "data"))
    return pj(-found["i(vsupply)"]) + clock + data, clock / _CHAIN


def _flip_flop(library: Library, data: int, output: int) -> Instance:
    role = library.flip_flop
    nets = {**role.ties, role.clock: _CLK, role.data: data}
    return Instance(role.cell, [nets[name] for name in role.cell.inputs], output)


def _pj_a_clock(netlist: Netlist, library: Library, ports: list[str], inputs: list[int]) -> float:
    with Gates(netlist, ports, []) as gates:
        for counted in (False, True):
            if counted:
                gates.arm()
            for levels in inputs:
                gates.clock(int(levels))
    blocks = energy_of(netlist, gates.counts(), library, _MHZ)
    return sum(sum(kinds.values()) for kinds in blocks.values()) / gates.clocks
