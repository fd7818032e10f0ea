# amaranth: UnusedElaboratable=no
"""A ULPI PHY and a USB 2.0 host, as far as a serial device needs them, in front of the board.

It knows the bus a clock at a time, and nothing of its analog side or of its time limits.
"""

import struct
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from amaranth.hdl import Cat, ClockSignal
from amaranth.lib import data, io, wiring
from amaranth.lib.crc.catalog import CRC5_USB, CRC16_USB

from sslar_boards.gateware.top import BoardTop
from sslar_boards.gateware.usb import UsbSerial
from sslar_boards.host.simulated import BoardRig
from sslar_boards.protocol import CLOCK_HZ

OUT, IN, SETUP, DATA0, DATA1, ACK, NAK, STALL = 0x1, 0x9, 0xD, 0x3, 0xB, 0x2, 0xA, 0xE
SE0, J, K = 0, 1, 2
FUNCTION_CONTROL, OTG_CONTROL = 0x04, 0x0A

_DIR, _NXT = 1, 2
_VBUS_VALID, _RX_ACTIVE = 0x0C, 0x10
_CRC5, _CRC16 = CRC5_USB(11), CRC16_USB(8)


@dataclass(frozen=True)
class UsbRig(BoardRig):
    """The board behind its USB port. One clock serves both domains."""

    def pins(self):
        return data.StructLayout({"data": 8, "dir": 1, "nxt": 1})

    def taps(self):
        return {"link": 9, "phy_reset": 1}

    def wire(self, m, top):
        ways = {"data": "io", "clk": "i", "dir": "i", "nxt": "i", "stp": "o", "rst": "o"}
        pins = SimpleNamespace(
            **{
                name: io.SimulationPort(way, 8 if name == "data" else 1, name=name)
                for name, way in ways.items()
            }
        )
        pins.clk.io = None
        platform = SimpleNamespace(
            request=lambda name, dir: pins, add_clock_constraint=lambda clock, hz: None
        )
        usb = UsbSerial("ulpi")
        m.submodules.usb = usb.elaborate(platform)
        m.submodules.board = board = BoardTop(self.config, self.rows)
        wiring.connect(m, usb.o, board.i)
        wiring.connect(m, board.o, usb.i)
        m.d.comb += pins.clk.i.eq(ClockSignal())
        m.d.comb += [getattr(pins, name).i.eq(top.pins[name]) for name in ("data", "dir", "nxt")]
        link = Cat(pins.data.o & pins.data.oe, pins.stp.o)
        top.record(m, "link", link.any(), link)
        top.record(m, "phy_reset", pins.rst.o, 1)


class StallError(Exception):
    """The device refused a request."""


class Phy:
    def __init__(self, device):
        self.device = device
        self.registers = {}
        #: For each of the link's next commands: after how many of its bytes the PHY takes the bus.
        self.interruptions = []
        self._line_state = SE0

    def report(self, line_state):
        self._line_state = line_state
        self._drive([(0, _DIR), (_VBUS_VALID | line_state, _DIR), (0, 0)])

    def send(self, packet):
        start = [(0, _DIR | _NXT), (_VBUS_VALID | _RX_ACTIVE | J, _DIR)]
        end = [(_VBUS_VALID | SE0, _DIR), (0, 0)]
        self._drive([(0, 0)] * 12 + start + [(byte, _DIR | _NXT) for byte in packet] + end)

    def listen(self, clocks):
        """The next packet from its PID on, or a chirp's length. Serves register writes too."""
        deadline = self.device.clock + clocks
        while self.device.clock < deadline:
            self.device.run(deadline - self.device.clock, until="link")
            if not len(seen := self.device.take("link").values()):
                break
            command = int(seen[-1])
            if self.interruptions:
                for _ in range(self.interruptions.pop(0)):
                    self._step(_NXT)
                self.report(self._line_state)
                continue
            assert self._step(_NXT) == command
            if command >> 6 == 0b10:
                self.registers[command & 0x3F] = self._step(_NXT)
                assert self._step(0) >> 8
            elif command == 0x40:
                started = self.device.clock
                self.device.run(500_000, until="link")
                self._drive([(0, 0)])
                return self.device.clock - started
            else:
                assert command >> 4 == 0x4
                packet = [command & 0xF]
                # A PHY that stuffs bits holds the link up now and then.
                while not (byte := self._step(taken := _NXT * bool(self.device.clock % 11))) >> 8:
                    packet += [byte] * bool(taken)
                    assert len(packet) < 600
                self._step(0)
                return bytes(packet)
        return None

    def _step(self, control):
        self.device.drive(np.array([[0, control]], np.uint8))
        return int(self.device.take("link").values().sum())

    def _drive(self, clocks):
        self.device.drive(np.array(clocks, np.uint8))
        self.device.take("link")


class Host:
    """Once :meth:`attach` and :meth:`configure` are done, this is a port for the driver."""

    name = "usb"

    def __init__(self, device):
        self.phy = Phy(device)
        self.address = 0
        self.sizes = []
        #: Clocks that pass before each transfer, as in an operating system.
        self.latency = 0
        self._toggles = {}

    def attach(self):
        """Resets the bus and answers the device's chirp. Returns how many clocks that lasted."""
        self.phy.report(J)
        assert self.phy.listen(70_000) is None
        return self.reset()

    def reset(self):
        """A device at high speed takes over 3 ms of silence to notice this."""
        self.address, self._toggles = 0, {}
        self.phy.report(SE0)
        chirp = self.phy.listen(250_000)
        for line_state in [K, J] * 3:
            self.phy.report(line_state)
            assert self.phy.listen(3000) is None
        self.phy.report(SE0)
        return chirp

    def control(self, kind, request, value=0, length=0, payload=b"", index=0):
        setup = struct.pack("<BBHHH", kind, request, value, index, length or len(payload))
        self._toggles[OUT, 0] = self._toggles[IN, 0] = 0
        self._out(0, setup, SETUP)
        self._toggles[IN, 0] = 1
        if payload:
            self._out(0, payload)
        answer = packet = self._in(0)
        while len(packet) == 64 and len(answer) < length:
            answer += (packet := self._in(0))
        if length:
            self._out(0, b"")
        return answer

    def configure(self, endpoint):
        if not self.address:
            self.control(0x00, 5, 17)
            self.address = 17
        self.control(0x00, 9, 1)
        self._endpoint, self._toggles = endpoint, {}

    def clear_halt(self, address):
        self.control(0x02, 1, index=address)
        self._toggles[IN if address & 0x80 else OUT, address & 0xF] = 0

    def is_at_data1(self):
        return all(self._toggles.get((way, self._endpoint)) for way in (IN, OUT))

    def write(self, wire):
        self.phy.device.run(self.latency)
        for at in range(0, len(wire), 512):
            self._out(self._endpoint, wire[at : at + 512])

    def read(self):
        """Like an operating system, it hands a transfer over only when a short packet ends it."""
        transfer = b""
        while (packet := self._in(self._endpoint, tries=400)) is not None:
            transfer += packet
            self.sizes.append(len(packet))
            if len(packet) < 512:
                self.phy.device.run(self.latency)
                return transfer
        return b""

    def pause(self, seconds):
        assert self.phy.listen(round(seconds * CLOCK_HZ)) is None

    def _token(self, pid, endpoint):
        fields = self.address | endpoint << 7
        self.phy.send(_pid(pid) + struct.pack("<H", fields | _CRC5.compute([fields]) << 11))

    def _out(self, endpoint, payload, token=OUT):
        toggle = self._toggles.get((OUT, endpoint), 0)
        self._token(token, endpoint)
        self.phy.send(_pid((DATA0, DATA1)[toggle]) + payload + _crc(payload))
        assert self.phy.listen(100) == bytes([ACK])
        self._toggles[OUT, endpoint] = 1 - toggle

    def _in(self, endpoint, tries=10):
        toggle = self._toggles.get((IN, endpoint), 0)
        for _ in range(tries):
            self._token(IN, endpoint)
            packet = self.phy.listen(100)
            if packet == bytes([STALL]):
                raise StallError
            if packet != bytes([NAK]):
                assert packet[0] == (DATA0, DATA1)[toggle]
                assert packet[-2:] == _crc(packet[1:-2])
                self.phy.send(_pid(ACK))
                self._toggles[IN, endpoint] = 1 - toggle
                return packet[1:-2]
            assert self.phy.listen(200) is None
        return None


def _pid(pid):
    return bytes([pid | (~pid & 0xF) << 4])


def _crc(payload):
    return struct.pack("<H", _CRC16.compute(payload))
