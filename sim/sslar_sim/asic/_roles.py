"""Chooses a library's cells by what they do. Their names mean nothing here."""

from dataclasses import dataclass
from itertools import permutations, product

from sslar_sim.asic._cell import Cell


@dataclass(frozen=True, eq=False)
class Role:
    """How a cell is wired to serve as a plain flip-flop, latch or clock gate.

    Attributes
    ----------
    data: for a gate, its enable.
    ties: the constant levels of its other inputs.
    inverts_clock, inverts_output: it needs an inverter there.
    """

    cell: Cell
    clock: str
    data: str
    ties: dict[str, int]
    inverts_clock: bool = False
    inverts_output: bool = False


def truth_of(cell: Cell) -> tuple[int, ...]:
    """A logic cell's output for each state."""
    return tuple(entry >> 8 for entry in cell.transitions)


def storage_roles(cells: list[Cell], kind: str) -> list[Role]:
    """Each way to make a rising-edge ``ff``, or a ``latch`` that is open when high. Best first."""
    roles = [role for cell in cells if cell.kind == kind and (role := _storage_role(cell))]
    return sorted(roles, key=lambda r: (r.inverts_clock, r.inverts_output, r.cell.area))


def gate_role(cells: list[Cell]) -> Role | None:
    """The smallest clock gate for rising edges, with any test pin tied low."""
    for cell in sorted((cell for cell in cells if cell.kind == "gate"), key=lambda c: c.area):
        clock, enable = (cell.marked(f"clock_gate_{pin}_pin") for pin in ("clock", "enable"))
        ties = dict.fromkeys(cell.marked("clock_gate_test_pin"), 0)
        plain = cell.group.get("clock_gating_integrated_cell").startswith("latch_posedge")
        whole = len(clock) == len(enable) == 1 and len(cell.inputs) == 2 + len(ties)
        if plain and whole and cell.pins[cell.output].get("clock_gate_out_pin") == "true":
            return Role(cell, clock[0], enable[0], ties)
    return None


def _storage_role(cell: Cell) -> Role | None:
    for clock, data in permutations(cell.inputs, 2):
        others = [name for name in cell.inputs if name not in (clock, data)]
        for *ties, inverts_clock, inverts_output in product((0, 1), repeat=len(others) + 2):
            tied = dict(zip(others, ties, strict=True))
            role = Role(cell, clock, data, tied, bool(inverts_clock), bool(inverts_output))
            if _behaves(role):
                return role
    return None


def _behaves(role: Role) -> bool:
    """Tries it beside an ideal one: both levels are stored, kept, and offered in each phase."""
    cell, state, wanted, last = role.cell, 0, None, 1
    clocks, data = "0110011000110011100", "0011110011100011000"
    for clock, level in zip(map(int, clocks), map(int, data), strict=True):
        levels = {**role.ties, role.clock: clock ^ role.inverts_clock, role.data: level}
        state &= -1 << len(cell.inputs)
        state |= sum(levels[name] << bit for bit, name in enumerate(cell.inputs))
        output, state = divmod(cell.transitions[state], 256)
        if clock and not (last and cell.kind == "ff"):
            wanted = level
        if wanted is not None and output ^ role.inverts_output != wanted:
            return False
        last = clock
    return True
