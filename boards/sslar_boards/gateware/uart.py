"""A serial port: 8 data bits, no parity, 1 stop bit, no flow control."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_boards.gateware.packets import FROM_PC, TO_PC

_FRAME_BITS = 10
_FEWEST_CLOCKS = 8


class Uart(wiring.Component):
    """Sends ``i`` on ``tx`` with no gaps, and offers what comes on ``rx`` in its stop bit.

    A byte is lost if its stop bit is low, or if ``o`` still holds the one before.
    """

    rx: Signal
    tx: Signal
    i: stream.Interface
    o: stream.Interface

    def __init__(self, *, clock_hz: int, baud: int) -> None:
        self._clocks, rest = divmod(clock_hz, baud)
        if rest or self._clocks < _FEWEST_CLOCKS:
            raise ValueError(f"a bit must last a whole {_FEWEST_CLOCKS} or more clocks")
        idle = {"init": 1}
        super().__init__(
            {"rx": In(1, **idle), "tx": Out(1, **idle), "i": In(TO_PC), "o": Out(FROM_PC)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._send(m)
        self._receive(m)
        return m

    def _send(self, m: Module) -> None:
        timer, left, bits = Signal(range(self._clocks)), Signal(range(_FRAME_BITS)), Signal(8)
        m.d.comb += self.i.ready.eq((timer == 0) & (left == 0))
        with m.If(timer.any()):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(left.any()):
            m.d.sync += [Cat(self.tx, bits).eq(Cat(bits, 1)), left.eq(left - 1)]
            m.d.sync += timer.eq(self._clocks - 1)
        with m.Elif(self.i.valid):
            m.d.sync += [self.tx.eq(0), bits.eq(self.i.payload.data), left.eq(_FRAME_BITS - 1)]
            m.d.sync += timer.eq(self._clocks - 1)

    def _receive(self, m: Module) -> None:
        rx = Signal()
        m.submodules.rx = cdc.FFSynchronizer(self.rx, rx, init=1)
        timer, count, bits = Signal(range(self._clocks)), Signal(range(8)), Signal(8)
        middle = timer == 0
        m.d.sync += timer.eq(Mux(middle, self._clocks - 1, timer - 1))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("idle"), m.If(~rx):
                m.d.sync += timer.eq((self._clocks - 1) // 2 - 1)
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
                m.next = "idle"
                with m.If(~rx):
                    m.next = "break"
                with m.Elif(~self.o.valid | self.o.ready):
                    m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(bits)]
            with m.State("break"), m.If(rx):
                m.next = "idle"
