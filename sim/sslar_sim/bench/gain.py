"""The predicted ramps against the published frontier, and the core's CCM against the exact one."""

from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from sslar_hdl.registers.ramps import CCM_ONE
from sslar_sim.analysis.ccm import ccm
from sslar_sim.analysis.frontier import frontier
from sslar_sim.analysis.quality import quality
from sslar_sim.bench.cores import Cores
from sslar_sim.bench.table import Figure, Row, Table, mean_psnr
from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import REFERENCE_SET, reference_path
from sslar_sim.model.record import FrameRecord
from sslar_sim.physics.array import PixelArray
from sslar_sim.progress import Progress
from sslar_sim.run import Settings
from sslar_sim.run.setup import bits_of, preset_size, sensor_for, setup_of

#: Photographs of scikit-image that no constant of the predicted ramps was fitted to.
HELD_OUT = ("grass.png", "gravel.png", "ihc.png", "motorcycle_left.png", "retina.jpg", "text.png")
_COLOUR = ("astronaut", "coffee", "chelsea", "rocket", "hubble_deep_field")

#: A ramp's name, its settings, and the least gain that it should have on clean grey photographs.
RAMPS = (
    ("bounded, E = 0", Settings(ramp="bounded", max_error=0), 1.1),
    ("bounded, E = 2", Settings(ramp="bounded", max_error=2), 1.35),
    ("adaptive, C = 64", Settings(ramp="adaptive", budget=64), 1.35),
    ("adaptive, C = 100", Settings(ramp="adaptive", budget=100), 1.35),
)

_BITS, _SIZE = bits_of(Settings()), preset_size(Settings())


@dataclass(frozen=True)
class Score:
    """One ramp on one image."""

    cycles: float
    psnr_db: float | None

    @property
    def speedup(self) -> float:
        """Over a plain ramp."""
        return 2**_BITS / self.cycles


def measure(progress: Progress) -> list[Table]:
    """Our ramps run on the RTL. The frontier that they are held against is the model's."""
    reference = [scene(reference_path(name).name) for name in REFERENCE_SET]
    sets = {
        "Reference set": reference,
        "Held out": [scene(name) for name in HELD_OUT],
        "Reference set, typical noise": [_noisy(each, n) for n, each in enumerate(reference)],
        "Its 5 in colour, as RGGB": [scene(reference_path(name).name, "rggb") for name in _COLOUR],
    }
    gains: list[Row] = []
    details: list[Row] = []
    for index, (title, scenes) in enumerate(sets.items()):
        progress.stage(f"Gain: {title}")
        published = [frontier(levels, _BITS) for levels in scenes]
        early = [frontier(levels, _BITS, stop_early=True) for levels in scenes if index == 0]
        cells, in_grey = [], []
        for name, settings, floor in RAMPS:
            found = scores(scenes, settings)
            each = [f.gain(o.speedup, o.psnr_db) for f, o in zip(published, found, strict=True)]
            gain = geometric_mean(each)
            best = geometric_mean([o.speedup for o in found]) / gain
            cells.append(Figure(gain, "{:.2f}", least=floor if index < 2 else None))
            if early:
                alone = geometric_mean(
                    [f.speedup_at(o.psnr_db) for f, o in zip(early, found, strict=True)]
                )
                details.append((name, *_details(settings, found, gain, best, alone / best)))
                in_grey.append(geometric_mean([each[REFERENCE_SET.index(one)] for one in _COLOUR]))
        gains.append((title, *cells))
        if in_grey:
            gains.append(("Its 5 in colour, as grey", *(Figure(g, "{:.2f}") for g in in_grey)))

    headings = "Ramp", "Speed-up", "PSNR", "Gain if every row took C", "Stopping early", "Its share"
    return [
        Table("Gain on the RTL, 200×150, 10 bits", ("Images", *(r[0] for r in RAMPS)), gains),
        Table("The reference set in detail", headings, details),
        _ccm_table(reference),
    ]


def photograph_path(file: str) -> Path:
    """Where scikit-image has installed a file."""
    return reference_path(REFERENCE_SET[0]).with_name(file)


def scene(file: str, bayer: str | None = None) -> np.ndarray:
    """A file of scikit-image, as the thesis's chip would see it."""
    return read_frames(photograph_path(file), _BITS, Settings(size=_SIZE), bayer=bayer).levels[0]


def scores(scenes: list[np.ndarray], settings: Settings) -> list[Score]:
    """Each scene as one frame on the RTL."""
    return [
        Score(float(record.ramp_cycles.mean()), quality([record.codes], [levels], _BITS).psnr_db)
        for record, levels in zip(_on_the_rtl(scenes, settings), scenes, strict=True)
    ]


def _details(settings: Settings, found: list[Score], gain: float, best: float, alone: float) -> Row:
    constant = 2**_BITS / settings.budget / best
    return (
        Figure(gain * best, "{:.1f}×"),
        mean_psnr(each.psnr_db for each in found),
        Figure(constant, "{:.2f}") if settings.ramp == "adaptive" else "",
        Figure(alone, "{:.2f}"),
        Figure(float(np.log(alone) / np.log(gain)), "{:.0%}"),
    )


def _ccm_table(scenes: list[np.ndarray]) -> Table:
    of_levels = np.array([ccm(levels, _BITS) for levels in scenes])
    rows: list[Row] = []
    for ramp in ("ar", "asslar"):
        records = _on_the_rtl(scenes, Settings(ramp=ramp))
        read = np.array([record.status["ccm_index"] for record in records]) / CCM_ONE
        error = np.abs(read - [ccm(record.codes, _BITS) for record in records]).max()
        shifts = (Figure(float(of(read - of_levels)), "{:+.3f}") for of in (min, np.mean, max))
        rows.append((ramp, Figure(float(error), "{:.4f}", most=0.01), *shifts))
    headings = "Ramp", "Off the exact index of its codes", "Least shift", "Mean", "Greatest"
    return Table("The core's CCM, and its shift from the index of the levels", headings, rows)


def _on_the_rtl(scenes: list[np.ndarray], settings: Settings) -> list[FrameRecord]:
    with Cores() as cores:
        return cores.take(setup_of(settings), scenes)


def _noisy(levels: np.ndarray, seed: int) -> np.ndarray:
    """What the columns of a typical sensor hold. Both sides of the gain convert the same noise."""
    sensor = replace(sensor_for(Settings(noise="typical")), ob_columns=0)
    return PixelArray(sensor, *_SIZE, seed=seed).expose(levels)
