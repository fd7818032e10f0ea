"""The test board, in one clock domain and behind a stream of bytes each way::

PC -> packets -> commands -> scene memory -> emulator <-> core -> link -> receiver
                  ^    '---- SPI ---------------------------^                |
PC <- packets <---'<-------- frame buffer <----------------------------------'
"""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_boards._builds import CONFIG as CONFIG
from sslar_boards.gateware.commands import Commands
from sslar_boards.gateware.frame_buffer import FrameBuffer
from sslar_boards.gateware.packets import FROM_PC, TO_PC, PacketReceiver, PacketSender
from sslar_boards.gateware.scene_memory import SceneMemory
from sslar_boards.protocol import CLOCK_HZ, MAGIC, VERSION, Fault
from sslar_hdl.config import CoreConfig
from sslar_hdl.core import Core
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.receiver import Receiver
from sslar_hdl.presets import PRESETS

#: alive blinks. frame and dropped flash for each such frame. error stays on for a second after a
#: damaged request or a fault in a frame.
LEDS = data.StructLayout({"alive": 1, "frame": 1, "dropped": 1, "error": 1})

ROWS = PRESETS["thesis"].height

_FLASH_CLOCKS = CLOCK_HZ // 20


class BoardTop(wiring.Component):
    """The whole sensor, with all that a PC needs to feed it, set it up and read it.

    Members
    -------
    i, o: bytes from and to the PC; see :mod:`sslar_boards.protocol`.
    strobe: high from a frame's start until its first row is sampled.
    symbols: the link, as the core sends it.
    """

    i: stream.Interface
    o: stream.Interface
    leds: data.View
    strobe: Signal
    symbols: data.View

    def __init__(self, config: CoreConfig = CONFIG, rows: int = ROWS) -> None:
        self._config, self._rows = config, rows
        super().__init__(
            {
                "i": In(FROM_PC),
                "o": Out(TO_PC),
                "leds": Out(LEDS),
                "strobe": Out(1),
                "symbols": Out(lanes_layout(SYMBOL_BITS, config.lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, rows = self._config, self._rows
        m.submodules.requests = requests = PacketReceiver()
        m.submodules.commands = commands = Commands()
        m.submodules.replies = replies = PacketSender()
        wiring.connect(m, wiring.flipped(self.i), requests.i)
        wiring.connect(m, requests.o, commands.i)
        wiring.connect(m, commands.o, replies.i)
        wiring.connect(m, replies.o, wiring.flipped(self.o))
        request, actions, status = commands.request, commands.actions, commands.status

        opening = Signal()
        m.d.sync += opening.eq(actions.open)
        core, receiver, buffer = Core(config), Receiver(config.lanes), FrameBuffer(config, rows)
        m.submodules.core = ResetInserter(opening)(core)
        m.submodules.receiver = ResetInserter(opening)(receiver)
        m.submodules.buffer = ResetInserter(opening)(buffer)
        m.submodules.scene = scene = SceneMemory(config, rows, paced=config.clocks_per_tick == 1)
        m.submodules.front_end = front_end = FrontEndEmulator(config)
        analog, monitor = core.analog, core.monitor

        wiring.connect(m, commands.spi, core.spi)
        wiring.connect(m, commands.scene, scene.i)
        wiring.connect(m, analog, front_end.analog)
        wiring.connect(m, monitor.rows, buffer.counts)
        wiring.connect(m, receiver.o, buffer.pixels)
        wiring.connect(m, receiver.embedded, buffer.embedded)
        m.d.comb += [
            scene.seek.eq(actions.scene),
            scene.plane.eq(request.address),
            scene.frame_start.eq(monitor.frame_start),
            scene.sample.eq(analog.sample),
            scene.row.eq(analog.row),
            Cat(front_end.levels).eq(scene.levels),
            buffer.frame_start.eq(monitor.frame_start),
            buffer.frame_end.eq(monitor.frame_end),
            buffer.clock.eq(status.clock),
            buffer.release.eq(actions.release),
            buffer.queue.eq(commands.queue),
            buffer.address.eq(request.address),
            commands.word.eq(buffer.word),
            status.magic.eq(MAGIC),
            status.version.eq(VERSION),
            status.scene_rows.eq(rows),
            status.dropped.eq(buffer.dropped),
            status.frame.eq(buffer.frame),
            self.symbols.eq(core.symbols),
        ]
        m.d.sync += [
            status.clock.eq(status.clock + 1),
            status.rejected.eq(status.rejected + requests.rejected),
            status.scene_written.eq(status.scene_written | scene.writing),
            self.strobe.eq((self.strobe | monitor.frame_start) & ~analog.sample & ~opening),
        ]
        self._loop_link(m, commands, receiver, opening)

        # The first row is read before the buffer starts to record, so a write is remembered.
        changed = Signal()
        m.d.sync += changed.eq(scene.writing | changed & self.strobe)
        m.d.comb += buffer.faults.eq(
            Mux(receiver.lines.valid & ~receiver.lines.payload.good, Fault.DAMAGED_LINE, 0)
            | Mux(scene.wrong_row, Fault.WRONG_ROW, 0)
            | Mux(changed, Fault.SCENE_CHANGED, 0)
        )

        faulty = buffer.frame.held[0] & buffer.frame.faults.any()
        m.d.comb += [
            self.leds.alive.eq(status.clock[CLOCK_HZ.bit_length() - 2]),
            self.leds.frame.eq(_stretched(m, monitor.frame_end, _FLASH_CLOCKS)),
            self.leds.dropped.eq(_stretched(m, buffer.dropping, _FLASH_CLOCKS)),
            self.leds.error.eq(_stretched(m, requests.rejected | faulty, CLOCK_HZ)),
        ]
        return m

    def _loop_link(self, m: Module, commands: Commands, receiver: Receiver, reset: Signal) -> None:
        armed = Signal()
        upset = armed & receiver.o.valid
        m.d.sync += armed.eq((armed | commands.actions.upset) & ~upset & ~reset)
        lanes: Any = self.symbols.as_value()
        m.d.comb += receiver.bits.eq(Cat(lanes[0] ^ upset, lanes[1:]))
        with m.If(commands.actions.format):
            m.d.sync += receiver.width.eq(commands.request.address)
            m.d.sync += receiver.pixel_bits.eq(commands.request.count)


def _stretched(m: Module, event: Value, clocks: int) -> Value:
    left = Signal(range(clocks + 1))
    m.d.sync += left.eq(Mux(event, clocks, left - left.any()))
    return left.any()
