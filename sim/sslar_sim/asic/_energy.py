"""Weighs what the cells did by the library's tables.

A change of an input pin costs half of its capacitance times the supply squared, and that pin's
internal energy. A change of an output costs the internal energy of the arc from the input that
caused it, at that input's slew and the output's load. Conditions are those before the change.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sslar_sim.asic._cell import Arc, Cell
from sslar_sim.asic._gates import Counts
from sslar_sim.asic._library import Library
from sslar_sim.asic._logic import Levels, function_of
from sslar_sim.asic._netlist import Netlist
from sslar_sim.asic._tables import Table

#: ``clock`` is all that clock pins and clock gates take. The next two are what the rest takes.
KINDS = "clock", "switching", "internal", "leakage"
#: A cell's slew depends only weakly on that of its input, so a few rounds settle all.
_SLEW_ROUNDS = 4

#: The input whose slew counts, whether it is that input's own change, and the table. Without a
#: table it is the charge of that input's capacitance.
_Term = tuple[int, bool, Table | None]


@dataclass(frozen=True, eq=False)
class _Nets:
    loads: np.ndarray
    slews: np.ndarray
    clocks: np.ndarray


def energy_of(
    netlist: Netlist, counts: Iterable[Counts], library: Library, clock_mhz: float
) -> dict[str, dict[str, float]]:
    """The pJ of each block, by kind, over all the clocks that were counted."""
    counts = list(counts)
    nets = _nets_of(netlist, counts, library)
    blocks: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(KINDS, 0.0))
    for each in counts:
        energies = _dynamic(each, nets, library.volts)
        leakages = [
            each.cell.leakage(s, library.default_leakage) for s in range(each.dwell.shape[1])
        ]
        energies["leakage"] = each.dwell @ np.array(leakages) * 500 / clock_mhz  # mW ns is pJ.
        owners = np.array([str(instance.block) for instance in each.instances])
        for block in np.unique(owners):
            for kind, energy in energies.items():
                blocks[str(block)][kind] += float(energy[owners == block].sum())
    return dict(blocks)


def _nets_of(netlist: Netlist, counts: list[Counts], library: Library) -> _Nets:
    loads, slews = np.zeros(netlist.nets), np.full(netlist.nets, library.slew)
    clocks = np.zeros(netlist.nets, bool)
    clocks[list(netlist.clock_nets())] = True
    drivers = []
    for each in counts:
        inputs, outputs = _wiring(each)
        np.add.at(loads, inputs, np.broadcast_to(each.cell.capacitances, inputs.shape))
        arcs = each.cell.timing("rise_transition", "fall_transition")
        drivers.append((outputs, [(inputs[:, each.cell.inputs.index(pin)], t) for pin, t in arcs]))
    for _ in range(_SLEW_ROUNDS):
        for outputs, tables in drivers:
            if tables:
                found = [table.at(slews[inputs], loads[outputs]) for inputs, table in tables]
                slews[outputs] = np.where(clocks[outputs], library.slew, np.mean(found, axis=0))
    return _Nets(loads, slews, clocks)


def _wiring(counts: Counts) -> tuple[np.ndarray, np.ndarray]:
    instances = counts.instances
    return np.array([i.inputs for i in instances]), np.array([i.output for i in instances])


def _dynamic(counts: Counts, nets: _Nets, volts: float) -> dict[str, np.ndarray]:
    cell, (inputs, outputs) = counts.cell, _wiring(counts)
    befores, afters = np.nonzero(counts.changes.any(axis=0))
    levels = [cell.levels(state) for state in range(1 << cell.bits)]
    shares: dict[_Term, np.ndarray] = defaultdict(lambda: np.zeros(len(befores)))
    for change, (before, after) in enumerate(zip(befores, afters, strict=True)):
        for term, share in _terms(cell, levels[before], levels[after]):
            shares[term][change] += share

    seen = counts.changes[:, befores, afters].astype(float)
    gating = nets.clocks[outputs] | [instance.gating for instance in counts.instances]
    energies = {kind: np.zeros(len(outputs)) for kind in KINDS}
    for (pin, own, table), weights in shares.items():
        if table is None:
            each = np.asarray(cell.capacitances[pin] * volts**2 / 2)
        else:
            each = table.at(nets.slews[inputs[:, pin]], nets.loads[outputs])
        energy, clock = seen @ weights * each, gating | (own & nets.clocks[inputs[:, pin]])
        energies["clock"] += energy * clock
        energies["switching" if table is None else "internal"] += energy * ~clock
    return energies


def _terms(cell: Cell, before: Levels, after: Levels) -> Iterator[tuple[_Term, float]]:
    """What one change of state is charged with. Inputs that change together share the output's."""
    changed = [name for name in cell.inputs if before[name] != after[name]]
    for name in changed:
        yield (pin := cell.inputs.index(name), True, None), 1
        for arcs in cell.energies.get((name, after[name]), ()):
            for _, _, table in _applying(arcs, before):
                yield (pin, True, table), 1
    if before[cell.output] == after[cell.output]:
        return
    for arcs in cell.energies.get((cell.output, after[cell.output]), ()):
        own = ([arc for arc in arcs if arc[0] in (name, "")] for name in changed)
        chosen = [arc for each in own for arc in _applying(each, before) or each] or arcs
        for cause, _, table in chosen:
            pin = cell.inputs.index(cause) if cause in cell.inputs else 0
            yield (pin, False, table), 1 / len(chosen)


def _applying(arcs: list[Arc], levels: Levels) -> list[Arc]:
    """The first whose condition holds, or else the first that has none."""
    holding = [arc for arc in arcs if arc[1] and function_of(arc[1])(levels)]
    return (holding or [arc for arc in arcs if not arc[1]])[:1]
