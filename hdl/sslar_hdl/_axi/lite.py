"""The AXI4-Lite port, which stands in place of the SPI port."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._axi.pins import LITE, WORD_BYTES
from sslar_hdl.control.ports import TABLE_READ_CLOCKS
from sslar_hdl.control.spi import BUS
from sslar_hdl.registers._axi import BUS_ERRORS, on_the_bus
from sslar_hdl.registers.declaration import RegisterMap

OKAY, SLVERR = 0b00, 0b10
#: The register file has a register's word this long after its address. So has our own decoder.
_DECODE_CLOCKS = 2
#: ``bvalid`` rises this long after the write was on the register bus.
RESPONSE_CLOCKS = 2


class LitePort(wiring.Component):
    """Serves one access at a time, reads and writes in turn, and answers each in a fixed time.

    A response that is not taken holds up only the accesses of its own direction. Bytes whose strobe
    is low keep their value. An address that is not in the map gets SLVERR, and is counted in
    ``bus_errors``. Every output comes from a flip-flop.

    Members
    -------
    free: high for at least a clock between accesses. An access starts ``claim_clocks`` after this
        falls, so that another user of the register bus can finish.
    """

    axi: Any
    bus: Any
    free: Signal

    def __init__(self, registers: RegisterMap, *, claim_clocks: int = 0) -> None:
        self._map, self._claim_clocks = on_the_bus(registers), claim_clocks
        super().__init__({"axi": In(LITE), "bus": Out(BUS), "free": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        axi, bus = self.axi, self.bus
        mapped, in_table = self._decode(m)
        errors, reads_errors = Signal(BUS_ERRORS.bits), Signal()
        m.d.sync += reads_errors.eq(bus.address == BUS_ERRORS.address)

        writing, strobes = Signal(), Signal(WORD_BYTES)
        wait = self._claim_clocks + _DECODE_CLOCKS
        left = Signal(range(max(wait, TABLE_READ_CLOCKS) + 1))
        response = Mux(mapped, OKAY, SLVERR)
        can_write, can_read = axi.awvalid & axi.wvalid & ~axi.bvalid, axi.arvalid & ~axi.rvalid
        writes = can_write & ~(can_read & writing)

        m.d.sync += [each.eq(0) for each in (axi.awready, axi.wready, axi.arready, bus.write)]
        m.d.sync += left.eq(left - left.any())
        with m.If(axi.bready):
            m.d.sync += axi.bvalid.eq(0)
        with m.If(axi.rready):
            m.d.sync += axi.rvalid.eq(0)

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.free.eq(1)
                # A request stays until it is taken, so its ready may follow a clock later.
                with m.If(can_write | can_read):
                    m.d.sync += [axi.awready.eq(writes), axi.wready.eq(writes)]
                    m.d.sync += [axi.arready.eq(~writes), writing.eq(writes)]
                    m.next = "take"
            with m.State("take"):
                m.d.sync += [bus.address.eq(Mux(writing, axi.awaddr, axi.araddr)[2:])]
                m.d.sync += [strobes.eq(0), left.eq(wait)]
                with m.If(writing):
                    m.d.sync += [bus.write_data.eq(axi.wdata), strobes.eq(axi.wstrb)]
                m.next = "decode"
            with m.State("decode"), m.If(left == 0):
                m.d.sync += left.eq(Mux(in_table & ~strobes.all(), TABLE_READ_CLOCKS, 0))
                m.d.sync += errors.eq(errors + ~mapped)
                m.next = "fetch"
            with m.State("fetch"), m.If(left == 0):
                m.next = "act"
            with m.State("act"):
                with m.If(writing):
                    for n in range(WORD_BYTES):
                        with m.If(~strobes[n]):
                            old = bus.read_data.word_select(n, 8)
                            m.d.sync += bus.write_data.word_select(n, 8).eq(old)
                    m.d.sync += [bus.write.eq(1), left.eq(RESPONSE_CLOCKS - 1)]
                    m.next = "store"
                with m.Else():
                    word = bus.read_data | Mux(reads_errors, errors, 0)
                    m.d.sync += [axi.rdata.eq(word), axi.rresp.eq(response), axi.rvalid.eq(1)]
                    m.next = "idle"
            with m.State("store"), m.If(left == 0):
                m.d.sync += [axi.bresp.eq(response), axi.bvalid.eq(1)]
                m.next = "idle"
        return m

    def _decode(self, m: Module) -> tuple[Signal, Signal]:
        """Whether the address is in the map, and whether it is in a table."""
        address = self.bus.address
        in_register, in_table, mapped = Signal(), Signal(), Signal()
        tables = (
            (address >= table.address) & (address < table.address + table.depth)
            for table in self._map.tables.values()
        )
        m.d.sync += [
            in_register.eq(address.matches(*(r.address for r in self._map.registers.values()))),
            in_table.eq(Cat(tables).any()),
            mapped.eq(in_register | in_table),
        ]
        return mapped, in_table
