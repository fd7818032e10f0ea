"""Between bytes on the wire and checked packets. :mod:`sslar_boards.protocol` has the format."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from sslar_boards.protocol import (
    CRC_BYTES,
    END,
    ESCAPE,
    ESCAPED_END,
    ESCAPED_ESCAPE,
    MAX_DATA_BYTES,
    MAX_REQUEST_BYTES,
)

#: Bytes from the PC.
FROM_PC = stream.Signature(8)
#: Bytes for the PC. ``last`` is on a reply's last, so that USB sends it without waiting for more.
TO_PC = stream.Signature(data.StructLayout({"data": 8, "last": 1}))
#: A packet's bytes, and then one beat with ``end`` and no data.
PACKET = stream.Signature(data.StructLayout({"data": 8, "end": 1}))


class PacketReceiver(wiring.Component):
    """Stores a request, and passes it on without its CRC only if it is whole.

    It takes a byte in every clock, except while it passes a request on.

    Members
    -------
    rejected: high for one clock after a request that was damaged, too short or too long.
    """

    i: stream.Interface
    o: stream.Interface
    rejected: Signal

    def __init__(self) -> None:
        super().__init__({"i": In(FROM_PC), "o": Out(PACKET), "rejected": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        store: Memory = Memory(shape=8, depth=MAX_REQUEST_BYTES, init=[])
        m.submodules.store = store
        write, read = store.write_port(), store.read_port()
        length = Signal(range(MAX_REQUEST_BYTES + 1))
        index = Signal.like(length)
        escaped, spoiled = Signal(), Signal()

        byte = self.i.payload
        m.d.comb += [
            write.addr.eq(length),
            write.data.eq(Mux(escaped, Mux(byte == ESCAPED_END, END, ESCAPE), byte)),
            crc.data.eq(write.data),
            crc.valid.eq(write.en),
            read.addr.eq(index),
            read.en.eq(~self.o.valid | self.o.ready),
            self.o.payload.data.eq(read.data),
        ]
        m.d.sync += self.rejected.eq(0)

        with m.FSM():
            with m.State("receiving"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += escaped.eq(byte == ESCAPE)
                    with m.If(byte == END):
                        m.d.comb += crc.start.eq(1)
                        m.d.sync += [spoiled.eq(0), index.eq(0)]
                        long_enough = length >= MAX_REQUEST_BYTES - MAX_DATA_BYTES
                        with m.If(crc.match_detected & long_enough & ~spoiled & ~escaped):
                            m.d.sync += length.eq(length - CRC_BYTES)
                            m.next = "passing"
                        with m.Else():
                            m.d.sync += [length.eq(0), self.rejected.eq(length.any())]
                    with m.Elif(escaped & ~byte.matches(ESCAPED_END, ESCAPED_ESCAPE)):
                        m.d.sync += spoiled.eq(1)
                    with m.Elif(length == MAX_REQUEST_BYTES):
                        m.d.sync += spoiled.eq(1)
                    with m.Elif(byte != ESCAPE):
                        m.d.comb += write.en.eq(1)
                        m.d.sync += length.eq(length + 1)
            with m.State("passing"), m.If(read.en):
                m.d.sync += [self.o.valid.eq(1), self.o.payload.end.eq(index == length)]
                m.d.sync += index.eq(index + 1)
                with m.If(index == length):
                    m.next = "ending"
            with m.State("ending"), m.If(self.o.ready):
                m.d.sync += [self.o.valid.eq(0), length.eq(0)]
                m.next = "receiving"
        return m


class PacketSender(wiring.Component):
    """Adds the CRC, the escapes and both ENDs, at a byte a clock. ``o`` comes from flip-flops."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(PACKET), "o": Out(TO_PC)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        i, o = self.i, self.o
        second, owes_second = Signal(8), Signal()
        index = Signal(range(CRC_BYTES))
        free = (~o.valid | o.ready) & ~owes_second
        m.d.comb += crc.data.eq(i.payload.data)

        with m.If(o.ready):
            m.d.sync += [o.valid.eq(owes_second), o.payload.data.eq(second), owes_second.eq(0)]

        byte, sending = Signal(8), Signal()
        with m.If(sending):
            special = byte.matches(END, ESCAPE)
            m.d.sync += [
                o.valid.eq(1),
                o.payload.data.eq(Mux(special, ESCAPE, byte)),
                second.eq(Mux(byte == END, ESCAPED_END, ESCAPED_ESCAPE)),
                owes_second.eq(special),
            ]

        with m.FSM():
            with m.State("between"), m.If(free & i.valid):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [o.valid.eq(1), o.payload.data.eq(END), o.payload.last.eq(0)]
                m.next = "data"
            with m.State("data"):
                m.d.comb += [i.ready.eq(free), byte.eq(i.payload.data)]
                with m.If(free & i.valid & i.payload.end):
                    m.next = "crc"
                with m.Elif(free & i.valid):
                    m.d.comb += [sending.eq(1), crc.valid.eq(1)]
            with m.State("crc"), m.If(free):
                m.d.comb += [sending.eq(1), byte.eq(crc.crc.word_select(index, 8))]
                m.d.sync += index.eq(index + 1)
                with m.If(index == CRC_BYTES - 1):
                    m.next = "end"
            with m.State("end"), m.If(free):
                m.d.sync += [o.valid.eq(1), o.payload.data.eq(END), o.payload.last.eq(1)]
                m.next = "between"
        return m
