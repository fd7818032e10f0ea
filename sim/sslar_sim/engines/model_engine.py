"""The golden model as an engine."""

import time
from collections.abc import Iterator

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.engine import Advance, Engine, Scenes
from sslar_sim.model._front_end import FrontEnd
from sslar_sim.model.controls import Pixels
from sslar_sim.model.core import CoreModel
from sslar_sim.model.record import FrameRecord


class ModelEngine(Engine):
    """Predicts what the RTL would do. It simulates no clock."""

    name = "model"

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self._model = CoreModel(config)
        self._seconds = 0.0

    @property
    def values(self) -> RegisterValues:
        """The registers and tables, with whatever a calibration has written."""
        return self._model.values

    def write(self, values: RegisterValues) -> None:
        self._model.write(values)

    @property
    def past_the_end(self) -> np.ndarray:
        """See :attr:`CoreModel.past_the_end`."""
        return self._model.past_the_end

    def set_front_end(self, front_end: FrontEnd) -> None:
        self._model.set_front_end(front_end)

    def capture(self, scenes: Scenes, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        started = time.perf_counter()
        records = []
        for record in self.burst(scenes):
            records.append(record)
            advance(len(record.ramp_cycles))
        self._seconds += time.perf_counter() - started
        return records

    def burst(self, scenes: Scenes) -> Iterator[FrameRecord]:
        """The frames of :meth:`capture`, each worked out only when it is asked for."""
        for index in range(len(scenes)):
            self._model.followed = index + 1 < len(scenes)
            if isinstance(scenes, Pixels):
                yield self._model.expose(scenes, self.offsets)
            else:
                yield self._model.frame(scenes[index], self.offsets)

    @property
    def clocks(self) -> int:
        return 0

    @property
    def seconds(self) -> float:
        return self._seconds

    def close(self) -> None:
        """The model holds nothing that needs freeing."""
