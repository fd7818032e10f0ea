"""Runs strips of the held-out photographs on the gates."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.presets import PRESETS
from sslar_sim.analysis.quality import quality
from sslar_sim.asic._library import Library
from sslar_sim.asic._measure import Energy, measure
from sslar_sim.asic._netlist import Netlist
from sslar_sim.asic._synthesis import synthesize
from sslar_sim.asic._timing import highest_mhz
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.bench.gain import HELD_OUT, photograph_path
from sslar_sim.bench.table import Figure
from sslar_sim.files.images import read_frames
from sslar_sim.progress import Progress
from sslar_sim.run._planning import plans_of
from sslar_sim.run.setup import bits_of, preset_size
from sslar_sim.settings.settings import Settings

#: The least that a core can have around its converter.
BARE: dict[str, Any] = {"dip": ("none",), "lanes": 0, "exposure_control": False}
GATED, UNGATED = AsicSettings(), AsicSettings(clock_gating=False)


def strips(settings: Settings, rows: int) -> np.ndarray:
    """The middle rows of each held-out photograph, at the settings' size and depth."""
    size = Settings(size=preset_size(settings))
    frames = (read_frames(photograph_path(n), bits_of(settings), size).levels[0] for n in HELD_OUT)
    return np.array([frame[(len(frame) - rows) // 2 :][:rows] for frame in frames])


@dataclass(frozen=True, eq=False)
class Run:
    """``psnr_db`` is over all strips, and infinite when they are lossless."""

    energy: Energy
    psnr_db: float
    netlist: Netlist

    @property
    def area(self) -> Figure:
        """In mm²."""
        return Figure(sum(each.cell.area for each in self.netlist.instances) / 1e6, "{:.3f}")


@dataclass(eq=False)
class Runner:
    """Keeps the last netlist, so that the settings of one build share it."""

    library: Library
    progress: Progress
    _last: dict[tuple[CoreConfig, AsicSettings], Netlist] = field(default_factory=dict)

    def run(self, levels: np.ndarray, settings: Settings, options: AsicSettings = GATED) -> Run:
        """No figure is taken from gates that differ from the model."""
        plan, _ = plans_of(levels, None, replace(settings, size=None))
        if (key := (plan.setup.config, options)) not in self._last:
            self._last = {key: synthesize(*key, self.library, self.progress)}
        clock_mhz = settings.clock_mhz or PRESETS[settings.preset].clock_mhz
        energy = measure(self._last[key], self.library, plan, clock_mhz, options, self.progress)
        energy.comparison.require_equal()
        codes = [record.codes for record in energy.records]
        psnr_db = quality(codes, plan.scenes, plan.setup.config.bits).psnr_db
        return Run(energy, psnr_db or np.inf, self._last[key])

    def mhz(self, run: Run) -> str | Figure:
        """Its highest clock rate."""
        mhz = highest_mhz(run.netlist, self.library, self.progress)
        return Figure(mhz) if mhz else "not timed"


def ratio(value: float, base: float, **target: float) -> Figure:
    """Such as ``0.62×``."""
    return Figure(value / base, "{:.2f}×", **target)
