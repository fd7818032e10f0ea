"""A running simulation, the same on either simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from sslar_sim.engines.rig import Records, Rig

#: Is given ``feed_row``, and returns that row's levels.
RowSource = Callable[[int], np.ndarray]


class Device(ABC):
    """A :class:`Rig` that is being simulated. Use it in a ``with`` block.

    In each clock the pins are set, the taps are recorded, and then the clock rises.

    In a rig with two clocks, :meth:`drive`, :meth:`run` and :meth:`reset` count the slow one, as
    the host's pins do. ``clock`` and the records' times always count the fast one.
    """

    #: Clocks to run between looks at the progress, so that each run takes well under a second.
    stride: int

    def __init__(self, rig: Rig) -> None:
        self.rig, self.ratio = rig, rig.clock_ratio()
        #: Clocks so far, and the seconds spent in the simulator on them.
        self.clock = 0
        self.seconds = 0.0
        self._source: RowSource | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def drive(self, pins: np.ndarray) -> None:
        """One clock for each row of :func:`~sslar_sim.engines.rig.pack`. The last row stays on."""

    @abstractmethod
    def run(self, clocks: int, until: str | None = None) -> None:
        """That many clocks, or fewer if the tap ``until`` records something."""

    @abstractmethod
    def reset(self) -> None:
        """One clock with reset high."""

    @abstractmethod
    def take(self, tap: str) -> Records:
        """What the tap has recorded since it was last taken."""

    @abstractmethod
    def queue_scene(self, levels: np.ndarray) -> None:
        """Adds a (rows, columns) scene for the front end. Rows that no scene has are black."""

    def feed_from(self, source: RowSource | None) -> None:
        """Asks ``source`` for each row in the clock after ``feed`` falls, in place of the queue.

        It may take taps, which hold all that came before that clock.
        """
        self._source = source

    @abstractmethod
    def record_waves(self, on: bool) -> None:
        """Starts or stops the waveform, on a device that was opened with a file for it."""

    @abstractmethod
    def close(self) -> None:
        """Ends the simulation and finishes the waveform."""
