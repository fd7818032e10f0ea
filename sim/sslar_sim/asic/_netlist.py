"""A circuit of standard cells."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from sslar_sim.asic._cell import Cell
from sslar_sim.errors import SimulationError


@dataclass(eq=False, slots=True)
class Instance:
    """``inputs`` has a net for each of the cell's. ``gating``: it is a clock gate, or in one."""

    cell: Cell
    inputs: list[int]
    output: int
    block: str | None = None
    gating: bool = False

    @property
    def causes(self) -> list[int]:
        """The nets whose changes pass through it at once. Storage starts a path anew."""
        if self.cell.kind == "gate":
            return [
                self.inputs[self.cell.inputs.index(self.cell.marked("clock_gate_clock_pin")[0])]
            ]
        return self.inputs if self.cell.kind == "logic" else []


@dataclass(eq=False)
class Netlist:
    """Nets are numbers below ``nets``, of which 0 and 1 are those levels.

    Attributes
    ----------
    inputs, outputs: each port's nets, the lowest bit's first. ``clk`` is among the inputs.
    gates: how many clock gates it has.
    """

    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]]
    nets: int
    instances: list[Instance] = field(default_factory=list)
    gates: int = 0

    def new_net(self) -> int:
        """One that nothing is joined to."""
        self.nets += 1
        return self.nets - 1

    def readers(self) -> dict[int, list[tuple[Instance, int]]]:
        """For each net, the instances that read it, and on which of their inputs."""
        readers = defaultdict(list)
        for instance in self.instances:
            for pin, net in enumerate(instance.inputs):
                readers[net].append((instance, pin))
        return readers

    def levels(self) -> dict[Instance, int]:
        """How many cells lie before each on its longest path. The keys are in that order."""
        driven = {instance.output for instance in self.instances}
        waiting, after = {}, defaultdict(list)
        for instance in self.instances:
            causes = [net for net in instance.causes if net in driven]
            waiting[instance] = len(causes)
            for net in causes:
                after[net].append(instance)

        levels: dict[Instance, int] = {}
        ready, level = [instance for instance, count in waiting.items() if not count], 0
        while ready:
            levels |= dict.fromkeys(ready, level)
            done, ready, level = ready, [], level + 1
            for reader in (reader for instance in done for reader in after[instance.output]):
                waiting[reader] -= 1
                if not waiting[reader]:
                    ready.append(reader)
        if len(levels) < len(self.instances):
            raise SimulationError("The netlist has a loop of logic.")
        return levels

    def clock_nets(self) -> set[int]:
        """``clk``, and all that is derived from it without passing through storage."""
        nets = set(self.inputs["clk"])
        for instance in self.levels():
            if not nets.isdisjoint(instance.causes):
                nets.add(instance.output)
        return nets

    def verilog(self, module: str, shown: Collection[int] = ()) -> str:
        """Structural Verilog. The nets ``shown`` become one more output, of that name."""
        outputs = self.outputs | ({"shown": list(shown)} if shown else {})
        names = {0: "1'b0", 1: "1'b1"}
        for port, nets in self.inputs.items():
            names |= {net: _bit(port, nets, bit) for bit, net in enumerate(nets)}
        lines = [f"module {module}({', '.join([*self.inputs, *outputs])});"]
        for direction, ports in (("input", self.inputs), ("output", outputs)):
            for port, nets in ports.items():
                lines.append(f"  {direction} {f'[{len(nets) - 1}:0] ' * (len(nets) > 1)}{port};")
        names |= {each.output: f"n{each.output}" for each in self.instances}
        lines += (f"  wire n{each.output};" for each in self.instances)

        for number, each in enumerate(self.instances):
            pins = zip(
                [*each.cell.inputs, each.cell.output], [*each.inputs, each.output], strict=True
            )
            joined = ", ".join(
                f".{verilog_name(pin)}({names.get(net, names[0])})" for pin, net in pins
            )
            block = (each.block or "cell").replace(" ", "_")
            lines.append(f"  {verilog_name(each.cell.name)} {block}_{number} ({joined});")
        for port, nets in outputs.items():
            for bit, net in enumerate(nets):
                lines.append(f"  assign {_bit(port, nets, bit)} = {names.get(net, names[0])};")
        return "\n".join([*lines, "endmodule", ""])


def _bit(port: str, nets: list[int], bit: int) -> str:
    return f"{port}[{bit}]" if len(nets) > 1 else port


def verilog_name(text: str) -> str:
    """A name from the library. It is escaped unless it is plain, and unlike any keyword."""
    plain = re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII)
    return text if plain and not re.fullmatch(r"[a-z_]+[01]?", text) else f"\\{text} "
