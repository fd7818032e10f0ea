"""What a run's frames are measured against."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sslar_hdl.registers.core import Ramp
from sslar_sim.analysis.patterns import Patterns, Profiles
from sslar_sim.analysis.quality import quality
from sslar_sim.analysis.zigzag import interpolate_zigzag
from sslar_sim.model.core import converter_of
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.scan import lines_of
from sslar_sim.run._window import columns_of
from sslar_sim.run.exposure import Exposure
from sslar_sim.run.plan import Plan
from sslar_sim.run.result import Baseline, Interpolated
from sslar_sim.run.setup import sensor_for
from sslar_sim.settings.settings import Settings


def baseline_of(
    plan: Plan, references: list[np.ndarray], records: list[FrameRecord]
) -> Baseline | None:
    """The plain ramp that is nearest in speed, unless the run's own is one."""
    if plan.setup.values["ramp"] == Ramp.SSR:
        return None
    full_scale = plan.setup.config.full_scale
    cycles = np.mean([record.ramp_cycles - record.guard_cycles for record in records])
    steps = np.arange(1, full_scale + 1)
    step = int(steps[np.argmin(np.abs(np.log(np.ceil(full_scale / steps) / cycles)))])

    coarse = replace(plan, setup=plan.setup.plain(step))
    converter = converter_of(plan.setup.config, coarse.setup.values)
    row_cycles = []

    def pixels() -> Iterator[np.ndarray]:
        for record in coarse.predict()[1]:
            row_cycles.append(record.ramp_cycles)
            yield record.pixels

    found = quality(pixels(), references, plan.setup.out_bits)
    ramp = converter.last_ramp(plan.scenes[0][: records[0].ramp_row + 1])
    return Baseline(step, float(np.mean(row_cycles)), found, ramp)


def predicted_pixels(plan: Plan) -> Iterator[np.ndarray]:
    """The golden model's output, a frame at a time."""
    return (record.pixels for record in plan.predict()[1])


def interpolated_of(
    records: list[FrameRecord], pictures: np.ndarray, settings: Settings, exposure: Exposure | None
) -> Interpolated:
    """Against the pictures as an ideal sensor with every row would give them."""
    sensor, (gain, *_) = sensor_for(settings), settings.analog_gain
    scale = gain * (exposure.nominal / exposure.scene if exposure else 1.0)
    black, bits = sensor.black_level + settings.analog_offset, sensor.bits
    frames = np.stack([interpolate_zigzag(record.pixels) for record in records])
    truths = (pictures[n % len(pictures)] * scale + black for n in range(len(frames)))
    whole = (np.clip(truth, 0, sensor.white).astype(np.uint16) for truth in truths)
    return Interpolated(frames, quality(frames[:, : pictures.shape[1]], whole, bits))


def patterns_of(
    plan: Plan, ideal: Plan, record: FrameRecord, reference: np.ndarray, simulated: bool
) -> Patterns | None:
    """``simulated``: the sensor has flaws of our making, so the ideal one's frame is the truth."""
    if not (plan.setup.config.blocks and (simulated or plan.setup.removes_black)):
        return None
    shifted, active = columns_of(plan.setup)
    bits = plan.setup.config.bits
    truth = lines_of(ideal.scenes[0], plan.setup.config, plan.setup.values)[:, active]
    return Patterns(
        Profiles.of(record.codes[:, shifted], truth if simulated else None, bits, bits),
        Profiles.of(record.pixels, reference if simulated else None, plan.setup.out_bits, bits),
        of_error=simulated,
    )
