"""Drives the core's SPI pins, as a host processor would."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_boards.gateware.packets import PACKET
from sslar_hdl.control.spi import HALF_PERIOD_CLOCKS, SPI


class SpiBridge(wiring.Component):
    """Makes one transfer of each packet, at the fastest rate that the core allows.

    Each byte of ``i`` gives one on ``o``. The end follows once the core has been deselected.
    """

    i: stream.Interface
    o: stream.Interface
    spi: Any

    def __init__(self) -> None:
        super().__init__({"i": In(PACKET), "o": Out(PACKET), "spi": Out(SPI)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spi, shifter = self.spi, self.o.payload.data
        waited = Signal(range(HALF_PERIOD_CLOCKS))
        half_over = waited == HALF_PERIOD_CLOCKS - 1
        bit = Signal(range(8))
        m.d.sync += waited.eq(Mux(half_over, 0, waited + 1))

        with m.FSM():
            with m.State("waiting"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += waited.eq(0)
                with m.If(self.i.valid):
                    m.d.sync += self.o.payload.eq(self.i.payload)
                    with m.If(self.i.payload.end):
                        m.next = "holding"
                    with m.Else():
                        m.d.sync += [spi.cs_n.eq(0), spi.copi.eq(self.i.payload.data[-1])]
                        m.next = "low"
            with m.State("low"), m.If(half_over):
                m.d.sync += [spi.sck.eq(1), shifter.eq(Cat(spi.cipo, shifter))]
                m.next = "high"
            with m.State("high"), m.If(half_over):
                m.d.sync += [spi.sck.eq(0), spi.copi.eq(shifter[-1]), bit.eq(bit + 1)]
                m.next = "low"
                with m.If(bit.all()):
                    m.next = "answering"
            with m.State("holding"), m.If(half_over):
                m.d.sync += spi.cs_n.eq(1)
                m.next = "pausing"
            with m.State("pausing"), m.If(half_over):
                m.next = "answering"
            with m.State("answering"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "waiting"
        return m
