"""The register file, generated from the register map."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.control.ports import layout_of, settings_layout, shape_of, status_layout, table_port
from sslar_hdl.control.spi import BUS
from sslar_hdl.registers.declaration import Access, RegisterMap, Table


class RegisterFile(wiring.Component):
    """Holds what the host wrote, and hands it to the core at frame boundaries.

    A control or command shows one clock after its write. Reads take one clock, and three more
    than the table does. An address that is not in the map reads as 0 and ignores writes.
    With ``slow_reads`` a register takes two clocks, which keeps the address decoder off the path
    that limits a fast core. The SPI port has that time to spare.

    Members
    -------
    commit: the settings that the host wrote become the core's.
    settings: the core's settings, and the controls.
    commands: each is its written value for one clock, and otherwise 0.
    (a member under each table's name): the way into that table.
    """

    bus: Any
    commit: Signal
    settings: data.View
    commands: data.View
    status: data.View

    def __init__(self, registers: RegisterMap, *, slow_reads: bool = False) -> None:
        self._map, self._slow_reads = registers, slow_reads
        super().__init__(
            {
                "bus": In(BUS),
                "commit": In(1),
                "settings": Out(settings_layout(*registers.groups)),
                "commands": Out(layout_of(registers.having(Access.COMMAND))),
                "status": In(status_layout(*registers.groups)),
                **{name: Out(table_port(table)) for name, table in registers.tables.items()},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus

        readable: dict[int, Any] = {}
        for register in self._map.registers.values():
            name, shape = register.name, shape_of(register)
            written = bus.write & (bus.address == register.address)
            if register.access is Access.CONSTANT:
                readable[register.address] = register.reset
            elif register.access is Access.STATUS:
                readable[register.address] = self.status[name]
            elif register.access is Access.COMMAND:
                m.d.sync += self.commands[name].eq(0)
                with m.If(written):
                    m.d.sync += self.commands[name].eq(bus.write_data)
            else:
                value = Signal(shape, init=register.reset, name=name)
                readable[register.address] = value.as_unsigned()
                with m.If(written):
                    m.d.sync += value.eq(bus.write_data)
                if register.access is Access.SETTING:
                    pending, value = value, Signal.like(value, name=f"{name}_active")
                    with m.If(self.commit):
                        m.d.sync += value.eq(pending)
                m.d.comb += self.settings[name].eq(value)

        if self._slow_reads:
            chosen = Signal(len(readable))
            m.d.sync += chosen.eq(Cat(bus.address == address for address in readable))
            words = [Value.cast(value).as_unsigned() for value in readable.values()]
            words = [
                word & bit.replicate(len(word)) for bit, word in zip(chosen, words, strict=True)
            ]
            m.d.sync += bus.read_data.eq(reduce(or_, words))
        else:
            with m.Switch(bus.address):
                for address, value in readable.items():
                    with m.Case(address):
                        m.d.sync += bus.read_data.eq(value)
                with m.Default():
                    m.d.sync += bus.read_data.eq(0)

        for table in self._map.tables.values():
            self._connect_table(m, table)
        return m

    def _connect_table(self, m: Module, table: Table) -> None:
        bus, port = self.bus, getattr(self, table.name)
        inside = (bus.address >= table.address) & (bus.address < table.address + table.depth)
        selected = Signal(name=f"{table.name}_selected")
        m.d.sync += [selected.eq(inside), port.write.eq(inside & bus.write)]
        with m.If(inside):
            m.d.sync += port.index.eq(bus.address - table.address)
        # The port shifts no new bit in for several clocks after a write.
        m.d.comb += port.write_data.eq(bus.write_data)
        with m.If(selected):
            m.d.sync += bus.read_data.eq(port.read_data.as_unsigned())
