"""The four-wire SPI port.

Mode 0, most significant bit first. A transfer lasts while ``cs_n`` is low::

    copi   | command: 8 | address: 16 | any: 8 | word: 32 | word: 32 | ...
    cipo   |                 0                 | word: 32 | word: 32 | ...

Command 0x02 writes and 0x0B reads, as on a serial flash; any other does nothing. Each further
word goes to the next address. A word that is cut short is not written.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from sslar_hdl.registers.declaration import ADDRESS_BITS, WORD_BITS

WRITE = 0x02
READ = 0x0B

#: The fewest core clocks in each half of ``sck``'s period, and in a pause between transfers.
HALF_PERIOD_CLOCKS = 3

_COMMAND_BITS = 8

#: The pins, as the host sees them.
SPI = wiring.Signature(
    {"sck": Out(1), "cs_n": Out(1, init=1), "copi": Out(1), "cipo": In(1)}  # type: ignore[call-arg]
)

#: The register bus, as the port sees it. ``read_data`` has 48 clocks to follow ``address``.
BUS = wiring.Signature(
    {
        "address": Out(ADDRESS_BITS),
        "write": Out(1),
        "write_data": Out(WORD_BITS),
        "read_data": In(WORD_BITS),
    }
)


class SpiPort(wiring.Component):
    """Samples the pins in the core's clock, so ``sck`` is no clock domain.

    A write is on ``bus`` three clocks after the rising edge of its last bit. ``cipo`` changes
    three clocks after a rising edge, and is 0 between transfers.
    """

    spi: Any
    bus: Any

    def __init__(self) -> None:
        super().__init__({"spi": In(SPI), "bus": Out(BUS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        sck, copi, selected, sck_before = Signal(), Signal(), Signal(), Signal()
        m.submodules.sync = FFSynchronizer(
            Cat(self.spi.sck, self.spi.copi, ~self.spi.cs_n), Cat(sck, copi, selected)
        )
        m.d.sync += sck_before.eq(sck)

        position = Signal(range(WORD_BITS))
        in_header = Signal(init=1)
        writing, reading = Signal(), Signal()
        outgoing = Signal(WORD_BITS)
        incoming = Cat(copi, bus.write_data[:-1])

        # After a reset in mid-transfer the rest of it would be taken for a new header.
        settled = Signal(2)
        framed = Signal()
        m.d.sync += [settled.eq(Cat(1, settled)), bus.write.eq(0)]

        with m.If(bus.write):
            m.d.sync += bus.address.eq(bus.address + 1)

        with m.If(~selected):
            m.d.sync += [position.eq(0), in_header.eq(1), outgoing.eq(0), framed.eq(settled[-1])]
        with m.Elif(framed & sck & ~sck_before):
            m.d.sync += [position.eq(position + 1), bus.write_data.eq(incoming)]
            m.d.sync += outgoing.eq(outgoing << 1)
            with m.If(in_header & (position == _COMMAND_BITS - 1)):
                command = incoming[:_COMMAND_BITS]
                m.d.sync += [writing.eq(command == WRITE), reading.eq(command == READ)]
            with m.If(in_header & (position == _COMMAND_BITS + ADDRESS_BITS - 1)):
                m.d.sync += bus.address.eq(incoming)
            with m.If(position == WORD_BITS - 1):
                m.d.sync += [in_header.eq(0), bus.write.eq(writing & ~in_header)]
                with m.If(reading):
                    m.d.sync += [outgoing.eq(bus.read_data), bus.address.eq(bus.address + 1)]

        m.d.comb += self.spi.cipo.eq(outgoing[-1])
        return m
