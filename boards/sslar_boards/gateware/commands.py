"""Carries out the PC's requests."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_boards.gateware.packets import PACKET
from sslar_boards.gateware.spi_bridge import SpiBridge
from sslar_boards.protocol import REFUSED, REPLY, REQUEST, STATUS, WORD, Operation
from sslar_hdl.control.spi import SPI

#: Each is high for one clock when its operation is to act.
ACTIONS = data.StructLayout(dict.fromkeys(("open", "format", "scene", "release", "upset"), 1))


class Commands(wiring.Component):
    """Answers each request. A reply ends only when all that was asked for has been done.

    Members
    -------
    request: the header, valid with ``actions``. A fetch counts its address up.
    queue: like one of ``actions``, for ``QUEUE``.
    word: the frame buffer's word, a clock after ``request.address``.
    scene: the data of a ``SCENE`` request, after its action.
    """

    i: stream.Interface
    o: stream.Interface
    spi: Any
    status: data.View
    request: data.View
    actions: data.View
    queue: Signal
    word: data.View
    scene: stream.Interface

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(PACKET),
                "o": Out(PACKET),
                "spi": Out(SPI),
                "status": In(STATUS),
                "request": Out(REQUEST),
                "actions": Out(ACTIONS),
                "queue": Out(1),
                "word": In(WORD),
                "scene": Out(stream.Signature(8, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bridge = bridge = SpiBridge()
        wiring.connect(m, bridge.spi, wiring.flipped(self.spi))
        i, o, request = self.i, self.o, self.request
        operation = request.operation

        session, last_tag = Signal(16), Signal(16)
        acts = Signal()
        received = Signal(range(REQUEST.size // 8))
        outgoing = Signal(REPLY.size + STATUS.size)
        left = Signal(range(len(outgoing) // 8 + 1))
        m.d.comb += [bridge.i.payload.eq(i.payload), self.scene.payload.eq(i.payload.data)]

        with m.FSM():
            with m.State("header"):
                m.d.comb += i.ready.eq(1)
                with m.If(i.valid):
                    m.d.sync += request.eq(Cat(request.as_value()[8:], i.payload.data))
                    m.d.sync += received.eq(received + 1)
                    with m.If(received == REQUEST.size // 8 - 1):
                        m.next = "judging"

            with m.State("judging"):
                m.d.sync += [received.eq(0), last_tag.eq(request.tag)]
                m.d.sync += acts.eq((request.tag != last_tag) | (operation < Operation.OPEN))
                m.next = "acting"

            with m.State("acting"):
                for name in ACTIONS.members:
                    m.d.comb += self.actions[name].eq(acts & (operation == Operation[name.upper()]))
                m.d.comb += self.queue.eq(acts & (operation == Operation.QUEUE))
                with m.If(self.actions.open):
                    m.d.sync += session.eq(request.address)
                m.next = "replying"

            with m.State("replying"):
                echo = Mux(operation.matches(*Operation), operation, REFUSED)[:8]
                size = Mux(operation == Operation.STATUS, len(outgoing) // 8, REPLY.size // 8)
                m.d.sync += [outgoing.eq(Cat(echo, request.tag, session, self.status))]
                m.d.sync += left.eq(size)
                m.next = "sending"

            with m.State("sending"):
                m.d.comb += [o.valid.eq(1), o.payload.data.eq(outgoing)]
                with m.If(o.ready):
                    m.d.sync += [outgoing.eq(outgoing >> 8), left.eq(left - 1)]
                    with m.If(left == 1):
                        m.next = "continuing"

            with m.State("continuing"):
                with m.If((operation == Operation.FETCH) & request.count.any()):
                    m.d.sync += [outgoing[: WORD.size].eq(self.word), left.eq(WORD.size // 8)]
                    m.d.sync += request.address.eq(request.address + 1)
                    m.d.sync += request.count.eq(request.count - 1)
                    m.next = "sending"
                with m.Elif(acts & operation.matches(Operation.SPI_READ, Operation.SPI_WRITE)):
                    m.next = "shifting"
                with m.Else():
                    m.next = "finishing"

            with m.State("shifting"):
                wanted = ~bridge.o.payload.end & (operation == Operation.SPI_READ)
                m.d.comb += [
                    bridge.i.valid.eq(i.valid),
                    # The request's end is left waiting, which keeps the next request out.
                    i.ready.eq(bridge.i.ready & ~i.payload.end),
                    o.payload.eq(bridge.o.payload),
                    o.valid.eq(bridge.o.valid & wanted),
                    bridge.o.ready.eq(o.ready | ~o.valid),
                ]
                with m.If(bridge.o.valid & bridge.o.payload.end):
                    m.next = "finishing"

            with m.State("finishing"):
                with m.If(i.payload.end):
                    m.d.comb += [o.valid.eq(i.valid), o.payload.end.eq(1), i.ready.eq(o.ready)]
                    with m.If(i.valid & o.ready):
                        m.next = "header"
                with m.Else():
                    m.d.comb += i.ready.eq(1)
                    m.d.comb += self.scene.valid.eq(i.valid & acts & (operation == Operation.SCENE))
        return m
