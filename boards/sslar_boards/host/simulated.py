"""The board top in Verilator, behind the same bytes as a real board."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from amaranth.hdl import Cat, Module, ShapeLike, Signal
from amaranth.lib import data, fifo

from sslar_boards import gateware, protocol, scenes
from sslar_boards.gateware.top import CONFIG, LEDS, ROWS, BoardTop
from sslar_boards.protocol import CLOCK_HZ, MAX_REQUEST_BYTES
from sslar_hdl.config import CoreConfig
from sslar_sim.engines.rig import Rig, RigTop, pack
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.engines.verilator.toolchain import MissingToolError
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress

_PINS = data.StructLayout({"data": 8, "valid": 1, "stall": 1})
_LIGHTS = data.StructLayout({"leds": LEDS, "strobe": 1})
#: The longest SPI transfer says nothing for 50 clocks a byte.
_SILENCE_CLOCKS = 64 * MAX_REQUEST_BYTES


@dataclass(frozen=True)
class BoardRig(Rig):
    """A :class:`BoardTop` behind a queue like that of the USB port.

    The tap ``lights`` records each change of the LEDs and the strobe.
    """

    config: CoreConfig = CONFIG
    rows: int = ROWS

    def pins(self) -> ShapeLike:
        return _PINS

    def taps(self) -> dict[str, ShapeLike]:
        return {"bytes": 8, "reply_end": 1, "lights": _LIGHTS}

    def sources(self) -> list[Path]:
        shared = [Path(protocol.__file__), Path(scenes.__file__)]
        return [*shared, *sorted(Path(gateware.__file__).parent.glob("*.py"))]

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.board = board = BoardTop(self.config, self.rows)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=8, depth=2 * MAX_REQUEST_BYTES)
        m.d.comb += [
            queue.w_data.eq(top.pins.data),
            queue.w_en.eq(top.pins.valid),
            board.i.payload.eq(queue.r_data),
            board.i.valid.eq(queue.r_rdy),
            queue.r_en.eq(board.i.ready),
            board.o.ready.eq(~top.pins.stall),
        ]
        sent = board.o.valid & board.o.ready
        top.record(m, "bytes", sent, board.o.payload.data)
        top.record(m, "reply_end", sent & board.o.payload.last, 1)

        lights, before = Cat(board.leds, board.strobe), Signal(_LIGHTS.size)
        m.d.sync += before.eq(lights)
        top.record(m, "lights", lights != before, lights)


class SimulatedPort:
    """A board that has just been powered up. Its time passes only within these calls."""

    name = "sim"

    def __init__(self, rig: BoardRig | None = None, progress: Progress = SILENT) -> None:
        try:
            self.device = VerilatorDevice(rig or BoardRig(), progress=progress)
        except MissingToolError as error:
            raise InputError(f"{error.cause}. The simulated board cannot run without.") from None

    def write(self, data: bytes) -> None:
        values = np.frombuffer(data + b"\0", np.uint8)
        self.device.drive(pack(_PINS, data=values, valid=np.arange(len(values)) < len(data)))

    def read(self) -> bytes:
        if not len(self.device.take("reply_end")):
            self.device.run(_SILENCE_CLOCKS, until="reply_end")
            self.device.take("reply_end")
        return self.device.take("bytes").values().astype(np.uint8).tobytes()

    def pause(self, seconds: float) -> None:
        self.device.run(round(seconds * CLOCK_HZ))

    def close(self) -> None:
        self.device.close()
