"""What the thesis measured on its chip, frame rates and errors, on the RTL of the same sensor."""

from bisect import bisect_left
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from sslar_sim.bench.scenes import on_the_rtl, photograph
from sslar_sim.bench.table import Figure, Row, Table, mean_psnr, ramp_label
from sslar_sim.files.reference import REFERENCE_SET
from sslar_sim.model.core import converter_of
from sslar_sim.progress import Progress
from sslar_sim.run import Result, Settings
from sslar_sim.run.setup import setup_of

_FULL_SCALE = 1024
#: The thesis set the light on its scene so that a frame's mean was this code.
_MEAN_CODE = 412
#: The chip jumps when z < s, and we when z ≤ threshold. So this is its s = 32.
_THRESHOLD = 31
#: Its frames a second with the plain ramp, and with look-ahead by step:
_PLAIN_RATE, _RATES = 3.65, {16: 16.5, 32: 20.7, 64: 22.5}
#: Its claim: an error of under 7 LSB at 6 times the frame rate.
_ERROR, _SPEEDUP = 7, 6
#: With two-cycle jumps, no smaller step can be that fast even on a flat row.
_STEPS = range(13, 65)
_TIMES = "{:.2f}×"


def lit_to(levels: np.ndarray, mean: float) -> np.ndarray:
    """The scene under the least light that gives it this mean. Its highlights may clip."""

    def lit(gain: int) -> np.ndarray:
        return np.minimum(levels.astype(np.int64) * gain // _FULL_SCALE, _FULL_SCALE - 1)

    return lit(bisect_left(range(_FULL_SCALE**2), mean, key=lambda gain: lit(gain).mean()))


def mse(codes: np.ndarray, reference: np.ndarray) -> float:
    """The thesis's equation 3-10."""
    return float(np.square(codes.astype(float) - reference).mean())


def least_error(scenes: np.ndarray, speedup: float, steps: Sequence[int]) -> dict[str, Any]:
    """The setting of sslar with the least MSE at this mean speed-up or more, on the model."""
    _, height, width = scenes.shape

    def outcome(step: int, threshold: int) -> tuple[float, float]:
        setup = setup_of(Settings(step=step, threshold=threshold), (width, height))
        taken = converter_of(setup.config, setup.values).convert(scenes.reshape(-1, width))
        cycles = taken.ramp_cycles.reshape(-1, height).mean(axis=1)
        return fmean(_FULL_SCALE / cycles), mse(taken.codes, scenes.reshape(-1, width))

    def least_threshold(step: int) -> int:
        # Both speed and error grow with the threshold.
        return bisect_left(range(width + 1), speedup, key=lambda each: outcome(step, each)[0])

    fast = [(step, least) for step in steps if (least := least_threshold(step)) <= width]
    step, threshold = min(fast, key=lambda setting: outcome(*setting)[1])
    return {"ramp": "sslar", "step": step, "threshold": threshold}


def tables(progress: Progress) -> list[Table]:
    """As in the thesis, an error is the difference from the plain ramp's frame."""
    scenes = np.stack([lit_to(photograph(name), _MEAN_CODE) for name in REFERENCE_SET])
    progress.stage(f"The least error at {_SPEEDUP}×", slow=True)
    cases: list[tuple[float | None, dict[str, Any]]] = [
        (_PLAIN_RATE, {"ramp": "ssr", "step": 1}),
        *((r, {"ramp": "sslar", "step": k, "threshold": _THRESHOLD}) for k, r in _RATES.items()),
        (None, least_error(scenes, _SPEEDUP, _STEPS)),
        (None, {"ramp": "ssr", "step": 7}),
    ]
    runs = [
        [on_the_rtl(scene, progress, techniques="all", **settings) for scene in scenes]
        for _, settings in cases
    ]
    rates: list[Row] = []
    errors: list[Row] = []
    for (stated, settings), results in zip(cases, runs, strict=True):
        chip = f"{stated} ({stated / _PLAIN_RATE:.2f}×)" if stated else "not given"
        rates.append((ramp_label(settings), chip, *_rates(results, runs[0])))
        errors.append((ramp_label(settings), *_errors(results, runs[0])))
    under = f"MSE under {_ERROR}", f"RMS under {_ERROR}"
    return [
        Table(
            "Frames a second: the chip on a banknote, and the RTL on the reference set",
            ("Ramp", "The chip", "RTL", "Over the plain ramp", "Ramp speed-up"),
            rates,
        ),
        Table(
            "The error of those frames in codes, and counts of photographs",
            ("Ramp", "MSE", "RMS", "Largest", "PSNR", *under),
            errors[1:],
        ),
    ]


def _rates(results: list[Result], plain: list[Result]) -> Row:
    rate, plain_rate = (fmean(each.frame_rate for each in runs) for runs in (results, plain))
    speedup = fmean(each.speedup for each in results)
    return Figure(rate, "{:.1f}"), Figure(rate / plain_rate, _TIMES), Figure(speedup, _TIMES)


def _errors(results: list[Result], plain: list[Result]) -> Row:
    squares = [mse(a.frames, b.frames) for a, b in zip(results, plain, strict=True)]
    return (
        Figure(fmean(squares), "{:.1f}"),
        Figure(fmean(squares) ** 0.5, "{:.1f}"),
        Figure(max(each.quality.max_error for each in results)),
        mean_psnr(each.quality.psnr_db for each in results),
        Figure(sum(each < _ERROR for each in squares)),
        Figure(sum(each < _ERROR**2 for each in squares)),
    )
