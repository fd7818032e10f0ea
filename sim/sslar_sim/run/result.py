"""What a run found."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sslar_hdl.config import SETUP_TICKS
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.core import Mode
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.analysis.fields import weave
from sslar_sim.analysis.patterns import Patterns
from sslar_sim.analysis.quality import Quality
from sslar_sim.analysis.seam import measure_seam
from sslar_sim.model.corners import halves_of, rows_a_half
from sslar_sim.model.edges import beside_pixels
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.scan import read_count
from sslar_sim.model.timing import exposing_row, exposure_ticks, overhead_ticks
from sslar_sim.report.page import in_notebook
from sslar_sim.run._clock_gain import Rival, rival_of
from sslar_sim.run._real_time import (
    ReadoutLimit,
    fewer_clocks,
    readout_limit,
    row_us,
    scaled_link_mhz,
)
from sslar_sim.run.exposure import Exposure, linearized, trigger_latency
from sslar_sim.run.plan import Plan
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Baseline:
    """Plain ``ssr`` at the step that comes nearest to a run's speed, from the golden model."""

    step: int
    mean_cycles: float
    quality: Quality
    ramp: np.ndarray


@dataclass(frozen=True, eq=False)
class Interpolated:
    """A zigzag sensor's frames at twice their rows, and how near they are to the pictures."""

    frames: np.ndarray
    quality: Quality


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
    interpolated: with ``zigzag``.
    exposure: with a shutter.
    wake_clocks: with ``standby``, on the RTL: from the end of power-down until the host saw it end.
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
    interpolated: Interpolated | None
    simulated_clocks: int
    simulation_seconds: float
    build_seconds: float
    exposure: Exposure | None = None
    wake_clocks: int | None = None
    inputs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        from sslar_sim.run._report.page import run_page  # Matplotlib is slow to import.
        from sslar_sim.run.figures import figures_of

        return in_notebook(run_page(self, figures_of(self)))

    @property
    def frames(self) -> np.ndarray:
        """The output, as (frames, rows, columns) of ``uint16``."""
        return np.stack([record.pixels for record in self.records])

    @property
    def extras(self) -> dict[str, np.ndarray]:
        """The arrays that this run has beside its frames, under the names of their files."""
        arrays = {
            "lanes": self.lanes,
            "interpolated": self.interpolated.frames if self.interpolated else None,
            "edges": self.edges,
            "woven": self.woven,
            "linear": self.linear,
        }
        return {name: array for name, array in arrays.items() if array is not None}

    @cached_property
    def edges(self) -> np.ndarray | None:
        """A SAR readout's edge strengths, shaped like ``frames``."""
        if not self.records[0].edges.size:
            return None
        registers = self.plan.setup.values.registers
        return np.stack([beside_pixels(record.edges, registers) for record in self.records])

    @cached_property
    def woven(self) -> np.ndarray | None:
        """With fields: each pair as one frame, by the parity that the engine gave."""
        if self.settings.scan == "progressive":
            return None
        woven = weave(self.frames, [record.field for record in self.records])
        # With an odd number of rows, the even field's last line lies past the array's end.
        return woven[:, : len(self.picture)]

    @cached_property
    def linear(self) -> np.ndarray | None:
        """With ``hdr``: ``frames`` as the light in each pixel, in converter codes above black."""
        if not self.settings.hdr:
            return None
        return linearized(self.frames, self.plan.setup, self.settings)

    @cached_property
    def ramp_cycles(self) -> np.ndarray:
        """(frames, rows)."""
        return np.stack([record.ramp_cycles for record in self.records])

    @property
    def speedup(self) -> float:
        """A plain ramp's cycles, in a SAR core too, over the mean of ``ramp_cycles``."""
        return self.plan.setup.config.full_scale / float(self.ramp_cycles.mean())

    @property
    def conversion_clocks(self) -> np.ndarray:
        """``ramp_cycles`` in clocks. Both include every wait for settling."""
        return self.ramp_cycles * self.plan.setup.config.clocks_per_tick

    @property
    def clock_speedup(self) -> float:
        """2^bits over the mean of ``conversion_clocks``."""
        return self.speedup / self.plan.setup.config.clocks_per_tick

    @property
    def conversion_us(self) -> float:
        """That mean in microseconds, at ``clock_mhz``."""
        return float(self.conversion_clocks.mean()) / self.clock_mhz

    @property
    def row_us(self) -> float:
        """The mean row's whole time, with its sampling and its wait for the readout."""
        return row_us(self.settings, self.plan.setup, self.ramp_cycles)

    @cached_property
    def rival(self) -> Rival | None:
        """What ``clock_gain`` is against."""
        return rival_of(self.plan, self.records)

    @property
    def clock_gain(self) -> float | None:
        """``clock_speedup`` over the best published ramp's at the same PSNR, if they compare."""
        return self.clock_speedup / self.rival.clock_speedup if self.rival else None

    @cached_property
    def readout_limit(self) -> ReadoutLimit | None:
        """If the readout limits the rate: by how much, and what lifts it."""
        return readout_limit(self.settings, self.plan.setup, self._size, self.ramp_cycles)

    @cached_property
    def fewer_clocks(self) -> int | None:
        """The clocks a tick that would do for these settings, if the core has more."""
        return fewer_clocks(self.settings, self.plan.setup, self._size)

    @property
    def _size(self) -> tuple[int, int]:
        return self.picture.shape[1], self.picture.shape[0]

    @property
    def clock_mhz(self) -> float:
        """The core clock at which the frame rate is quoted."""
        return self.settings.clock_mhz or PRESETS[self.settings.preset].clock_mhz

    @property
    def frame_period_clocks(self) -> list[int]:
        """From each frame's start to the next's, by their first rows. The last frame has none.

        A frame starts in the clock in which the last has ended, or else its trigger is taken to
        come then.
        """
        return [
            int(last.clocks - last.row_starts[0] + each.latency + each.row_starts[0])
            for last, each in pairwise(self.records)
        ]

    @property
    def frame_rate(self) -> float:
        """Frames a second at ``clock_mhz`` and ``link_mhz``, all overheads included."""
        config, values = self.plan.setup.config, self.plan.setup.values
        if scaled_link_mhz(self.settings, config) is None:
            return self.clock_mhz * 1e6 / self._period()
        # Conversion and readout overlap, so the slower of the two sets the row time.
        assert self.link_mhz is not None
        rows = rows_a_half(config, read_count(values))
        readout = (rows * values["readout_ticks"] + values["blank_ticks"]) * config.clocks_per_tick
        halves = (halves_of(config, frame[:, None]) for frame in self.ramp_cycles)
        converting = np.mean([np.max(each, axis=0) for each in halves]) + overhead_ticks(values)
        if values["mode"] == Mode.FIXED_ROW_TIME:
            converting = max(converting, values["row_ticks"])
        conversion = (SETUP_TICKS + rows * float(converting)) * config.clocks_per_tick
        exposing = exposure_ticks(values) * config.clocks_per_tick / self.clock_mhz
        return 1e6 / (exposing + max(conversion / self.clock_mhz, readout / self.link_mhz))

    @property
    def link_mhz(self) -> float | None:
        """The readout's clock, where the core or the preset's chip has one apart."""
        config = self.plan.setup.config
        if config.two_clocks:
            return self.clock_mhz / config.clock_ratio
        return scaled_link_mhz(self.settings, config)

    def _period(self) -> float:
        """A frame's mean clocks, less the part of an exposure that the frame before it holds."""
        config, values, first = self.plan.setup.config, self.plan.setup.values, self.records[0]
        row = exposing_row(values, rows_a_half(config, len(first.row_starts)))
        if row is None:
            return float(np.mean([record.clocks for record in self.records]))
        if len(self.records) > 1:
            return float(np.mean(self.frame_period_clocks))
        # A second frame's exposure would begin with that row, and not after its own setup.
        return float(first.row_starts[row] - config.setup_ticks * config.clocks_per_tick)

    @property
    def trigger_latency(self) -> list[int] | None:
        """With a trigger: the clocks from each one to the start of its frame's exposure."""
        if self.settings.trigger == "free":
            return None
        return [
            trigger_latency(each, self.plan.setup.config.clocks_per_tick) for each in self.records
        ]

    @property
    def seam(self) -> dict[str, float] | None:
        """A dual-row sensor's seam in codes, ``before`` and ``after`` its trim, if it had one."""
        if not self.plan.seam_frames:
            return None
        before, after = (measure_seam(record.pixels) for record in self.calibration_records)
        return {"before": before, "after": after}

    @property
    def powered_down(self) -> float:
        """The share of the frames' time for which ``power_down`` was high."""
        rows = rows_a_half(self.plan.setup.config, self.ramp_cycles.shape[1])
        down = sum(int(record.power_down[:rows].sum()) for record in self.records)
        return down / sum(record.clocks for record in self.records)
