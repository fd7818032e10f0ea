"""The golden model as an engine."""

import time
from collections.abc import Sequence

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.engine import Advance, Engine
from sslar_sim.model.core import CoreModel
from sslar_sim.model.record import FrameRecord


class ModelEngine(Engine):
    """Predicts what the RTL would do. It simulates no clock."""

    name = "model"

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self._model = CoreModel(config)
        self._seconds = 0.0

    def write(self, values: RegisterValues) -> None:
        self._model.write(values)

    def capture(
        self, scenes: Sequence[np.ndarray], advance: Advance = lambda rows: None
    ) -> list[FrameRecord]:
        started = time.perf_counter()
        records = []
        for scene in scenes:
            records.append(self._model.frame(scene, self.offsets))
            advance(len(scene))
        self._seconds += time.perf_counter() - started
        return records

    @property
    def clocks(self) -> int:
        return 0

    @property
    def seconds(self) -> float:
        return self._seconds

    def close(self) -> None:
        """The model holds nothing that needs freeing."""
