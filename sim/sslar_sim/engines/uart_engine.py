"""The RTL as an engine whose host has only the processor's serial port."""

from collections.abc import Sequence

import numpy as np

from sslar_hdl._processor.firmware import MOST_READ
from sslar_hdl._uart import FRAME_BITS
from sslar_hdl.control.spi import HALF_PERIOD_CLOCKS
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import Trigger
from sslar_sim.engines._commands import calibration_line, setting_lines, write_lines
from sslar_sim.engines._uart import BIT_CLOCKS, Listener, frames_of
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.errors import SimulationError

_BYTE_CLOCKS = FRAME_BITS * BIT_CLOCKS
#: Several times the most that the firmware can spend on a line before it starts to reply.
_THINKING_CLOCKS = 2_000_000


class UartEngine(RtlEngine):
    """Does all that :class:`RtlEngine` does, by text commands. :meth:`transfer` still uses SPI.

    Attributes
    ----------
    transcript: each line that was sent since the reset, with its reply.
    """

    def reset(self) -> None:
        super().reset()
        self.transcript: list[tuple[str, str]] = []
        self._listener = Listener(BIT_CLOCKS * self.device.ratio)
        self._unanswered: str | None = None
        if (greeting := self.reply()) != "ready":
            raise SimulationError(f"The processor started with {greeting!r}.")

    def command(self, line: str) -> str:
        """Sends a line, and returns its reply. ``values`` does not learn of what it changes."""
        self._send(line)
        self.transcript.append((line, self.reply()))
        return self.transcript[-1][1]

    def send_bits(self, bits: np.ndarray) -> None:
        """Puts any levels on ``rx``, each for the time of a bit."""
        self.device.drive(self.pins(rx_low=np.repeat(1 - np.ravel(bits), BIT_CLOCKS)))

    def reply(self) -> str:
        """Runs until a whole line has come back, and returns it."""
        device, heard = self.device, self._listener.heard
        deadline = device.clock + _THINKING_CLOCKS * self.device.ratio + self._patience()
        while True:
            edges = device.take("tx").clocks
            self._listener.add(edges, device.clock)
            if (end := heard.find(b"\r\n")) >= 0:
                line = heard[:end].decode("latin-1")
                del heard[: end + 2]
                return line
            if device.clock > deadline and not len(edges):
                raise SimulationError("The processor does not reply.")
            deadline += 2 * _THINKING_CLOCKS * self.device.ratio * (len(edges) > 0)
            device.run(_BYTE_CLOCKS)

    def write(self, values: RegisterValues) -> None:
        """Uses ``window`` and ``exposure`` where they apply, after the registers that they check.

        ``run`` and ``capture`` come last. But if ``hold`` is written, all keep their order.
        """
        list(self._map.bursts(values))  # Raises before anything is written.
        if "hold" in values.registers:
            return super().write(values)
        held = self.values.registers
        wanted = {**held, **{name: int(value) for name, value in values.registers.items()}}
        lines = {
            line: {name: wanted[name] for name in names}
            for line, names in setting_lines(self.config, wanted)
            if any(held[name] != wanted[name] for name in names)
        }
        later = {name for written in lines.values() for name in written} | {"run", "capture"}
        plain = {name: value for name, value in values.registers.items() if name not in later}
        super().write(RegisterValues(plain, values.tables))
        for line, written in lines.items():
            self._require(line)
            self.values |= RegisterValues(written)
        if "run" in values.registers:
            super().write(RegisterValues({"run": values["run"]}))
        if frames := values.registers.get("capture"):
            self._capture(frames)
        return None

    def write_words(self, address: int, words: Sequence[int]) -> None:
        for line in write_lines(address, words):
            self._require(line)

    def read_words(self, address: int, count: int) -> list[int]:
        words = []
        for at in range(0, count, MOST_READ):
            words += self._require(f"read {address + at:#x} {min(count - at, MOST_READ)}")
        return [int(word, 16) for word in words]

    def trigger(self) -> int:
        """A software trigger counts from where SPI's last edge would lie before the same write."""
        edge = super().trigger()
        if self.values["trigger"] != Trigger.SOFTWARE:
            return edge
        # With two clocks, the write is recorded in the last fast one of its slow one.
        after_write = int(self.device.take("uart_write").clocks[-1]) + 1
        return after_write - (HALF_PERIOD_CLOCKS + 1) * self.device.ratio

    def _capture(self, frames: int) -> None:
        """Leaves the reply for later, so that the caller follows the frames from their start."""
        line = calibration_line(self.values.registers, frames) or f"capture {frames}"
        self._send(line)
        self._unanswered = line
        self.device.run(_THINKING_CLOCKS, "uart_write")
        self.device.run(2 * HALF_PERIOD_CLOCKS)  # As after a write by SPI, a trigger may follow.

    def _send(self, line: str) -> None:
        if earlier := self._unanswered:
            self._unanswered = None
            self.transcript.append((earlier, self.reply()))
            self._accepted()
        self.device.take("uart_write")
        self.send_bits(frames_of(line.encode() + b"\r"))
        self._steer_waves(0)

    def _require(self, line: str) -> list[str]:
        self.command(line)
        return self._accepted()

    def _accepted(self) -> list[str]:
        line, reply = self.transcript[-1]
        status, *words = reply.split()
        if status != "ok":
            raise SimulationError(f"The processor answered {line!r} with {reply!r}.")
        return words
