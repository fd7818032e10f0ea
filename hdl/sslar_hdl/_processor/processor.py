"""The processor with its memories and devices, between the SPI port and the register file."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from sslar_hdl._processor.cpu import BITS, Cpu
from sslar_hdl._processor.devices import UART, Devices
from sslar_hdl._processor.firmware import RAM_WORDS, START, rom_of
from sslar_hdl.config import CoreConfig
from sslar_hdl.control._crossing import in_readout_domain
from sslar_hdl.control.spi import BUS


class Processor(wiring.Component):
    """Runs the command interpreter, and shares the register bus with the SPI port.

    The SPI port never waits. The processor starts an access only while ``cs_n`` is high, and is
    done long before a transfer that begins meanwhile has sent its address.

    Members
    -------
    uart: the pins.
    cs_n: the SPI port's pin, from any clock domain.
    host: the SPI port's bus.
    bus: to the register file.
    wrote: high in the clock in which a write of the processor's is on ``bus``.
    """

    uart: Any
    cs_n: Signal
    host: Any
    bus: Any
    wrote: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "uart": Out(UART),
                "cs_n": In(1, init=1),  # type: ignore[call-arg]
                "host": In(BUS),
                "bus": Out(BUS),
                "wrote": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cpu = cpu = Cpu(start=START)
        m.submodules.devices = devices = Devices()
        wiring.connect(m, cpu.io, devices.io)
        wiring.connect(m, devices.uart, wiring.flipped(self.uart))
        self._add_memories(m, cpu.memory)

        # A stage more than the SPI port has, so that its last write has reached a table.
        m.submodules.sync = FFSynchronizer(self.cs_n, devices.free, stages=3)
        for name in ("address", "write", "write_data"):
            ours, theirs = getattr(devices.bus, name), getattr(self.host, name)
            m.d.comb += getattr(self.bus, name).eq(Mux(devices.active, ours, theirs))
        m.d.comb += [
            devices.bus.read_data.eq(self.bus.read_data),
            self.host.read_data.eq(self.bus.read_data),
            self.wrote.eq(devices.bus.write),
        ]
        return m

    def _add_memories(self, m: Module, port: Any) -> None:
        words = rom_of(self._config)
        # The firmware never uses a word that it reads in the clock in which it writes it.
        attrs: dict[str, Any] = {"no_rw_check": 1}
        ram: Any = memory.Memory(shape=BITS, depth=RAM_WORDS, init=[], attrs=attrs)
        rom: Any = memory.Memory(shape=BITS, depth=1 << BITS, init=[0] * RAM_WORDS + words)
        m.submodules.ram, m.submodules.rom = ram, rom
        writer, reader, fixed = ram.write_port(), ram.read_port(), rom.read_port()
        in_ram, was_in_ram = port.address < RAM_WORDS, Signal()
        m.d.sync += was_in_ram.eq(in_ram)
        m.d.comb += [
            *(each.addr.eq(port.address) for each in (writer, reader, fixed)),
            writer.en.eq(port.write & in_ram),
            writer.data.eq(port.write_data),
            port.read_data.eq(Mux(was_in_ram, reader.data, fixed.data)),
        ]


def add_processor(m: Module, core: Any, host: Any, free: Signal) -> Any:
    """Puts a processor on the core's pins, beside the bus ``host``. Returns the bus of both."""
    processor = Processor(core.config)
    m.submodules.processor = in_readout_domain(core.config)(processor)
    wiring.connect(m, processor.uart, wiring.flipped(core.uart))
    wiring.connect(m, host, processor.host)
    m.d.comb += [processor.cs_n.eq(free), core.monitor.uart_write.eq(processor.wrote)]
    return processor.bus
