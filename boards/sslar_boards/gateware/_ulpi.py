"""The link side of a ULPI bus, built so that its pins meet the PHY's timing wherever it is placed.

The PHY answers each byte with ``nxt`` in the same clock, and wants the next byte in the clock
after. So the bytes wait in a short queue, and only its head and the output registers see ``nxt``
and ``dir`` as they arrive. All else sees the bus a clock late, from flip-flops.
"""

from typing import Any

from amaranth.hdl import (
    Cat,
    ClockSignal,
    Const,
    DomainRenamer,
    Elaboratable,
    Instance,
    Module,
    Mux,
    Signal,
    Value,
)
from amaranth.lib import data, fifo, io, wiring
from amaranth.lib.wiring import In, Out
from luna.gateware.interface.utmi import UTMIInterface

#: Steps of the ECP5's input delay. Without them, inputs would change before the clock has crossed
#: the chip.
INPUT_DELAY_STEPS = 96

_WORD = data.StructLayout({"data": 8, "stp": 1})
_STOP = 0x100
_TRANSMIT, _WRITE = 0x40, 0x80
_FUNCTION_CONTROL, _OTG_CONTROL = 0x04, 0x0A
#: The operating mode of a chirp, which has no PID and no bit stuffing.
_RAW = 0b10
#: The PHY gets a millisecond after its reset.
_WAKING_CLOCKS = 60_000


class UlpiPads(wiring.Component):
    """The I/O cells. ``word`` is on the pins a clock later; the inputs have no register."""

    word: data.View
    data: Signal
    dir: Signal
    nxt: Signal

    def __init__(self, pins: Any) -> None:
        self._pins = pins
        super().__init__({"word": In(_WORD), "data": Out(8), "dir": Out(1), "nxt": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pads: dict[str, Any] = {}
        for name in ("data", "clk", "dir", "nxt", "stp"):
            port = getattr(self._pins, name)
            m.submodules[name] = pads[name] = io.Buffer(port.direction, port)
        m.d.comb += [ClockSignal("usb").eq(pads["clk"].i), pads["data"].oe.eq(~self.dir)]
        outside = Cat(pads[name].i for name in ("data", "dir", "nxt"))
        inside, driven = Cat(self.data, self.dir, self.nxt), Cat(pads["data"].o, pads["stp"].o)
        if isinstance(self._pins.dir, io.SimulationPort):
            m.d.comb += inside.eq(outside)
            m.d.usb += driven.eq(self.word)
            return m
        for bit in range(len(inside)):
            m.submodules[f"delay{bit}"] = Instance(
                "DELAYG",
                p_DEL_MODE="USER_DEFINED",
                p_DEL_VALUE=INPUT_DELAY_STEPS,
                i_A=outside[bit],
                o_Z=inside[bit],
            )
        for bit in range(len(driven)):
            m.submodules[f"register{bit}"] = Instance(
                "OFS1P3DX",
                i_SCLK=ClockSignal("usb"),
                i_SP=Const(1),
                i_CD=Const(0),
                i_D=self.word.as_value()[bit],
                o_Q=driven[bit],
            )
        return m


class UlpiLink(Elaboratable):
    """Turns the pads into LUNA's ``utmi``, in the ``usb`` domain.

    Attributes
    ----------
    busy: the PHY does not have the mode that ``utmi`` asks for yet, or the bus is in use.
    """

    def __init__(self, pads: UlpiPads) -> None:
        self._pads = pads
        self.utmi, self.busy = UTMIInterface(), Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        queue = fifo.SyncFIFO(width=_WORD.size, depth=2)
        m.submodules.queue = DomainRenamer("usb")(queue)
        self._receive(m)
        self._fill(m, queue, *self._drain(m, queue))
        return m

    def _receive(self, m: Module) -> None:
        pads, utmi = self._pads, self.utmi
        byte, inward, nxt = (Signal(bits, reset_less=True) for bits in (8, 1, 1))
        turned, status = Signal(), Signal(4)
        m.d.usb += [byte.eq(pads.data), inward.eq(pads.dir), nxt.eq(pads.nxt), turned.eq(inward)]
        m.d.usb += [utmi.rx_data.eq(byte), utmi.rx_valid.eq(inward & nxt & utmi.rx_active)]
        with m.If(~inward | ~turned):
            m.d.usb += utmi.rx_active.eq(inward & nxt)
        with m.Elif(~nxt):
            m.d.usb += [status.eq(byte), utmi.rx_active.eq(byte[4])]
        m.d.comb += [utmi.line_state.eq(status[:2]), utmi.session_end.eq(status[2:] == 0)]

    def _drain(self, m: Module, queue: fifo.SyncFIFO) -> tuple[Value, Value]:
        """Returns that all is sent, and that the PHY broke the last transfer off."""
        pads, broken = self._pads, Signal()
        shown: Any = Signal(_WORD)
        m.d.usb += shown.eq(pads.word)
        advance = [queue.r_en.eq(1), pads.word.eq(queue.r_data)]
        with m.FSM(domain="usb") as fsm:
            with m.State("idle"), m.If(queue.r_rdy):
                m.d.comb += advance
                m.d.usb += broken.eq(0)
                m.next = "command"
            # A command that the PHY has not taken is offered again when the bus is ours.
            with m.State("command"):
                m.d.comb += pads.word.eq(shown)
                with m.If(pads.nxt & ~pads.dir):
                    m.d.comb += advance
                    m.next = "body"
            with m.State("body"):
                m.d.usb += broken.eq(pads.dir)
                with m.If(shown.stp):
                    m.next = "idle"
                with m.Elif(pads.dir):
                    m.next = "discarding"
                with m.Elif(pads.nxt):
                    m.d.comb += advance
                with m.Else():
                    m.d.comb += pads.word.eq(shown)
            with m.State("discarding"):
                m.d.comb += queue.r_en.eq(1)
                with m.If(queue.r_rdy & _WORD(queue.r_data).stp):
                    m.next = "idle"
        return fsm.ongoing("idle") & ~queue.r_rdy, broken

    def _fill(self, m: Module, queue: fifo.SyncFIFO, sent: Value, broken: Value) -> None:
        """Once a transfer has begun, a word goes in whenever there is room: none is ever late."""
        utmi, waking = self.utmi, Signal(range(_WAKING_CLOCKS + 1))
        # Bit 6 keeps the PHY awake. Its OTG register is cleared, which lets go of the pull-downs.
        wanted = Cat(utmi.xcvr_select, utmi.term_select, utmi.op_mode, Const(0b010, 3))
        written, value, is_device, stale = Signal(8), Signal(8), Signal(), Signal()
        raw = written[3:5] == _RAW
        m.d.comb += stale.eq(written != wanted)

        def put(word: Any, then: str) -> None:
            m.d.comb += [queue.w_en.eq(1), queue.w_data.eq(word)]
            with m.If(queue.w_rdy):
                m.next = then

        with m.FSM(domain="usb") as fsm:
            with m.State("waking"):
                m.d.usb += waking.eq(waking + 1)
                with m.If(waking == _WAKING_CLOCKS):
                    m.next = "address"
            with m.State("idle"):
                with m.If(stale):
                    m.next = "address"
                with m.Elif(utmi.tx_valid):
                    m.d.comb += utmi.tx_ready.eq(queue.w_rdy & ~raw)
                    put(_TRANSMIT | Mux(raw, 0, utmi.tx_data[:4]), "packet")
            with m.State("packet"):
                m.d.comb += utmi.tx_ready.eq(queue.w_rdy)
                with m.If(utmi.tx_valid):
                    put(utmi.tx_data, "packet")
                with m.Else():
                    put(_STOP | Mux(raw, 0xFF, 0), "idle")
            with m.State("address"):
                m.d.usb += value.eq(Mux(is_device, wanted, 0))
                put(_WRITE | Mux(is_device, _FUNCTION_CONTROL, _OTG_CONTROL), "value")
            with m.State("value"):
                put(value, "stop")
            with m.State("stop"):
                put(_STOP, "writing")
            with m.State("writing"), m.If(sent):
                with m.If(broken):
                    m.next = "address"
                with m.Else():
                    m.d.usb += [written.eq(value), is_device.eq(1)]
                    m.next = "idle"
        m.d.usb += self.busy.eq(stale | ~sent | ~fsm.ongoing("idle"))
