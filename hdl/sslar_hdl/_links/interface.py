"""What the core asks of an output link."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring

from sslar_hdl.config import CoreConfig
from sslar_hdl.dip.chain import Dip
from sslar_hdl.registers.declaration import RegisterValues


@dataclass(frozen=True)
class LinkHardware(ABC):
    """A link's ports, its logic, and upper bounds on the clocks that it takes.

    A core has one output, or one at each corner. The bounds given here suit a link that passes
    pixels on as they come, and needs no training.
    """

    config: CoreConfig

    @abstractmethod
    def members(self, outputs: int) -> dict[str, wiring.Member]:
        """The ports of so many outputs: those of a readout, or of the whole core."""

    @abstractmethod
    def add(self, m: Module, readout: Any, dip: Dip, edges: stream.Interface | None) -> list[Value]:
        """Drives a readout's ports from its DIP, and from a SAR core's edge strengths.

        Returns the conditions that all hold when nothing is left inside the link.
        """

    @abstractmethod
    def join(self, m: Module, core: Any, readouts: Sequence[Any]) -> None:
        """Drives the core's ports from those of its readouts."""

    def blocks(self) -> dict[str, Callable[[], wiring.Component]]:
        """A constructor for each part that can be exported alone."""
        return {}

    def row_clocks(self, values: RegisterValues, width: int, bits: int, source_clocks: int) -> int:
        """From a row's first beat until it has left, if the DIP alone takes ``source_clocks``."""
        return source_clocks

    def tail_clocks(self, values: RegisterValues) -> int:
        """From the end of a frame's last row until the link is idle."""
        return 0

    def training_clocks(self, values: RegisterValues) -> int:
        """From setting the link's enable register until it can carry a frame."""
        return 0

    def standby_clocks(self, values: RegisterValues) -> int:
        """From clearing that register until the link is off."""
        return 0
