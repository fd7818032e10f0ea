"""A run's converter against the best published ramp, in clocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sslar_hdl.config import Columns
from sslar_hdl.registers.scan import Scan
from sslar_sim.analysis.frontier import frontier
from sslar_sim.analysis.quality import psnr_db
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.scan import scan_of
from sslar_sim.run._window import columns_of
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup
from sslar_sim.settings.options import flag_of

#: The frontier of a larger run is found on evenly spaced rows of about this many pixels.
_MOST_PIXELS = 1 << 17
_LEAST_ROWS = 16


@dataclass(frozen=True)
class Rival:
    """The published frontier at a run's quality. It is the model's, behind an ideal front end.

    Attributes
    ----------
    psnr_db: of the run's codes against the levels that its columns held. ``None`` when lossless.
    clock_speedup: the frontier's at that PSNR.
    nearest: the options of its point that is nearest in PSNR.
    rows: how many of the run's rows it was found on.
    """

    psnr_db: float | None
    clock_speedup: float
    nearest: str
    rows: int


def obstacle_to_a_gain(setup: Setup) -> str | None:
    """Why a gain over the published ramps would mean nothing, if it would."""
    if setup.config.columns is not Columns.LATCH:
        return f"{setup.config.columns} columns cannot follow the published ramps"
    if scan_of(setup.values) is Scan.FIELD_DIGITAL:
        return "the codes of single rows are not seen, only their sums"
    if setup.front_end.ramp_noise or setup.front_end.weights:
        return "the ramp's noise or mismatch would lower a published ramp's quality too"
    return None


def rival_of(plan: Plan, records: Sequence[FrameRecord]) -> Rival | None:
    """The sensor's noise comes before the converter and the DIP after it, so neither counts."""
    config = plan.setup.config
    if obstacle_to_a_gain(plan.setup):
        return None
    shifted, active = columns_of(plan.setup)
    height, width = records[0].codes[:, shifted].shape
    total = height * len(records)
    count = min(max(_MOST_PIXELS // width, _LEAST_ROWS), total)
    frame_of, row_of = np.divmod((2 * np.arange(count) + 1) * total // (2 * count), height)

    squares, sample = 0.0, []
    for index, (scene, record) in enumerate(zip(plan.scenes, records, strict=True)):
        error = np.subtract(record.codes[:, shifted], scene[:, active], dtype=np.int32)
        squares += float(np.einsum("ij,ij->", error, error, dtype=np.float64))
        sample.append(scene[row_of[frame_of == index], active])
    quality = psnr_db(squares, total * width, config.bits) if squares else None
    best = frontier(np.concatenate(sample), config.bits, clocks=True)
    nearest = (f"{flag_of(name)} {value}" for name, value in best.nearest(quality).settings.items())
    return Rival(quality, best.speedup_at(quality), " ".join(nearest), count)
