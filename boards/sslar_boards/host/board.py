"""The driver: one board, real or simulated."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sslar_boards._builds import board_config
from sslar_boards.host.channel import Channel, UnknownOperationError
from sslar_boards.host.frames import Frame, check_faults, frame_of
from sslar_boards.host.ports import BoardError, Port, SerialPort
from sslar_boards.host.registers import Registers
from sslar_boards.protocol import (
    COUNTS_ADDRESS,
    MAGIC,
    MAX_DATA_BYTES,
    STATUS,
    VERSION,
    WORD,
    Operation,
    unpack,
)
from sslar_boards.scenes import built_in_pattern, plane_bytes, planes_of
from sslar_hdl.config import SETUP_TICKS
from sslar_hdl.link.transmitter import training_clocks
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model.core import output_format
from sslar_sim.progress import SILENT, Progress
from sslar_sim.run.pacing import paced

#: 8 kB last 41 ms on the UART: long beside its bridge's latency, and cheap to ask for again.
_FETCH_WORDS = 1024
_POLL_SECONDS = 0.001
_PACING = ("readout_ticks", "blank_ticks")


def open_board(
    port: str, progress: Progress = SILENT, *, techniques: str | Sequence[str] | None = None
) -> "Board":
    """The board on a serial port, or with ``"sim"`` a simulated one, built for ``techniques``."""
    with ExitStack() as unless_open:
        if port == "sim":
            from sslar_boards.host.simulated import BoardRig, SimulatedPort

            opened: Port = SimulatedPort(BoardRig(board_config(techniques)), progress)
        else:
            opened = SerialPort(port)
        unless_open.callback(opened.close)
        board = Board(opened)
        unless_open.pop_all()
    return board


class Board:
    """A board whose sensor has been reset, and set up to take frames. Use it in a ``with`` block.

    ::

        with open_board("/dev/ttyACM0") as board:
            board.upload(levels)
            board.set(step=32, threshold=8)
            frame = board.capture()

    Attributes
    ----------
    config, rows: the core's build, and the rows that the board can hold.
    scene: the levels in the scene memory, or ``None`` if an earlier program wrote them.
    registers: the core's, with no care for frames that are under way.
    """

    def __init__(self, port: Port) -> None:
        self._port, self._channel = port, Channel(port)
        status = self._open()
        self.registers = Registers(self._channel)
        self.config, self.rows = self.registers.config, int(status.scene_rows)
        self.scene = None if status.scene_written else built_in_pattern(self.config, self.rows)
        self._format = 0, 0
        self._patience = 0
        self._queue()
        self.set(height=self.rows, link_enable=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the port. The board goes on as it is."""
        self._port.close()

    @property
    def retries(self) -> int:
        """How often a request had to be sent again."""
        return self._channel.retries

    def status(self) -> Any:
        """The fields of :data:`sslar_boards.protocol.STATUS`, now."""
        return unpack(STATUS, self._channel.ask(Operation.STATUS)[1])

    def upload(self, levels: ArrayLike) -> None:
        """Stops the sensor, and replaces the scene and ``height``. Levels are whole codes."""
        scene, width, top = np.asarray(levels), self.config.width, self.config.full_scale - 1
        if scene.ndim != 2 or scene.shape[1] != width or not 0 < len(scene) <= self.rows:
            raise InputError(
                f"The scene has the shape {scene.shape}. Give 1 to {self.rows} rows of {width}."
            )
        if scene.dtype.kind not in "ui" or scene.min() < 0 or scene.max() > top:
            raise InputError(f"The scene's levels must be whole numbers from 0 to {top}.")
        self.stop()
        if self.scene is None or not np.array_equal(scene, self.scene):
            self.scene = None
            planes = planes_of(scene.astype(np.uint16), self.config)
            most = MAX_DATA_BYTES // plane_bytes(self.config)
            for at in range(0, len(planes), most):
                self._channel.ask(Operation.SCENE, at, data=planes[at : at + most].tobytes())
            self.scene = scene.astype(np.uint16)
        self.set(height=len(scene))

    def set(self, **registers: int) -> None:
        """Writes registers by name, and paces the rows to suit unless those times are given."""
        wanted = RegisterValues(registers)
        self.registers.check(wanted)
        times = paced(self.config, self.registers.values | wanted)
        self.write(RegisterValues({name: times[name] for name in _PACING}) | wanted)

    def write(self, values: RegisterValues) -> None:
        """Writes registers and tables as they are. No frame is taken with only some of them."""
        self.registers.check(values)
        running = self.registers.values["run"]
        row_format = output_format(self.config, self.registers.values | values)
        if values.tables or row_format != self._format:
            self.stop()
            self._channel.ask(Operation.FORMAT, *row_format)
            self._format = row_format
        self._control(hold=self.registers.values["run"])
        self.registers.write(values)
        # A frame that is under way keeps the settings that it started with.
        self._patience = max(self._patience * running, self._longest_wait())
        self._control(hold=0, run=values.registers.get("run", running))
        if running:
            self._queue()

    def capture(self) -> Frame:
        """Takes one frame, and leaves the sensor stopped. None is dropped."""
        self.stop()
        self._control(capture=1)
        return self._next_frame()

    def stream(self) -> Iterator[Frame]:
        """Lets the sensor run, and gives frames as fast as they are read, until :meth:`stop`.

        Those that start while two are unread are dropped. After :meth:`set`, one more frame may
        have the old settings; ``Frame.registers`` tells. After a ``FrameError`` the sensor still
        runs, and a new stream goes on.
        """
        self._control(run=1)
        while self.registers.values["run"]:
            yield self._next_frame()

    def stop(self) -> None:
        """Lets the frame under way end, and empties the frame buffer."""
        self._control(run=0)
        self._wait(lambda status: not self.registers.read("busy"))
        while self.status().frame.held:
            self._channel.ask(Operation.RELEASE)

    def upset_link(self) -> None:
        """Inverts one bit on the link in the next row, to show that the receiver notices."""
        self._channel.ask(Operation.UPSET)

    def _open(self) -> Any:
        name = self._port.name
        try:
            session, reply = self._channel.ask(Operation.STATUS)
        except BoardError as error:
            raise InputError(str(error)) from None
        status = unpack(STATUS, reply)
        if status.magic != MAGIC:
            raise InputError(f"What answers on {name} is no sslar board. Give another --port.")
        if status.version != VERSION:
            raise InputError(
                f"The board on {name} speaks version {status.version} of the protocol, and this "
                f"program version {VERSION}. Load a new bitstream with `sslar build`."
            )
        self._channel.session, _ = self._channel.ask(Operation.OPEN, session % 0xFFFF + 1)
        return status

    def _queue(self) -> None:
        """Makes room for a second frame, and drops one that is there with its old settings."""
        with suppress(UnknownOperationError):
            self._channel.ask(Operation.QUEUE)

    def _control(self, **controls: int) -> None:
        self.registers.write(RegisterValues(controls))

    def _next_frame(self) -> Frame:
        held = self._wait(lambda status: status.frame.held).frame
        if held.faults:
            self._channel.ask(Operation.RELEASE)
            check_faults(held.faults)
        words, counts = self._fetch(0, held.words), self._fetch(COUNTS_ADDRESS, held.rows)
        self._channel.ask(Operation.RELEASE)
        calibration = self.registers.values.registers.get("calibration", 0)
        return frame_of(held, words, counts, self._format, calibration)

    def _fetch(self, address: int, count: int) -> np.ndarray:
        pieces = [
            self._channel.ask(Operation.FETCH, address + at, min(count - at, _FETCH_WORDS))[1]
            for at in range(0, count, _FETCH_WORDS)
        ]
        return np.frombuffer(b"".join(pieces), "<u2").reshape(count, WORD.length)

    def _wait(self, done: Callable[[Any], object]) -> Any:
        """Patience is in the board's own clocks, so a slow simulation never runs out of it."""
        status = self.status()
        left = self._patience
        while not done(status):
            if left < 0:
                raise BoardError("The sensor does not finish its frame. Connect again to reset it.")
            self._port.pause(_POLL_SECONDS)
            before, status = status.clock, self.status()
            left -= (status.clock - before) % (1 << 32)
        return status

    def _longest_wait(self) -> int:
        """More clocks than two frames can take."""
        values, config = self.registers.values, self.config
        waits = values["sample_ticks"] + values["row_ticks"] + values["readout_ticks"]
        row = config.most_moves + waits + 4 * config.width
        ticks = SETUP_TICKS + (values["height"] + 2) * row + values["blank_ticks"]
        return 2 * ticks * config.clocks_per_tick + training_clocks(values)
