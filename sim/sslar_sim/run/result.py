"""What a run found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sslar_hdl.presets import PRESETS
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.analysis.patterns import Patterns
from sslar_sim.analysis.quality import Quality
from sslar_sim.model.record import FrameRecord
from sslar_sim.run.plan import Plan
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Baseline:
    """Plain ``ssr`` at the step that comes nearest to a run's speed, from the golden model."""

    step: int
    mean_cycles: float
    quality: Quality
    ramp: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A finished run.

    Attributes
    ----------
    engine: the one that ran.
    records: the image frames, as that engine gave them.
    calibration_records: likewise, the frames of dark rows before them.
    comparison: both against the golden model. It is empty when the engine is the model.
    picture: the first frame of the input, in levels.
    reference: what an ideal sensor with an exact ramp gives for it, through the same DIP.
    quality: all frames against their references.
    ccm: the mean complexity index of the frames' levels.
    baseline: ``None`` when the ramp is ``ssr`` itself.
    patterns: column and row offsets before and after correction; ``None`` without either.
    lanes: the link's symbols, with ``dump_lanes``.
    """

    settings: Settings
    plan: Plan
    engine: str
    records: list[FrameRecord]
    calibration_records: list[FrameRecord]
    comparison: Comparison
    picture: np.ndarray
    reference: np.ndarray
    quality: Quality
    ccm: float
    baseline: Baseline | None
    patterns: Patterns | None
    lanes: np.ndarray | None
    simulated_clocks: int
    simulation_seconds: float
    build_seconds: float
    inputs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def frames(self) -> np.ndarray:
        """The output, as (frames, rows, columns) of ``uint16``."""
        return np.stack([record.pixels for record in self.records])

    @cached_property
    def ramp_cycles(self) -> np.ndarray:
        """(frames, rows)."""
        return np.stack([record.ramp_cycles for record in self.records])

    @property
    def speedup(self) -> float:
        """A plain ramp's cycles over the mean of ``ramp_cycles``."""
        return self.plan.setup.config.full_scale / float(self.ramp_cycles.mean())

    @property
    def clock_mhz(self) -> float:
        """The core clock at which the frame rate is quoted."""
        return self.settings.clock_mhz or PRESETS[self.settings.preset].clock_mhz

    @property
    def frame_rate(self) -> float:
        """Frames a second at ``clock_mhz``, all overheads included."""
        return self.clock_mhz * 1e6 / float(np.mean([record.clocks for record in self.records]))

    @property
    def powered_down(self) -> float:
        """The share of the frames' time for which ``power_down`` was high."""
        down = sum(int(record.power_down.sum()) for record in self.records)
        return down / sum(record.clocks for record in self.records)
