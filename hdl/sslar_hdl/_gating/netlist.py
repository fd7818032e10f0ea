"""Reads and edits Amaranth's netlist, before its nets are resolved and its ports are found.

That netlist is private to Amaranth, whose version is pinned. Only this package relies on it.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from amaranth.back import rtlil, verilog  # type: ignore[attr-defined]
from amaranth.hdl import Signal, _ast, _ir, _nir

from sslar_hdl._gating.cells import GATE

#: Amaranth's stubs do not describe these modules.
nir: Any = _nir
_IR: Any = _ir
_RTLIL: Any = rtlil
_VERILOG: Any = verilog

Net = Any
ZERO, ONE = nir.Net.from_const(0), nir.Net.from_const(1)


class Editor:
    """Adds cells to a netlist. Each goes into the module of the given number."""

    def __init__(self, netlist: Any) -> None:
        self.netlist = netlist
        self._gates = 0

    def live_nets(self) -> set[Net]:
        """The nets on which some output depends. Synthesis removes the rest."""
        cells, resolve = self.netlist.cells, self.netlist.resolve_net
        roots = nir.Top, nir.Instance, nir.SyncWritePort, nir.SyncReadPort, nir.AsyncReadPort
        wanted = [net for cell in cells if isinstance(cell, roots) for net in cell.input_nets()]
        live = set()
        while wanted:
            net = resolve(wanted.pop())
            if net.is_const or net in live:
                continue
            live.add(net)
            if isinstance(cell := cells[net.cell], nir.FlipFlop):
                wanted.append(cell.data[net.bit])
            elif not isinstance(cell, roots):
                wanted += (source for source, _ in cell.comb_edges_to(net.bit))
        return live

    def operator(self, module: int, operator: str, *inputs: Iterable[Net]) -> Net:
        """An operator whose result is one bit."""
        values = [nir.Value(each) for each in inputs]
        return self._add(nir.Operator(module, operator=operator, inputs=values, src_loc=None))

    def when_any(self, module: int, conditions: Sequence[Net], *, otherwise: Net = ZERO) -> Net:
        """``otherwise``, or its opposite in any of these branches.

        This becomes an ``if``, which a four-state simulator does not take on an unknown value.
        """
        value = nir.Value(ONE if otherwise == ZERO else ZERO)
        branches = [nir.Assignment(cond=c, start=0, value=value, src_loc=None) for c in conditions]
        default = nir.Value(otherwise)
        return self._add(
            nir.AssignmentList(module, default=default, assignments=branches, src_loc=None)
        )

    def differs(self, module: int, one: Sequence[Net], other: Sequence[Net]) -> Net:
        """1 also where either is unknown, so that a register that powers up so is still clocked."""
        same = nir.Value(self.operator(module, "==", one, other))
        test = nir.Value(self._add(nir.Matches(module, value=same, patterns=("1",), src_loc=None)))
        branch = self._add(nir.PriorityMatch(module, en=ONE, inputs=test, src_loc=None))
        return self.when_any(module, [branch], otherwise=ONE)

    def gate(self, module: int, clock: Net, enable: Net) -> Net:
        """The clock, in the cycles that are enabled."""
        self._gates += 1
        gate = nir.Instance(
            module,
            type=GATE,
            name=f"gate_{self._gates}",
            parameters={},
            attributes={},
            ports_i={"clk": nir.Value(clock), "enable": nir.Value(enable)},
            ports_o={"gated": (0, 1)},
            ports_io={},
            src_loc=None,
        )
        gated = self._add(gate)
        self.name(module, [gated], f"gated_{self._gates}")
        return gated

    def name(self, module: int, nets: Sequence[Net], name: str) -> None:
        """Gives these nets a wire of that name."""
        names = self.netlist.modules[module].signal_names
        while name in names.values():
            name += "_"
        signal, value = Signal(len(nets), name=name), nir.Value(nets)
        names[signal], self.netlist.signals[signal] = name, value
        self.netlist.signal_fields[signal] = {(): nir.SignalField(value, signed=False)}

    def _add(self, cell: Any) -> Net:
        return self.netlist.add_value_cell(1, cell)[0]


def convert(design: Any, edit: Callable[[Editor], None]) -> str:
    """What ``amaranth.back.verilog`` does with a prepared design, with an edit halfway."""
    netlist = nir.Netlist()
    _IR._emit_netlist(netlist, design)
    netlist.check_comb_cycles()
    edit(Editor(netlist))
    netlist.resolve_all_nets()
    _IR._compute_net_flows(netlist)
    _IR._compute_ports(netlist)

    empty, text = _RTLIL.EmptyModuleChecker(netlist), _RTLIL.Design(emit_src=False)
    for index, module in enumerate(netlist.modules):
        if not empty.is_empty(index):
            builder = text.module(".".join(module.name), src_loc=module.src_loc)
            names = _ast.SignalDict()
            _RTLIL.ModuleEmitter(builder, netlist, module, names, empty_checker=empty).emit()
    return _VERILOG._convert_rtlil_text(str(text), strip_internal_attrs=True)
