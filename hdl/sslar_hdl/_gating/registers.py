"""Finds a netlist's registers, and the branches in which each is written."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from sslar_hdl._gating.netlist import ONE, ZERO, Editor, Net, nir
from sslar_hdl.planes import is_storage

#: The most flip-flops that share one test for a change.
MOST_BITS = 32
#: A counter's lowest bits get a gate of their own, so that the rest are clocked 8 times less.
_FAST_BITS = 3


@dataclass(frozen=True, eq=False)
class Register:
    """A flip-flop cell that can be gated.

    Attributes
    ----------
    branches: it keeps its value outside these. There are none if it is written in every clock.
    writer: the cell that holds those branches.
    live: for each bit that anything reads, its place and its output.
    storage: it holds a row, and changes too many bits at once for a test to pay.
    """

    cell: Any
    branches: tuple[Net, ...]
    writer: Any
    live: tuple[tuple[int, Net], ...]
    storage: bool
    counts: bool

    def stop_holding(self) -> None:
        """Drops the multiplexer that feeds it its own value. Its gate must then do the holding."""
        writer = self.writer
        if self.branches and all(len(a.value) == len(writer.default) for a in writer.assignments):
            writer.default = writer.assignments[0].value


def registers_of(editor: Editor) -> list[Register]:
    """The rising-edge registers that anything reads. Wide ones and counters come in pieces."""
    netlist, live = editor.netlist, editor.live_nets()
    late: dict[Net, Net] = {net: signal for signal, net in netlist.connections.items()}
    # The logic behind a named wire may have other readers, and must stay as it is.
    named = {net.cell for net in late if not (net.is_const or net.is_late)}

    registers = []
    for index, cell in enumerate(list(netlist.cells)):
        if not isinstance(cell, nir.FlipFlop) or cell.clk_edge != "pos" or cell.arst != ZERO:
            continue
        outputs = [nir.Net.from_cell(index, bit) for bit in range(len(cell.data))]
        if not (bits := tuple((bit, net) for bit, net in enumerate(outputs) if net in live)):
            continue
        writer = _cell_of(netlist, source := netlist.resolve_net(cell.data[0]))
        if not isinstance(writer, nir.AssignmentList) or source.cell in named:
            writer = None
        branches: tuple[Net, ...] = ()
        if writer and list(netlist.resolve_value(writer.default)) == outputs:
            branches = tuple(dict.fromkeys(each.cond for each in writer.assignments))
        branches = () if ONE in branches else branches

        signal, _ = netlist.late_to_signal[late[outputs[0]]]
        values = [writer.default, *(a.value for a in writer.assignments)] if writer else [cell.data]
        counts = any(_adds_to(netlist, value[0], outputs[0]) for value in values if value)
        whole = Register(
            cell, branches, writer, bits, bool(branches) and is_storage(signal), counts
        )
        registers += _pieces(editor, whole, [late[net] for net in outputs], signal.name)
    return [register for register in registers if register.live]


def _pieces(editor: Editor, whole: Register, wires: list[Net], name: str) -> list[Register]:
    netlist, cell, width = editor.netlist, whole.cell, len(wires)
    first = _FAST_BITS if whole.counts and width >= 3 * _FAST_BITS else MOST_BITS
    if whole.storage or width <= first:
        return [whole]

    pieces = [replace(whole, live=tuple(each for each in whole.live if each[0] < first))]
    for start, stop in pairwise([*range(first, width, MOST_BITS), width]):
        piece = nir.FlipFlop(
            cell.module_idx,
            data=cell.data[start:stop],
            init=cell.init >> start & (1 << stop - start) - 1,
            clk=cell.clk,
            clk_edge="pos",
            arst=ZERO,
            attributes=cell.attributes,
            src_loc=cell.src_loc,
        )
        outputs = netlist.add_value_cell(stop - start, piece)
        netlist.connections.update(zip(wires[start:stop], outputs, strict=True))
        editor.name(cell.module_idx, outputs, f"{name}_from_{start}")
        live = ((bit - start, outputs[bit - start]) for bit, _ in whole.live if start <= bit < stop)
        pieces.append(replace(whole, cell=piece, live=tuple(live)))
    cell.data, cell.init = cell.data[:first], cell.init & (1 << first) - 1
    editor.name(cell.module_idx, netlist.resolve_value(wires[:first]), f"{name}_from_0")
    return pieces


def _cell_of(netlist: Any, net: Net) -> Any:
    net = netlist.resolve_net(net)
    return None if net.is_const else netlist.cells[net.cell]


def _adds_to(netlist: Any, net: Net, lowest_bit: Net) -> bool:
    cell = _cell_of(netlist, net)
    if not isinstance(cell, nir.Operator) or cell.operator not in "+-":
        return False
    return netlist.resolve_net(cell.inputs[0][0]) == lowest_bit
