"""One standard cell: what it does, and what each change of its pins costs."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from sslar_sim.asic._liberty import Group
from sslar_sim.asic._logic import Levels, function_of
from sslar_sim.asic._tables import Table, Units, number

EDGES = "fall", "rise"
#: For one edge of a pin: the input that causes it or else "", the condition or else "", the table.
Arc = tuple[str, str, Table]


@dataclass(frozen=True, eq=False)
class Cell:
    """A cell, as used through one of its outputs.

    Its **state** is a number: a bit for each input, then the stored bit if it has one, and then a
    flip-flop's last level of the clock. A malformed cell raises ``ValueError`` when it is used.
    """

    group: Group
    output: str
    area: float
    units: Units
    templates: dict[str, Group]

    @property
    def name(self) -> str:
        """As the library spells it."""
        return self.group.names[0]

    @cached_property
    def pins(self) -> dict[str, Group]:
        """All of them, by name."""
        return {name: pin for pin in self.group.each("pin") for name in pin.names}

    @cached_property
    def inputs(self) -> list[str]:
        """In the order of the state's bits."""
        return [name for name, pin in self.pins.items() if pin.get("direction") == "input"]

    @cached_property
    def kind(self) -> str:
        """``logic``, ``ff``, ``latch``, or ``gate`` for a clock gate."""
        if self.group.get("clock_gating_integrated_cell"):
            return "gate"
        return next((group.kind for group in self.group.each("ff", "latch")), "logic")

    @property
    def bits(self) -> int:
        """The bits of its state on which energy depends: all but the clock's last level."""
        return len(self.inputs) + (self.kind != "logic")

    def marked(self, attribute: str) -> list[str]:
        """The inputs for which an attribute is true."""
        return [name for name in self.inputs if self.pins[name].get(attribute) == "true"]

    def levels(self, state: int) -> dict[str, int]:
        """Those of its inputs, of what it stores, and of its outputs."""
        levels = {name: state >> bit & 1 for bit, name in enumerate(self.inputs)}
        stored = state >> len(self.inputs) & 1
        for storage in self.group.each("ff", "latch"):
            levels |= zip(storage.names, (stored, 1 - stored), strict=False)
        if self.kind == "gate":
            inner = (n for n, pin in self.pins.items() if pin.get("direction") == "internal")
            levels |= dict.fromkeys(inner, stored)
            return levels | {self.output: stored & self._any(levels, "clock_gate_clock_pin")}
        outputs = {name: text for name, pin in self.pins.items() if (text := pin.get("function"))}
        return levels | {name: function_of(text)(levels) for name, text in outputs.items()}

    def following(self, state: int) -> int:
        """The state in which it comes to rest, once its inputs have changed to these."""
        count, levels = len(self.inputs), self.levels(state)
        stored, clock = state >> count & 1, 0
        if self.kind == "gate" and not self._any(levels, "clock_gate_clock_pin"):
            stored = self._any(levels, "clock_gate_enable_pin", "clock_gate_test_pin")
        for storage in self.group.each("ff", "latch") if self.kind != "gate" else ():

            def holds(name: str, storage: Group = storage) -> int:
                return function_of(storage.get(name, "0"))(levels)

            if self.kind == "ff":
                clock = holds("clocked_on")
                stored = holds("next_state") if clock > state >> count + 1 else stored
            elif holds("enable"):
                stored = holds("data_in")
            stored = (stored | holds("preset")) & ~holds("clear")
        return state & (1 << count) - 1 | stored << count | clock << count + 1

    @cached_property
    def transitions(self) -> list[int]:
        """For each state, the following one, with the output's level in bit 8."""
        following = map(self.following, range(1 << self.bits + (self.kind == "ff")))
        return [state | self.levels(state)[self.output] << 8 for state in following]

    @cached_property
    def capacitances(self) -> list[float]:
        """Each input's, in pF."""
        pins = (self.pins[name] for name in self.inputs)
        texts = (pin.get("capacitance", pin.get("rise_capacitance", "0")) for pin in pins)
        return [number(text, "a capacitance") * self.units.pf for text in texts]

    def timing(self, *kinds: str) -> list[tuple[str, Table]]:
        """The output's tables of these kinds, such as ``cell_rise``, each with its input."""
        return [
            (related, Table.of(table, self.templates, self.units, self.units.ns))
            for arc in self.pins[self.output].each("timing")
            for related in arc.get("related_pin").split()
            for table in arc.each(*kinds)
            if related in self.inputs
        ]

    @cached_property
    def energies(self) -> dict[tuple[str, int], list[list[Arc]]]:
        """For a pin and its new level, the internal energy's tables, in a list for each supply."""
        found: dict[tuple[str, int], dict[str, list[Arc]]] = defaultdict(lambda: defaultdict(list))
        for name in (*self.inputs, self.output):
            for power in self.pins[name].each("internal_power"):
                causes = power.get("related_pin").split() if name == self.output else []
                for level, edge in enumerate(EDGES):
                    for group in (power.each(f"{edge}_power") or power.each("power"))[:1]:
                        table = Table.of(group, self.templates, self.units, self.units.pj)
                        found[name, level][power.get("related_pg_pin")] += (
                            (cause, power.get("when"), table) for cause in causes or [""]
                        )
        return {edge: list(supplies.values()) for edge, supplies in found.items()}

    def leakage(self, state: int, default: str) -> float:
        """In mW: for each supply the entry whose condition holds, or else the cell's own figure."""
        levels, supplies = self.levels(state), {}
        for entry in sorted(self.group.each("leakage_power"), key=lambda e: bool(e.get("when"))):
            if function_of(entry.get("when", "1"))(levels):
                supplies[entry.get("related_pg_pin")] = entry.get("value")
        texts = supplies.values() or [self.group.get("cell_leakage_power", default)]
        return sum(number(text, "a leakage") for text in texts) * self.units.mw

    def _any(self, levels: Levels, *attributes: str) -> int:
        return int(any(levels[name] for each in attributes for name in self.marked(each)))
