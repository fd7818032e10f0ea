"""Sends frames through an engine, and holds what comes out against the golden model."""

import time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl.registers.core import Mode
from sslar_sim.analysis.ccm import ccm
from sslar_sim.analysis.quality import quality
from sslar_sim.analysis.zigzag import sample_zigzag
from sslar_sim.engines._links import host_of
from sslar_sim.engines.engine import Advance, Scenes
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.engines.selection import choose_engine, open_engine
from sslar_sim.engines.waves import MAX_BYTES, Waves
from sslar_sim.errors import InputError
from sslar_sim.model.corners import rows_a_half
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.timing import frame_timing
from sslar_sim.progress import SILENT, Notes, Progress
from sslar_sim.run._loading import checked_levels, load_darks, warn_of_lone_defects
from sslar_sim.run._planning import plans_of
from sslar_sim.run._take import carry_out
from sslar_sim.run.lanes import compare_lanes, predict_lanes
from sslar_sim.run.measurement import baseline_of, interpolated_of, patterns_of, predicted_pixels
from sslar_sim.run.plan import Plan
from sslar_sim.run.result import Result
from sslar_sim.run.setup import bits_of
from sslar_sim.settings.settings import Settings


def simulate(
    levels: ArrayLike,
    settings: Settings | None = None,
    *,
    darks: ArrayLike | None = None,
    waves: Path | None = None,
    progress: Progress = SILENT,
) -> Result:
    """Takes one (rows, columns) frame of levels, or a stack of them, through the sensor.

    ``darks`` stands in for the ``dark`` setting's files, and ``waves`` names a VCD file to write.
    """
    settings, progress = settings or Settings(), Notes(progress)
    engine_name, notice = choose_engine(settings.engine)
    if engine_name == "model" and waves:
        raise InputError("--waves records the RTL. Leave out --engine model.")

    bits = bits_of(settings)
    levels = checked_levels(levels, "The image", bits)
    darks, settings = load_darks(settings, progress, darks)
    pictures, levels = levels, sample_zigzag(levels) if settings.zigzag else levels
    plan, ideal = plans_of(levels, darks, settings)
    if settings.zigzag and (settings.mosaic or not plan.setup.config.dual_row):
        raise InputError("--zigzag is for a mono dual-row sensor, such as --preset uhd.")
    if settings.dump_lanes and host_of(plan.setup.config).lanes() is None:
        raise InputError("--dump-lanes needs a link. Give --lanes 1 or more.")
    if settings.dump_lanes and settings.output_port == "cmos":
        raise InputError("--dump-lanes records the LVDS ports. Leave out --output-port cmos.")
    recording = _waves_of(waves, plan, settings)
    warn_of_lone_defects(settings, levels.shape[2], progress)
    if notice:
        progress.warn(notice)

    wake_clocks = lanes = None

    def capture(scenes: Scenes, advance: Advance) -> list[FrameRecord]:
        nonlocal wake_clocks, lanes
        wake_clocks = engine.sleep() if settings.standby else None
        if not (settings.dump_lanes and isinstance(engine, RtlEngine)):
            return engine.capture(scenes, advance)
        records, lanes = engine.capture_with_lanes(scenes, advance)
        return records

    started = time.perf_counter()
    progress.stage("Starting the simulator")
    with open_engine(
        engine_name, plan.setup.config, waves=recording, progress=progress, control=settings.control
    ) as engine:
        build_seconds = time.perf_counter() - started
        progress.stage(f"Simulating on {engine_name}", plan.rows)
        take = carry_out(plan, engine, progress.advance, capture)
    simulated = ideal.scenes is not plan.scenes
    plan, records = take.plan, take.records

    progress.stage("Checking against the golden model")
    comparison = take.check()
    if lanes is not None:
        comparison += compare_lanes(lanes, plan)
    elif settings.dump_lanes:
        lanes = predict_lanes(plan)
    if lanes is not None:
        lanes = lanes[:, np.argmax(lanes[0] != 0) :]  # Lanes that are low carry no symbols.
        lanes = host_of(plan.setup.config).stored(lanes)
    _warn_of_overruns(plan, records, recording, progress)

    progress.stage("Measuring")
    references = list(predicted_pixels(ideal))
    pixels = (record.pixels for record in records)
    return Result(
        settings=settings,
        plan=plan,
        engine=engine_name,
        records=records,
        calibration_records=take.calibration,
        comparison=comparison,
        picture=levels[0],
        reference=references[0],
        quality=quality(pixels, references, plan.setup.out_bits),
        ccm=float(np.mean([ccm(scene, bits) for scene in plan.scenes])),
        baseline=baseline_of(plan, references, records),
        patterns=patterns_of(plan, ideal, records[0], references[0], simulated),
        lanes=lanes,
        interpolated=interpolated_of(records, pictures, settings, take.exposure)
        if settings.zigzag
        else None,
        exposure=take.exposure,
        wake_clocks=wake_clocks,
        simulated_clocks=engine.clocks,
        simulation_seconds=engine.seconds,
        build_seconds=build_seconds,
        warnings=tuple(progress.warnings),
    )


def _waves_of(path: Path | None, plan: Plan, settings: Settings) -> Waves | None:
    if path is None:
        return None
    if settings.waves_from is None:
        return Waves(path)
    (frame, row), (frames, rows) = settings.waves_from, plan.shape
    if frame >= frames or row >= rows:
        raise InputError(
            f"--waves-from {frame},{row} is past the end. Give a frame from 0 to {frames - 1} and "
            f"a row from 0 to {rows - 1}."
        )
    config = plan.setup.config
    steps = rows_a_half(config, rows)
    return Waves(path, plan.dark_rows // config.halves + frame * steps + row % steps)


def _warn_of_overruns(
    plan: Plan, records: list[FrameRecord], waves: Waves | None, progress: Progress
) -> None:
    values = plan.setup.values
    late = sum(int(frame_timing(record.ramp_cycles, values).late.sum()) for record in records)
    if late:
        progress.warn(f"{late} rows overran the fixed row time. Raise --row-ticks.")
    if values["mode"] == Mode.FIXED_ROW_TIME and values["readout_ticks"] > values["row_ticks"]:
        progress.warn(f"The row time is {values['readout_ticks']} ticks, which the readout needs.")
    if waves is not None and waves.is_full():
        progress.warn(
            f"The waveform was stopped at {MAX_BYTES // 10**6} MB. To see a later part, give "
            "--waves-from FRAME,ROW."
        )
