"""From a build of the core to a netlist: logic from Yosys, then storage, gates and buffers."""

from sslar_hdl._gating.cells import GATE
from sslar_hdl.config import CoreConfig
from sslar_hdl.core import Core
from sslar_sim.asic._cell import Cell
from sslar_sim.asic._library import AND, INVERTER, MOST_LOADS, NAND, Library
from sslar_sim.asic._netlist import Instance, Netlist
from sslar_sim.asic._roles import Role
from sslar_sim.asic._yosys import CONTROL, FLIP_FLOP, LATCH, TOP, mapped
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.errors import InputError, SimulationError
from sslar_sim.export.job import target_for, verilog_for
from sslar_sim.progress import Progress


def synthesize(
    config: CoreConfig, options: AsicSettings, library: Library, progress: Progress
) -> Netlist:
    """The core that ``sslar export --no-initial-values`` writes, in the library's cells."""
    if config.clock_ratio > 1:
        raise InputError(
            "The gates are simulated and timed with one clock, and this core has two. Give "
            "--clock-ratio 1."
        )
    target = target_for(
        config, clock_gating=options.clock_gating, latches=options.latches, gray=options.gray
    )
    if not library.latches and (target.latches or (target.clock_gating and not library.gate)):
        lack, advice = ("", "Leave out --latches")
        if not target.latches:
            lack, advice = " and no clock gate", "Give --no-clock-gating"
        raise InputError(f"{library.path} has no latch{lack}. {advice}.")
    progress.stage("Writing Verilog")
    verilog = verilog_for(Core(config), TOP, target, initial_values=False)
    netlist = netlist_of(verilog, library, progress)
    used = {instance.cell for instance in netlist.instances}
    for lack, cells in (
        ("area", [cell for cell in used if not cell.area]),
        ("power table", [cell for cell in used if not cell.energies]),
    ):
        if names := ", ".join(sorted(cell.name for cell in cells)):
            progress.warn(f"The library has no {lack} for {names}, so the figure is too low.")
    return netlist


def netlist_of(verilog: str, library: Library, progress: Progress) -> Netlist:
    """The same for any module ``sslar_core`` with one clock, ``clk``."""
    design = mapped(verilog, library, progress)
    ports = design["ports"].items()
    used = [net for _, pins, _ in design["cells"] for net in pins.values()]
    netlist = Netlist(
        inputs={name: nets for name, (way, nets) in ports if way == "input"},
        outputs={name: nets for name, (way, nets) in ports if way == "output"},
        nets=1 + max(*used, *(net for _, (_, nets) in ports for net in nets)),
    )
    # Yosys has cells for constants and, in a library without a buffer, for plain wires.
    same = {
        pins["Y"]: pins.get("I0", int(kind == "one"))
        for kind, pins, _ in design["cells"]
        if kind in ("zero", "one", "wire")
    }
    for nets in netlist.outputs.values():
        nets[:] = (same.get(net, net) for net in nets)

    builder, logic = _Builder(netlist, library), list(library.logic.values())
    for kind, pins, builder.block in design["cells"]:
        at = {pin: same.get(net, net) for pin, net in pins.items()}
        if kind.startswith("cell"):
            cell = logic[int(kind.removeprefix("cell"))]
            builder.add(cell, [at[f"I{bit}"] for bit in range(len(cell.inputs))], at["Y"])
        elif kind == FLIP_FLOP:
            builder.store(library.flip_flop, at["C"], at["D"], at["Q"])
        elif kind == LATCH:
            builder.store(library.latches[0], at["open"], at["d"], at["q"])
        elif kind == GATE:
            builder.gate(at["clk"], at["enable"], at["gated"])
        elif pins.get("Y") not in same:
            raise SimulationError(f"Yosys left a cell of the type {kind} unmapped.")
    builder.add_buffers()
    _assign_blocks(netlist)
    return netlist


class _Builder:
    def __init__(self, netlist: Netlist, library: Library) -> None:
        self._netlist, self._library = netlist, library
        self._inverses: dict[int, int] = {}
        self._gating = False
        self.block: str | None = None

    def add(self, cell: Cell, inputs: list[int], output: int | None = None) -> int:
        output = output or self._netlist.new_net()
        self._netlist.instances.append(Instance(cell, inputs, output, self.block, self._gating))
        return output

    def store(self, role: Role, clock: int, data: int, output: int, *, low: bool = False) -> None:
        """With ``low``, a latch is open while the clock is."""
        inverter = self._library.logic[INVERTER]
        if role.inverts_clock != low:
            if clock not in self._inverses:
                self._inverses[clock] = self.add(inverter, [clock])
            clock = self._inverses[clock]
        nets = {**role.ties, role.clock: clock, role.data: data}
        inputs = [nets[name] for name in role.cell.inputs]
        if role.inverts_output:
            self.add(inverter, [self.add(role.cell, inputs)], output)
        else:
            self.add(role.cell, inputs, output)

    def gate(self, clock: int, enable: int, output: int) -> None:
        """The library's own, or else a latch and an AND."""
        library, self._gating = self._library, True
        self._netlist.gates += 1
        if library.gate:
            self.store(library.gate, clock, enable, output)
        else:
            latch = max(library.latches, key=lambda role: role.inverts_clock > role.inverts_output)
            self.store(latch, clock, enable, is_open := self._netlist.new_net(), low=True)
            if AND in library.logic:
                self.add(library.logic[AND], [clock, is_open], output)
            else:
                closed = self.add(library.logic[NAND], [clock, is_open])
                self.add(library.logic[INVERTER], [closed], output)
        self._gating = False

    def add_buffers(self) -> None:
        """Trees for all nets with many loads. The clocks' are left to layout."""
        netlist, self.block = self._netlist, None
        buffer, inverter = self._library.buffer, self._library.logic[INVERTER]
        skipped = {0, 1, *netlist.clock_nets()}
        for net, readers in netlist.readers().items():
            while len(readers) > MOST_LOADS and net not in skipped:
                count = -(-len(readers) // MOST_LOADS)
                branches = [
                    readers[len(readers) * n // count : len(readers) * (n + 1) // count]
                    for n in range(count)
                ]
                readers = []
                for branch in branches:
                    copy = self.add(buffer or inverter, [net])
                    readers.append((netlist.instances[-1], 0))
                    copy = copy if buffer else self.add(inverter, [copy])
                    for instance, pin in branch:
                        instance.inputs[pin] = copy


def _assign_blocks(netlist: Netlist) -> None:
    """Logic belongs to the block of the nearest storage that it feeds."""
    drivers = {instance.output: instance for instance in netlist.instances}
    reached = [instance for instance in netlist.instances if instance.block]
    for instance in reached:
        for driver in filter(None, map(drivers.get, instance.inputs)):
            if not driver.block:
                driver.block = instance.block
                reached.append(driver)
    for instance in netlist.instances:
        instance.block = instance.block or CONTROL
