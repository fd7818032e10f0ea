"""The one interface to a sensor, whatever stands behind it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.record import FrameRecord

#: Is told how many more rows are done.
Advance = Callable[[int], None]


class Engine(ABC):
    """A sensor that has just been reset. Use it in a ``with`` block.

    ::

        with open_engine("verilator", CoreConfig(width=16, bits=4)) as engine:
            engine.write(RegisterValues({"height": 1, "step": 4, "threshold": 3}))
            (frame,) = engine.capture([levels])
    """

    name: str

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        #: The comparators' offsets in codes, as (halves, columns), in columns that count.
        self.offsets: np.ndarray | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def write(self, values: RegisterValues) -> None:
        """Writes registers and tables."""

    @abstractmethod
    def capture(
        self, scenes: Sequence[np.ndarray], advance: Advance = lambda rows: None
    ) -> list[FrameRecord]:
        """Takes one burst of frames, each of (rows, columns) whole levels, and then stops."""

    @property
    @abstractmethod
    def clocks(self) -> int:
        """The clocks of RTL that have been simulated."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The time that simulating them took, without the build."""

    @abstractmethod
    def close(self) -> None:
        """Frees the simulator."""
