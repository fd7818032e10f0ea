"""Our figures beside those of Elmezayen, "Smart Readout Electronics for CMOS Image Sensors"."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from sslar_sim.analysis.ccm import ccm
from sslar_sim.analysis.quality import quality
from sslar_sim.bench import thesis_ccm, thesis_chip
from sslar_sim.bench.scenes import on_the_rtl
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import REFERENCE_SET, reference_path
from sslar_sim.model.adc.conversion import FALL_BACK_CYCLES, Conversion
from sslar_sim.model.core import converter_of
from sslar_sim.model.record import FrameRecord
from sslar_sim.progress import Progress
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings

#: What the thesis reports. AR's steps, by bits and margin:
_AR_STEPS = {(8, 0.5): 61, (8, 1): 32, (8, 2): 18, (12, 0.5): 606}
#: Its Table 5.1, as speed-up and SSIM by margin and fall-back margin:
_TABLE_5_1 = {
    1: {1: (2.23, 0.997), 2: (3.02, 0.992), 4: (3.69, 0.980), 6: (3.98, 0.959)},
    2: {1: (2.79, 0.995), 2: (4.10, 0.986), 4: (5.44, 0.963), 6: (6.02, 0.945)},
    4: {1: (3.60, 0.991), 2: (5.52, 0.975), 4: (8.03, 0.943), 6: (9.22, 0.916)},
    6: {1: (3.97, 0.987), 2: (6.38, 0.969), 4: (9.15, 0.930), 6: (11.29, 0.888)},
}
#: The cycles that its case study allows a fall-back.
_WHAT_IF_CYCLES = 0.5

#: Chapter 5 is about the converter alone, and without the rest the RTL builds sooner.
_BARE = {"dip": "none", "lanes": 0}
_ASSLAR = {"ramp": "asslar", "jump_cycles": 1}
_TIMES = "{:.2f}×"


@dataclass(frozen=True)
class _Source:
    """The reference set at 8 bits, and what converts it."""

    name: str
    images: list[np.ndarray]
    convert: Callable[..., Conversion | FrameRecord]


def measure(progress: Progress) -> list[Table]:
    """Means are arithmetic, over the photographs, as the thesis's are."""

    def rtl(levels: np.ndarray, **settings: Any) -> FrameRecord:
        return on_the_rtl(levels, progress, bits=8, **_BARE, **settings).records[0]

    # Each width is a build of its own, so the RTL takes the photographs at one size.
    sources = [
        _Source("model, own sizes", _photographs(None), _model),
        _Source("RTL, 200×150", _photographs((200, 150)), rtl),
    ]
    return [
        _equations(progress),
        _ar_steps(progress),
        _table_5_1(sources, progress),
        _over_ar(sources, progress),
        *thesis_chip.tables(progress),
        *thesis_ccm.tables(dict(zip(REFERENCE_SET, sources[0].images, strict=True)), progress),
    ]


def _photographs(size: tuple[int, int] | None) -> list[np.ndarray]:
    settings = Settings(size=size)
    return [read_frames(reference_path(name), 8, settings).levels[0] for name in REFERENCE_SET]


def _model(levels: np.ndarray, **settings: Any) -> Conversion:
    setup = setup_of(Settings(bits=8, **settings), (levels.shape[1], levels.shape[0]))
    return converter_of(setup.config, setup.values).convert(levels)


def _ssim(taken: Conversion | FrameRecord, levels: np.ndarray) -> float:
    return quality([taken.codes], [levels], 8).ssim or 0


def _equations(progress: Progress) -> Table:
    full_scale, h = 1024, 2
    flat_and_spread = np.stack([np.full(200, 500), np.arange(200) * full_scale // 200])
    rows: list[Row] = []
    for k in (8, 16, 32, 64, 128):
        result = on_the_rtl(flat_and_spread, progress, techniques="all", step=k, threshold=0)
        best, worst = result.ramp_cycles[0].tolist()
        stated = full_scale // k * h + k, full_scale // k * (h + k)
        ratios = full_scale / best, full_scale / worst, (full_scale / best + full_scale / worst) / 2
        rows.append(
            (
                *map(Figure, (k, stated[0], best, stated[1], worst)),
                Figure(abs(best - stated[0]) + abs(worst - stated[1]), most=0),
                *(Figure(ratio, _TIMES) for ratio in (*ratios, result.speedup)),
            )
        )
    cycles = "Step", "3-3", "Best row", "3-4", "Worst row", "Difference"
    headings = *cycles, "Best", "Worst", "Mean of the two", "A frame of both"
    return Table("Equations 3-3 to 3-5 on the RTL: cycles, then speed-ups", headings, rows)


def _ar_steps(progress: Progress) -> Table:
    rows: list[Row] = []
    for (bits, margin), stated in _AR_STEPS.items():
        dark = np.zeros((1, 200 if bits == 8 else 4), int)
        result = on_the_rtl(dark, progress, bits=bits, ramp="ar", margin=margin, **_BARE)
        cycles = Figure(int(result.ramp_cycles[0, 0]))
        rows.append((str(bits), str(margin), str(stated), cycles, Figure(result.speedup, _TIMES)))
    return Table("AR's steps on the RTL", ("Bits", "Margin", "Thesis", "RTL", "Speed-up"), rows)


def _table_5_1(sources: list[_Source], progress: Progress) -> Table:
    rows: list[Row] = []
    for margin, modes in _TABLE_5_1.items():
        progress.stage(f"Table 5.1, margin {margin}", slow=True)
        for fallback, stated in modes.items():
            settings = {"margin": margin, "fallback_margin": fallback, "threshold": 1, **_ASSLAR}
            pairs = [stated]
            for source in sources:
                taken = [source.convert(levels, **settings) for levels in source.images]
                speedup = fmean(256 / each.ramp_cycles.mean() for each in taken)
                pairs.append((speedup, fmean(map(_ssim, taken, source.images))))
            cells = [(Figure(speedup, _TIMES), Figure(ssim, "{:.3f}")) for speedup, ssim in pairs]
            rows.append((f"{margin}, {fallback}", *(cell for pair in cells for cell in pair)))
    names = "Thesis", *(source.name for source in sources)
    headings = "Margins", *(heading for name in names for heading in (name, "SSIM"))
    return Table("Table 5.1: asslar at 8 bits, threshold 1, one-cycle jumps", headings, rows)


def _over_ar(sources: list[_Source], progress: Progress) -> Table:
    rows: list[Row] = []
    for source in sources:
        progress.stage(f"asslar against ar: {source.name}", slow=True)
        cases = [(ccm(levels, 8) > 0.5, _case(source, levels)) for levels in source.images]
        for easy, group in (True, "over 0.5"), (False, "to 0.5"):
            if members := [case for is_easy, case in cases if is_easy == easy]:
                forms = "{:+.0%}", "{:+.0%}", "{:.3f}", "{:.3f}", "{:.3f}"
                means = map(Figure, np.mean(members, axis=0).tolist(), forms)
                rows.append((source.name, group, Figure(len(members)), *means))
    speeds = "As built", "What if half a cycle"
    headings = "From", "CCM", "Images", *speeds, "SSIM of ar", "SSIM of asslar", "CCM apart"
    return Table("The speed of asslar over ar, at the same CCM of the output", headings, rows)


def _case(source: _Source, levels: np.ndarray) -> tuple[float, ...]:
    """The thesis's case study on one image. The model finds the threshold."""
    ar = source.convert(levels, ramp="ar")
    index = ccm(ar.codes, 8)
    apart = {
        threshold: abs(ccm(_model(levels, threshold=threshold, **_ASSLAR).codes, 8) - index)
        for threshold in range(1, 101)
    }
    threshold = min(apart, key=apart.__getitem__)
    asslar = source.convert(levels, threshold=threshold, **_ASSLAR)
    what_if = asslar.ramp_cycles - (FALL_BACK_CYCLES - _WHAT_IF_CYCLES) * asslar.fall_backs
    gains = [ar.ramp_cycles.mean() / cycles.mean() - 1 for cycles in (asslar.ramp_cycles, what_if)]
    return *gains, _ssim(ar, levels), _ssim(asslar, levels), apart[threshold]
