"""The page of a comparison."""

from statistics import fmean, geometric_mean
from typing import Any

from sslar_sim.compare import _plots
from sslar_sim.compare._method import CCM_TOLERANCE
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._study import Study
from sslar_sim.compare._summary import by_goal, counted, energy_method, in_decibels, timing
from sslar_sim.report.page import render
from sslar_sim.report.pictures import frame_picture
from sslar_sim.run._words import describe_front_end
from sslar_sim.run.setup import bits_of

_THUMBNAIL_SIDE = 64
#: More pictures than this would be most of the page's size.
_MOST_THUMBNAILS = 200


def page_of(study: Study) -> str:
    """One HTML file that needs no other."""
    bits, has_ssim = bits_of(study.settings), study.plain.ssim is not None
    by_ccm, by_ssim = study.matched("ccm"), study.matched("ssim")
    plots = {
        "psnr": _plots.quality_plot(study, "psnr_db", True),
        "ticks": _plots.quality_plot(study, "psnr_db", False),
        "ssim": has_ssim and _plots.quality_plot(study, "ssim", True),
        "ccm": by_ccm and _plots.ccm_plot(study),
        "rate": _plots.rate_plot(study),
        "energy": study.energy and _plots.energy_plot(study),
    }
    thumbnails = {}
    for scene in study.scenes[:_MOST_THUMBNAILS]:
        stride = -(-max(scene.size) // _THUMBNAIL_SIDE)
        thumbnails[scene] = frame_picture(scene.levels[::stride, ::stride], bits)
    return render(
        __package__,
        "compare.html",
        {"decibels": in_decibels, "counted": counted},
        study=study,
        bits=bits,
        plots=plots,
        goals=by_goal(study),
        frontier=set(study.frontier(clocks=True)),
        timing=timing(study),
        energy=study.energy and energy_method(study).replace("uW", "µW"),
        front_end=describe_front_end(study.settings, study.plain.clock_mhz),
        method={r: [_means(m[r], m["ar"]) for m in (by_ccm, by_ssim)] for r in by_ccm},
        tolerance=CCM_TOLERANCE,
        thumbnails=thumbnails,
    )


def _means(matches: list[Outcome | None], yardstick: list[Outcome | None]) -> dict[str, Any]:
    pairs = enumerate(zip(matches, yardstick, strict=True))
    found = [(at, outcome, ar) for at, (outcome, ar) in pairs if outcome and ar]
    ratios = [outcome.speedups[at] / ar.speedups[at] for at, outcome, ar in found]
    ssims = [s for at, outcome, _ in found if (s := outcome.measurements[at].ssim) is not None]
    return {
        "images": len(found),
        "ratio": geometric_mean(ratios) if ratios else None,
        "ssim": fmean(ssims) if ssims else None,
    }
