"""Puts a gate before every register of a design.

::

    clk ─┬─ a block's gate ─┬─ gate ── registers      open when one of them would change
         │                  └─ gate ── registers
         ├─ gate (strobe) ──┬─ gate ── column 0       open in the branch that writes it
         │                  └─ gate ── column 1
         └─ gate (write) ───── a RAM's write port

A clock is withheld only where it would change nothing, so the gated design does what the ungated
one does, clock for clock, whatever its inputs.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sslar_hdl._gating.netlist import ONE, Editor, Net, nir
from sslar_hdl._gating.registers import MOST_BITS, Register, registers_of

#: A gate's clock pin costs about as much as a flip-flop's. Fewer than these do not pay for one.
_FEWEST_LOADS = 3
#: Narrow registers change at unrelated times, so fewer of them share a gate.
_MOST_POOLED_BITS = 8
#: Modules below this depth belong to their parent's block.
_BLOCK_DEPTH = 2


@dataclass(frozen=True)
class _Group:
    module: int
    registers: list[Register]
    enable: Net


def add_gates(editor: Editor) -> None:
    """Gates each clock domain by itself."""
    netlist = editor.netlist
    storage: dict[tuple[int, Net, tuple[Net, ...]], list[Register]] = defaultdict(list)
    others: dict[tuple[int, Net], list[Register]] = defaultdict(list)
    for register in registers_of(editor):
        module, clock = register.cell.module_idx, netlist.resolve_net(register.cell.clk)
        if register.storage:
            storage[module, clock, register.branches].append(register)
        else:
            others[module, clock].append(register)

    nested: dict[tuple[Net, Net], Net] = {}
    for (module, clock, branches), registers in storage.items():
        for enable in _nest(editor, branches) or [editor.when_any(module, branches)]:
            if (clock, enable) not in nested:
                nested[clock, enable] = editor.gate(module, clock, enable)
            clock = nested[clock, enable]
        for register in registers:
            register.stop_holding()
            register.cell.clk = clock

    blocks: dict[tuple[int, Net], list[_Group]] = defaultdict(list)
    for (module, clock), registers in others.items():
        block = module
        while len(netlist.modules[block].name) > 1 + _BLOCK_DEPTH:
            block = netlist.modules[block].parent
        blocks[block, clock] += _groups(editor, module, registers)
    for (block, clock), groups in blocks.items():
        _gate_block(editor, block, clock, groups)
    _gate_memories(editor)


def _nest(editor: Editor, branches: tuple[Net, ...]) -> list[Net] | None:
    """The tests of the plain ``If`` blocks around a single branch, the outermost first."""
    cells, tests = editor.netlist.cells, []
    if len(branches) > 1:
        return None
    (branch,) = branches
    while branch != ONE:
        choice = cells[branch.cell]
        if branch.bit or choice.inputs[0] == ONE:
            return None
        test = cells[choice.inputs[0].cell]
        if tuple(test.patterns) != ("1",):
            return None
        tests.append(editor.netlist.resolve_net(test.value[0]))
        branch = choice.en
    return tests[::-1]


def _groups(editor: Editor, module: int, registers: list[Register]) -> Iterator[_Group]:
    """Registers that are written in the same branches share a gate, and the narrow rest pool."""
    alike: dict[object, list[Register]] = defaultdict(list)
    for register in registers:
        shares = register.branches and not register.counts
        alike[register.branches if shares else register].append(register)

    pooled = []
    for members in alike.values():
        # The pieces of a counter share its multiplexer, so all do without it or none does.
        if _bits(members) < _FEWEST_LOADS and not members[0].counts:
            pooled += members
            continue
        branches = members[0].branches
        written = editor.when_any(module, branches) if branches else None
        for pack in _packed(members, MOST_BITS):
            for register in pack:
                register.stop_holding()
            enable = _changes(editor, module, pack)
            if written is not None:
                enable = editor.operator(module, "&", [written], [enable])
            yield _Group(module, pack, enable)
    for pack in _packed(pooled, _MOST_POOLED_BITS):
        yield _Group(module, pack, _changes(editor, module, pack))


def _gate_block(editor: Editor, block: int, clock: Net, groups: list[_Group]) -> None:
    if len(groups) >= _FEWEST_LOADS:
        busy = editor.operator(block, "r|", [group.enable for group in groups])
        clock = editor.gate(block, clock, busy)
    for group in groups:
        gated = editor.gate(group.module, clock, group.enable)
        for register in group.registers:
            register.cell.clk = gated


def _gate_memories(editor: Editor) -> None:
    cells = editor.netlist.cells
    readers = (cell for cell in cells if isinstance(cell, nir.SyncReadPort))
    # A port that reads what is being written must have the writer's clock.
    watched = {writer for reader in readers for writer in reader.transparent_for}
    for index, port in enumerate(list(cells)):
        if isinstance(port, nir.SyncWritePort) and port.clk_edge == "pos" and index not in watched:
            writes = editor.operator(port.module_idx, "r|", dict.fromkeys(port.en))
            port.clk = editor.gate(port.module_idx, port.clk, writes)


def _changes(editor: Editor, module: int, registers: list[Register]) -> Net:
    following = [register.cell.data[bit] for register in registers for bit, _ in register.live]
    return editor.differs(module, following, [net for r in registers for _, net in r.live])


def _bits(registers: list[Register]) -> int:
    return sum(len(register.live) for register in registers)


def _packed(registers: list[Register], most: int) -> list[list[Register]]:
    packs: list[list[Register]] = []
    for register in registers:
        if not packs or _bits([*packs[-1], register]) > most:
            packs.append([])
        packs[-1].append(register)
    return packs
