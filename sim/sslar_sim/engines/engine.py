"""The one interface to a sensor, whatever stands behind it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model._front_end import FrontEnd
from sslar_sim.model.controls import Pixels
from sslar_sim.model.record import FrameRecord

#: Is told how many more rows are done.
Advance = Callable[[int], None]
#: Frames of (reads, columns) whole levels, or else pixels that give them as they are read.
Scenes = Sequence[np.ndarray] | Pixels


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
    def capture(self, scenes: Scenes, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        """Takes one burst of frames, triggering each if need be, and then stops."""

    def set_front_end(self, front_end: FrontEnd) -> None:
        """Gives the front end these flaws, and starts its noise afresh. It is ideal after reset."""
        if not front_end.is_ideal:
            raise InputError(f"The {self.name} engine has only an ideal front end.")

    def sleep(self) -> int | None:
        """Powers the sensor down and wakes it. Returns the clocks that RTL took to wake."""
        return None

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
