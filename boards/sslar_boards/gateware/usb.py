"""A USB 2.0 high-speed serial port: a CDC-ACM device on a ULPI PHY."""

from typing import Any

from amaranth.hdl import ClockDomain, Module, ResetSignal, Value
from amaranth.lib import cdc, fifo, io, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_boards.gateware._cdc import SerialDevice
from sslar_boards.gateware._ulpi import UlpiLink, UlpiPads
from sslar_boards.gateware.packets import FROM_PC, TO_PC
from sslar_boards.protocol import MAX_REQUEST_BYTES

ULPI_HZ = 60_000_000


class Crossing(wiring.Component):
    """Takes both streams between the ``sync`` and ``usb`` domains.

    A whole request fits, however it is escaped, so USB never has to refuse a part of one.
    """

    i: stream.Interface
    o: stream.Interface
    usb_i: stream.Interface
    usb_o: stream.Interface

    def __init__(self) -> None:
        super().__init__(
            {"i": In(TO_PC), "o": Out(FROM_PC), "usb_i": In(FROM_PC), "usb_o": Out(TO_PC)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ways = [
            ("requests", self.usb_i, "usb", self.o, "sync", 2 * MAX_REQUEST_BYTES),
            ("replies", self.i, "sync", self.usb_o, "usb", 16),
        ]
        for name, source, w_domain, sink, r_domain, depth in ways:
            m.submodules[name] = queue = fifo.AsyncFIFOBuffered(
                width=len(Value.cast(source.payload)),
                depth=depth,
                w_domain=w_domain,
                r_domain=r_domain,
            )
            m.d.comb += [
                queue.w_data.eq(source.payload),
                queue.w_en.eq(source.valid),
                source.ready.eq(queue.w_rdy),
                sink.payload.eq(queue.r_data),
                sink.valid.eq(queue.r_rdy),
                queue.r_en.eq(sink.ready),
            ]
        return m


class UsbSerial(wiring.Component):
    """Both streams are in ``sync``. The ``usb`` domain is its own, and runs on the PHY's clock."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self, resource: str) -> None:
        self._resource = resource
        super().__init__({"i": In(TO_PC), "o": Out(FROM_PC)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.usb = ClockDomain(local=True)
        m.submodules.reset = cdc.ResetSynchronizer(ResetSignal(), domain="usb")
        m.submodules.device = device = SerialDevice(self._link(m, platform), ULPI_HZ)
        m.submodules.crossing = crossing = Crossing()
        wiring.connect(m, wiring.flipped(self.i), crossing.i)
        wiring.connect(m, crossing.o, wiring.flipped(self.o))
        m.d.comb += [
            crossing.usb_i.payload.eq(device.rx.payload),
            crossing.usb_i.valid.eq(device.rx.valid),
            device.rx.ready.eq(crossing.usb_i.ready),
            device.tx.payload.eq(crossing.usb_o.payload.data),
            device.tx.last.eq(crossing.usb_o.payload.last),
            device.tx.valid.eq(crossing.usb_o.valid),
            crossing.usb_o.ready.eq(device.tx.ready),
        ]
        return m

    def _link(self, m: Module, platform: Any) -> UlpiLink:
        pins = platform.request(self._resource, dir="-")
        # nextpnr ignores a constraint on an inner net that synthesis has renamed, but not on a pin.
        platform.add_clock_constraint(pins.clk.io, ULPI_HZ)
        m.submodules.pads = pads = UlpiPads(pins)
        m.submodules.link = link = UlpiLink(pads)
        # Not from the usb domain, which needs the PHY's clock to leave reset.
        m.submodules.phy_reset = reset = io.Buffer(io.Direction.Output, pins.rst)
        m.d.comb += reset.o.eq(ResetSignal())
        return link
