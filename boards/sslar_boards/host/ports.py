"""The ways in which bytes reach a board."""

import os
import time
from typing import Protocol

import serial
from serial.tools import list_ports

from sslar_boards.protocol import BAUD
from sslar_sim.errors import InputError, SimulationError

_WRITE_SECONDS = 5
#: A device that never falls silent has this many silences' time to answer.
_OVERDUE = 4


class BoardError(SimulationError):
    """The board went away, stopped answering or made a faulty frame. Commands exit with 1."""


class Port(Protocol):
    """A stream of bytes each way, which may damage or lose any of them."""

    name: str

    def write(self, data: bytes) -> None:
        """Sends bytes."""

    def read(self) -> bytes:
        """What has come. It is empty when the reply to the last write can no longer come."""

    def pause(self, seconds: float) -> None:
        """Lets this much of the board's time pass."""

    def close(self) -> None:
        """Frees the port."""


class SerialPort:
    """A serial port of the operating system. A reply is lost after ``silence`` seconds of none."""

    def __init__(self, name: str, *, silence: float = 0.5) -> None:
        self.name = name
        self._silence, self._due = silence, 0.0
        try:
            self._serial = serial.Serial(
                name, BAUD, timeout=silence, write_timeout=_WRITE_SECONDS, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open {name}: {_advice(error)}") from None

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost(error) from None
        self._due = time.monotonic() + _OVERDUE * self._silence

    def read(self) -> bytes:
        if time.monotonic() > self._due:
            return b""
        try:
            return self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise self._lost(error) from None

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._serial.close()

    def _lost(self, error: OSError) -> BoardError:
        return BoardError(f"{self.name} was lost ({error}). Plug the board in and connect again.")


def _advice(error: Exception) -> str:
    number = getattr(error, "errno", None)
    kind = OSError(number, "") if number else error
    if isinstance(kind, BlockingIOError):
        return "another program is using it. Close that program."
    if isinstance(kind, PermissionError):
        return "permission denied. On Linux, join the group that owns it, usually dialout."
    found = ", ".join(sorted(port.device for port in list_ports.comports())) or "none"
    cause = os.strerror(number).lower() if number else "it is not a serial port that works"
    return f"{cause}. Serial ports here: {found}. --port sim needs no hardware."
