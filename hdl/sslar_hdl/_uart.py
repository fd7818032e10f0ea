"""A serial port: 8 data bits, no parity, 1 stop bit, no flow control."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

#: A start bit, the data from its lowest bit, and a stop bit.
FRAME_BITS = 10
#: The fewest clocks in a bit.
FEWEST_CLOCKS = 8

_IDLE: dict[str, Any] = {"init": 1}


class Transmitter(wiring.Component):
    """Sends ``i`` on ``tx`` with no gaps. A bit lasts ``bit_clocks``, which is at most ``most``."""

    bit_clocks: Signal
    tx: Signal
    i: stream.Interface

    def __init__(self, *, most: int) -> None:
        super().__init__(
            {"bit_clocks": In(range(most + 1)), "tx": Out(1, **_IDLE), "i": In(stream.Signature(8))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer, left, bits = Signal(len(self.bit_clocks)), Signal(range(FRAME_BITS)), Signal(8)
        m.d.comb += self.i.ready.eq((timer == 0) & (left == 0))
        with m.If(timer.any()):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(left.any()):
            m.d.sync += [Cat(self.tx, bits).eq(Cat(bits, 1)), left.eq(left - 1)]
            m.d.sync += timer.eq(self.bit_clocks - 1)
        with m.Elif(self.i.valid):
            m.d.sync += [self.tx.eq(0), bits.eq(self.i.payload), left.eq(FRAME_BITS - 1)]
            m.d.sync += timer.eq(self.bit_clocks - 1)
        return m


class Receiver(wiring.Component):
    """Samples each bit in its middle, and offers a byte for one clock in its stop bit.

    ``broken`` marks a byte whose stop bit is low. The next cannot start until ``rx`` has risen.
    """

    bit_clocks: Signal
    rx: Signal
    o: stream.Interface

    def __init__(self, *, most: int) -> None:
        byte = stream.Signature(data.StructLayout({"data": 8, "broken": 1}), always_ready=True)
        super().__init__({"bit_clocks": In(range(most + 1)), "rx": In(1, **_IDLE), "o": Out(byte)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rx = Signal()
        m.submodules.sync = cdc.FFSynchronizer(self.rx, rx, init=1)
        timer, count, bits = Signal(len(self.bit_clocks)), Signal(range(8)), Signal(8)
        middle, last = timer == 0, (self.bit_clocks - 1)[: len(timer)]
        m.d.sync += timer.eq(Mux(middle, last, timer - 1))
        m.d.comb += self.o.payload.eq(Cat(bits, ~rx))

        with m.FSM():
            with m.State("idle"):
                m.d.sync += timer.eq(last[1:] - 1)
                with m.If(~rx):
                    m.next = "start"
            with m.State("start"), m.If(middle):
                m.next = "data"
                with m.If(rx):
                    m.next = "idle"
            with m.State("data"), m.If(middle):
                m.d.sync += [bits.eq(Cat(bits[1:], rx)), count.eq(count + 1)]
                with m.If(count.all()):
                    m.next = "stop"
            with m.State("stop"), m.If(middle):
                m.d.comb += self.o.valid.eq(1)
                m.next = "idle"
                with m.If(~rx):
                    m.next = "break"
            with m.State("break"), m.If(rx):
                m.next = "idle"
        return m


class Uart(wiring.Component):
    """Both directions at a fixed rate. The ``last`` of ``i`` is ignored.

    A byte is lost if its stop bit is low, or if ``o`` still holds the one before.
    """

    rx: Signal
    tx: Signal
    i: stream.Interface
    o: stream.Interface

    def __init__(self, *, clock_hz: int, baud: int) -> None:
        self._clocks, rest = divmod(clock_hz, baud)
        if rest or self._clocks < FEWEST_CLOCKS:
            raise ValueError(f"a bit must last a whole {FEWEST_CLOCKS} or more clocks")
        super().__init__(
            {
                "rx": In(1, **_IDLE),
                "tx": Out(1, **_IDLE),
                "i": In(stream.Signature(data.StructLayout({"data": 8, "last": 1}))),
                "o": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.transmitter = transmitter = Transmitter(most=self._clocks)
        m.submodules.receiver = receiver = Receiver(most=self._clocks)
        m.d.comb += [
            transmitter.bit_clocks.eq(self._clocks),
            transmitter.i.valid.eq(self.i.valid),
            transmitter.i.payload.eq(self.i.payload.data),
            self.i.ready.eq(transmitter.i.ready),
            self.tx.eq(transmitter.tx),
            receiver.bit_clocks.eq(self._clocks),
            receiver.rx.eq(self.rx),
        ]
        byte = receiver.o.payload
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(receiver.o.valid & ~byte.broken & (~self.o.valid | self.o.ready)):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(byte.data)]
        return m
