"""What the benchmarks run on."""

import numpy as np

from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import reference_path
from sslar_sim.progress import Progress
from sslar_sim.run import Result, Settings, simulate
from sslar_sim.run.setup import bits_of, preset_size


def photograph(name: str, settings: Settings | None = None) -> np.ndarray:
    """One of the reference set, in grey, at the settings' size and depth or else the thesis's."""
    settings = settings or Settings()
    size = Settings(size=preset_size(settings))
    return read_frames(reference_path(name), bits_of(settings), size).levels[0]


def on_the_rtl(levels: np.ndarray, progress: Progress, **settings: object) -> Result:
    """A run on Verilator. No figure is taken from one that differs from the model."""
    result = simulate(
        levels, Settings.load(None, engine="verilator", **settings), progress=progress
    )
    result.comparison.require_equal()
    return result
