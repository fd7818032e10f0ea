"""What the firmware reaches with IOT instructions: the serial port and the register bus."""

from enum import IntEnum
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._processor.cpu import BITS, IO
from sslar_hdl._uart import Receiver, Transmitter
from sslar_hdl.control.ports import TABLE_READ_CLOCKS
from sslar_hdl.control.spi import BUS

MOST_BIT_CLOCKS = 0xFFFF
#: The characters that can wait for the firmware. The longest line fits, at any rate.
QUEUE_DEPTH = 256
#: A read holds the bus for this long: a table's time, and the register file's on top.
ACCESS_CLOCKS = TABLE_READ_CLOCKS + 4
#: A table takes its data a clock after the write.
_WRITE_CLOCKS = 2

_IDLE: dict[str, Any] = {"init": 1}
#: The pins, as the core sees them. ``bit_clocks`` sets the rate, and is meant to be tied.
UART = wiring.Signature(
    {"rx": In(1, **_IDLE), "tx": Out(1, **_IDLE), "bit_clocks": In(range(MOST_BIT_CLOCKS + 1))}
)


class Iot(IntEnum):
    """The instructions, under their names in the firmware. Those that give nothing clear AC."""

    #: Waits for a character. It has 0400 added if its stop bit was low, and 1000 if any before it
    #: were lost.
    RECV = 0o6401
    #: Waits for the transmitter, and sends AC.
    SEND = 0o6402
    #: AC becomes the low or the high part of the bus address.
    PUTAL = 0o6410
    PUTAH = 0o6411
    #: Waits for the bus, and writes the word or reads into it.
    BUSWR = 0o6412
    BUSRD = 0o6413
    #: AC becomes the low, middle or high part of the word.
    PUTLO = 0o6420
    PUTMID = 0o6421
    PUTHI = 0o6422
    #: That part of the word becomes AC.
    GETLO = 0o6424
    GETMID = 0o6425
    GETHI = 0o6426

    @property
    def code(self) -> int:
        """What is on :data:`~sslar_hdl._processor.cpu.IO`."""
        return self & 0o777


class Devices(wiring.Component):
    """Serves each :class:`Iot`. Any other only clears AC.

    When the queue is full, one more character can wait. A later one takes its place and is marked,
    so that the firmware learns of the loss on the line that suffered it, even if that has ended.

    Members
    -------
    free: an access may start. It then has the bus for at most ``ACCESS_CLOCKS``.
    active: high during an access.
    """

    io: Any
    uart: Any
    bus: Any
    free: Signal
    active: Signal

    def __init__(self) -> None:
        super().__init__(
            {"io": In(IO), "uart": Out(UART), "bus": Out(BUS), "free": In(1), "active": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        io, bus = self.io, self.bus
        m.submodules.transmitter = transmitter = Transmitter(most=MOST_BIT_CLOCKS)
        m.d.comb += [
            transmitter.bit_clocks.eq(self.uart.bit_clocks),
            transmitter.i.payload.eq(io.ac),
            self.uart.tx.eq(transmitter.tx),
            io.ready.eq(1),
        ]
        queue = self._add_queue(m)
        word, address = bus.write_data, bus.address
        loads = {Iot.PUTAL: (address, 0), Iot.PUTAH: (address, BITS), Iot.PUTLO: (word, 0)}
        loads |= {Iot.PUTMID: (word, BITS), Iot.PUTHI: (word, 2 * BITS)}

        m.d.sync += bus.write.eq(0)
        with m.If(io.valid), m.Switch(io.code):
            with m.Case(Iot.RECV.code):
                m.d.comb += [queue.r_en.eq(1), io.ready.eq(queue.r_rdy), io.result.eq(queue.r_data)]
            with m.Case(Iot.SEND.code):
                m.d.comb += [transmitter.i.valid.eq(1), io.ready.eq(transmitter.i.ready)]
            with m.Case(Iot.BUSWR.code, Iot.BUSRD.code):
                self._access(m)
            for iot, (register, low) in loads.items():
                with m.Case(iot.code):
                    m.d.sync += register[low : low + BITS].eq(io.ac)
            for iot, low in ((Iot.GETLO, 0), (Iot.GETMID, BITS), (Iot.GETHI, 2 * BITS)):
                with m.Case(iot.code):
                    m.d.comb += io.result.eq(word[low : low + BITS])
        return m

    def _add_queue(self, m: Module) -> Any:
        m.submodules.receiver = receiver = Receiver(most=MOST_BIT_CLOCKS)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=10, depth=QUEUE_DEPTH)
        m.d.comb += [receiver.bit_clocks.eq(self.uart.bit_clocks), receiver.rx.eq(self.uart.rx)]
        with m.If(receiver.o.valid):
            lost = queue.w_en & ~queue.w_rdy
            m.d.sync += [queue.w_en.eq(1), queue.w_data.eq(Cat(receiver.o.payload, lost))]
        with m.Elif(queue.w_rdy):
            m.d.sync += queue.w_en.eq(0)
        return queue

    def _access(self, m: Module) -> None:
        io, bus, left = self.io, self.bus, Signal(range(ACCESS_CLOCKS))
        reads = io.code[0]
        m.d.comb += io.ready.eq(self.active & (left == 0))
        with m.If(io.ready):
            m.d.sync += self.active.eq(0)
            with m.If(reads):
                m.d.sync += bus.write_data.eq(bus.read_data)
        with m.Elif(self.active):
            m.d.sync += left.eq(left - 1)
        with m.Elif(self.free):
            m.d.sync += [self.active.eq(1), bus.write.eq(~reads), left.eq(_WRITE_CLOCKS - 1)]
            with m.If(reads):
                m.d.sync += left.eq(ACCESS_CLOCKS - 1)
