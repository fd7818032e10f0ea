"""What a worker does: takes one image through a few settings."""

import threading
from dataclasses import dataclass

import numpy as np

from sslar_sim.analysis.ccm import ccm
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.analysis.quality import Quality, quality
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._scenes import digest_of
from sslar_sim.engines.selection import open_engine
from sslar_sim.model.adc.conversion import Conversion
from sslar_sim.model.core import converter_of
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.timing import frame_timing
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import Plan

#: ``auto`` chooses from the frames before, so it is measured once it has settled on the scene.
_FRAMES = {"auto": 4}

#: A Dask worker may have several threads, which would elaborate the same design at once.
_ONE_SIMULATOR = threading.Lock()
#: The last frame, its clocks, and how the RTL compared with the model.
_Taken = tuple[Conversion | FrameRecord, int, Comparison]


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One image under one setting.

    Attributes
    ----------
    ramp_cycles, most_cycles: of the mean row, and of the slowest.
    frame_clocks: all overheads included.
    psnr_db: ``None`` when lossless.
    ssim: ``None`` for an image under 11×11.
    output_ccm: the index of the codes that came out.
    codes: their hash.
    compared, mismatches: values that the RTL gave, held against the model. 0 on the model.
    """

    ramp_cycles: float
    most_cycles: int
    frame_clocks: int
    psnr_db: float | None
    ssim: float | None
    max_error: int
    output_ccm: float
    codes: str
    compared: int = 0
    mismatches: int = 0
    first_mismatch: str | None = None


def plan_of(bench: Bench, levels: np.ndarray, point: Point) -> Plan:
    """The frames of one measurement."""
    setup = bench.setup(point, (levels.shape[1], levels.shape[0]))
    return Plan(setup, [levels] * _FRAMES.get(point.ramp, 1))


def measure(bench: Bench, levels: np.ndarray, points: list[Point]) -> list[Measurement]:
    """Each point starts from reset, so that none can learn from an earlier frame of the scene."""
    # Once glibc has freed a large block, it keeps its pages between SSIM's many temporary arrays.
    # Otherwise a quarter of the time goes to page faults.
    np.empty(1 << 24, np.uint8)
    # Many settings differ only in their cycles, and SSIM is the dearest part of a measurement.
    judged: dict[str, tuple[Quality, float]] = {}
    measurements = []
    for point in points:
        plan = plan_of(bench, levels, point)
        record, clocks, check = (
            (*predict(plan), Comparison()) if bench.engine == "model" else _take(plan, bench.engine)
        )
        bits, digest = plan.setup.config.bits, digest_of(record.codes)
        if digest not in judged:
            judged[digest] = quality([record.codes], [levels], bits), ccm(record.codes, bits)
        found, output_ccm = judged[digest]
        measurements.append(
            Measurement(
                ramp_cycles=float(record.ramp_cycles.mean()),
                most_cycles=int(record.ramp_cycles.max()),
                frame_clocks=clocks,
                psnr_db=found.psnr_db,
                ssim=found.ssim,
                max_error=found.max_error,
                output_ccm=output_ccm,
                codes=digest,
                compared=check.compared,
                mismatches=check.mismatches,
                first_mismatch=str(check.first) if check.first else None,
            )
        )
    return measurements


def predict(plan: Plan) -> tuple[Conversion | FrameRecord, int]:
    """The model's last frame, and its clocks."""
    if len(plan.scenes) > 1:
        *_, record = plan.predict()[1]
        return record, record.clocks
    # A whole record would convert half of the rows again, for a ramp that nothing here reads.
    config, values = plan.setup.config, plan.setup.values
    converter = converter_of(config, values, front_end=plan.setup.front_end.of_half(0))
    conversion = converter.convert(plan.scenes[0])
    ticks = frame_timing(conversion.ramp_cycles, values, config).total
    return conversion, ticks * config.clocks_per_tick


def _take(plan: Plan, engine_name: str) -> _Taken:
    with _ONE_SIMULATOR, open_engine(engine_name, plan.setup.config) as engine:
        take = carry_out(plan, engine)
    return take.records[-1], take.records[-1].clocks, take.check()
