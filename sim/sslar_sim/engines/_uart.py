"""The host's side of the processor's serial port: its pins in the testbed, and its bits."""

from typing import Any

import numpy as np
from amaranth.hdl import Module, ShapeLike, Signal

from sslar_hdl._uart import FEWEST_CLOCKS, FRAME_BITS
from sslar_hdl.config import CoreConfig
from sslar_sim.engines.rig import RigTop
from sslar_sim.errors import SimulationError

#: The simulated port runs as fast as it can.
BIT_CLOCKS = FEWEST_CLOCKS


def pins_of(config: CoreConfig) -> dict[str, int]:
    """``rx_low`` is the opposite of the core's ``rx``, so that the line is idle at 0."""
    return {"rx_low": 1} if config.processor else {}


def taps_of(config: CoreConfig) -> dict[str, ShapeLike]:
    """Each change of ``tx``, and each of the processor's writes."""
    return {"tx": 1, "uart_write": 1} if config.processor else {}


def wire(m: Module, top: RigTop, core: Any) -> None:
    """Joins those pins and taps to a core, if it has a processor."""
    if not core.config.processor:
        return
    before = Signal(init=1)
    m.d.sync += before.eq(core.uart.tx)
    m.d.comb += [core.uart.rx.eq(~top.pins.rx_low), core.uart.bit_clocks.eq(BIT_CLOCKS)]
    top.record(m, "tx", core.uart.tx != before, core.uart.tx)
    top.record(m, "uart_write", core.monitor.uart_write, 1)


def frames_of(text: bytes) -> np.ndarray:
    """For each byte, the levels of its start bit, its data and its stop bit."""
    data = np.unpackbits(np.frombuffer(text, np.uint8)[:, None], axis=1, bitorder="little")
    return np.pad(data, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))


class Listener:
    """Turns the clocks at which an idle line changes into bytes, which gather in ``heard``."""

    def __init__(self, bit_clocks: int) -> None:
        self.heard = bytearray()
        self._middles = np.arange(FRAME_BITS) * bit_clocks + bit_clocks // 2
        self._edges = np.zeros(0, np.int64)

    def add(self, edges: np.ndarray, now: int) -> None:
        """Takes all further changes before the clock ``now``."""
        self._edges = np.append(self._edges, edges)
        while len(self._edges) and self._edges[0] + self._middles[-1] < now:
            passed = np.searchsorted(self._edges, self._edges[0] + self._middles, "right")
            start, *data, stop = (passed % 2 == 0).tolist()
            if start or not stop:
                raise SimulationError(f"The byte on tx at clock {self._edges[0]} is not framed.")
            self.heard.append(sum(bit << at for at, bit in enumerate(data)))
            self._edges = self._edges[passed[-1] :]
