"""What a run puts in front of the core, and the order in which a host takes its frames."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_sim._lazy import on_demand
from sslar_sim.analysis.seam import measure_seam, seam_trim
from sslar_sim.engines.engine import Advance, Engine
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.model.record import FrameRecord
from sslar_sim.physics.live import Light
from sslar_sim.run.setup import Setup
from sslar_sim.settings.dip import external_offsets

# It was released here, and needs the chip, which is built on this module.
__getattr__ = on_demand(__name__, {"sslar_sim.run._planning": ("plans_of",)})


@dataclass(frozen=True, eq=False)
class Plan:
    """Calibration, if there is any, and then one burst of frames.

    Frames are the whole levels that the columns hold, optical black included.

    Attributes
    ----------
    scenes: with ``light``, those of an even exposure, until the run has given the real ones.
    light: the pixels, where their levels depend on the core's shutter or gates.
    darks: the frames of VFPN calibration.
    seam_frames: a dark frame of a dual-row sensor before its trim, and another after it.
    offsets: the comparators', in columns that count.
    """

    setup: Setup
    scenes: Sequence[np.ndarray]
    darks: Sequence[np.ndarray] = ()
    calibration: Calibration = Calibration.OFF
    seam_frames: Sequence[np.ndarray] = ()
    offsets: np.ndarray | None = None
    light: Light | None = None

    @property
    def dark_rows(self) -> int:
        """The rows of calibration."""
        return sum(map(len, (*self.darks, *self.seam_frames)))

    @property
    def shape(self) -> tuple[int, int]:
        """How many image frames there are, and how many rows each converts."""
        return len(self.scenes), self.light.reads if self.light else len(self.scenes[0])

    @property
    def rows(self) -> int:
        """All rows that are converted, those of calibration included."""
        return self.dark_rows + prod(self.shape)

    def prepare(self, engine: Engine, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        """Calibrates the engine and sets it up for ``scenes``. Returns the calibration frames.

        No engine, the model included, is told of a plan anywhere else.
        """
        config, records, found = self.setup.config, [], RegisterValues()
        engine.offsets = self.offsets
        engine.set_front_end(self.setup.front_end)
        if self.darks:
            engine.write(self.setup.calibrating(self.calibration, len(self.darks[0])).values)
            records = engine.capture(self.darks, advance)
        if self.calibration is Calibration.EXTERNAL:
            offsets = external_offsets([record.pixels for record in records], config)
            found = RegisterValues(tables={"vfpn_offsets": offsets})
        if self.seam_frames:
            engine.write(self.setup.measuring_seam().values)
            records = engine.capture(self.seam_frames[:1], advance)
            found = seam_trim(measure_seam(records[0].pixels), config.bits)
            engine.write(found)
            records += engine.capture(self.seam_frames[1:], advance)
        engine.write(self.setup.values | found)
        return records

    def predict(
        self, model: ModelEngine | None = None
    ) -> tuple[list[FrameRecord], Iterator[FrameRecord]]:
        """The golden model's calibration frames, and its image frames one at a time.

        The model starts from reset, unless one is given that has been through earlier plans.
        """
        model = model or ModelEngine(self.setup.config)
        return self.prepare(model), model.burst(self.scenes)

    def changed(self, **registers: int) -> "Plan":
        """The same levels under other register values."""
        return replace(self, setup=self.setup.changed(**registers))
