"""Reading a row ahead, and exposing a frame ahead."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import Shutter
from sslar_sim.engines.selection import open_engine
from sslar_sim.errors import InputError
from sslar_sim.model.controls import Line
from sslar_sim.run import Settings, simulate
from sslar_sim.run.figures import figures_of
from sslar_sim.run.setup import setup_of
from tests.sensors import (
    TWO_CLOCKS,
    assert_same,
    capture_both,
    checked_run,
    clustered,
    settings_for,
    values_for,
)

SCENES = np.array([clustered(TWO_CLOCKS, 12, seed) for seed in range(3)])


def exposures_of(records):
    """The length of each global exposure, across frames' ends."""
    starts = np.cumsum([0, *(record.clocks for record in records[:-1])])
    edges = [
        start + tick
        for start, record in zip(starts, records, strict=True)
        for _, tick, line, _, _ in record.controls.tolist()
        if line == Line.EXPOSE
    ]
    return np.diff(edges)[::2].tolist()


def test_each_frame_starts_in_the_clock_in_which_the_last_has_ended():
    with open_engine("verilator", TWO_CLOCKS) as engine:
        engine.write(values_for(TWO_CLOCKS, 12, shutter=Shutter.GLOBAL, exposure_ticks=5000))
        engine.start(SCENES)
        engine.device.run(20_000)
        starts, ends = (engine.device.take(tap).clocks for tap in ("frame_start", "frame_end"))
    assert len(ends) == 3
    assert starts[1:].tolist() == ends[:-1].tolist()


def test_a_read_that_is_shorter_than_the_conversion_costs_no_time():
    short, long = (checked_run(TWO_CLOCKS, SCENES[0], read_ticks=n) for n in (1, 40))
    assert np.array_equal(long.frames[0], SCENES[0])
    assert np.array_equal(*(np.diff(run.records[0].row_starts) for run in (short, long)))


def test_a_longer_read_sets_the_row_time():
    result = checked_run(TWO_CLOCKS, SCENES[0], read_ticks=299)
    assert set(np.diff(result.records[0].row_starts)) == {600}
    assert result.row_us == pytest.approx(600 / result.clock_mhz)


@pytest.mark.parametrize("exposure", [3100, 5000, 20_000])
def test_each_frame_gets_its_own_scene_for_the_whole_exposure(exposure):
    more = {"shutter": "global", "exposure": exposure, "scene_exposure": exposure}
    result = checked_run(TWO_CLOCKS, SCENES, **more)
    assert np.array_equal(result.frames, SCENES)
    assert exposures_of(result.records) == [exposure] * 3
    first, second, _ = (record.clocks for record in result.records)
    assert second < first
    assert figures_of(result)["frame_period_clocks"] == [second] * 2
    alone = checked_run(TWO_CLOCKS, SCENES[0], **more)
    assert alone.frame_rate == result.frame_rate == pytest.approx(1e6 * result.clock_mhz / second)
    assert alone.frame_period_clocks == []


def test_the_models_own_pixels_see_the_same_compressed_exposure():
    more = {"hdr": True, "exposure": 6000, "scene_exposure": 900, "knee_times": (0.6, 0.01)}
    rtl = checked_run(TWO_CLOCKS, SCENES[0], frames=3, **more)
    model = simulate(SCENES[0], settings_for(TWO_CLOCKS, engine="model", frames=3, **more))
    assert np.array_equal(rtl.frames, model.frames)
    assert np.array_equal(rtl.frames[0], rtl.frames[2])  # The first is not overlapped.
    assert rtl.frame_period_clocks == model.frame_period_clocks


def test_a_rolling_shutter_exposes_every_row_alike():
    result = checked_run(TWO_CLOCKS, SCENES, shutter="rolling", read_ticks=30)
    assert result.exposure.banding == 0
    assert np.array_equal(result.frames, SCENES)


def test_an_exposure_that_is_started_too_early_is_prolonged():
    values = values_for(TWO_CLOCKS, 12, shutter=Shutter.GLOBAL, exposure_ticks=50)
    records = []
    for name in ("verilator", "model"):
        with open_engine(name, TWO_CLOCKS) as engine:
            engine.write(values | RegisterValues({"overlap_rows": 1}))
            records.append(engine.capture(SCENES[:2]))
    assert_same(*records)
    first, second = exposures_of(records[0])
    assert first == 50 < second


def test_a_frame_whose_exposure_has_begun_is_taken_though_run_is_cleared():
    with open_engine("verilator", TWO_CLOCKS) as engine:
        engine.write(values_for(TWO_CLOCKS, 12, shutter=Shutter.GLOBAL, exposure_ticks=90_000))
        engine.write(RegisterValues({"link_enable": 1, "run": 1}))
        engine.device.run(10**6, "row")
        engine.write(RegisterValues({"run": 0}))
        engine.device.run(10**5)
        assert (engine.read("frame_count"), engine.read("busy")) == (2, 0)


@pytest.mark.parametrize("mode", [0, 1])
def test_latch_columns_on_one_clock_overlap_too(mode):
    config = CoreConfig(width=6, bits=4, clocks_per_tick=2, exposure=True, overlap=True)
    scenes = [clustered(config, 3, seed) for seed in (4, 5)]
    timing = {"mode": mode, "row_ticks": 30, "read_ticks": 19, "sample_ticks": 1}
    shutter = {"shutter": Shutter.GLOBAL, "exposure_ticks": 110}
    records = capture_both(config, scenes, "amaranth", ramp=Ramp.SSLAR, step=4, **timing, **shutter)
    assert records[1].row_starts[0] < records[0].row_starts[0]


def test_without_overlap_the_period_is_the_frame():
    result = simulate(SCENES, Settings(engine="model", bits=6, shutter="global", ramp="ssr"))
    assert result.frame_period_clocks == [record.clocks for record in result.records[:2]]


def test_vision250_exposes_for_400_us_and_reads_for_a_fifth_of_its_row():
    values = setup_of(Settings(preset="vision250")).values
    assert (values["exposure_ticks"], values["read_ticks"]) == (967_680, 968)
    slower = setup_of(Settings(preset="vision250", clock_mhz=1000)).values
    assert slower["exposure_ticks"] == 400_000


def test_a_read_time_needs_overlap():
    with pytest.raises(InputError, match="--read-ticks needs --overlap"):
        setup_of(replace(Settings(), read_ticks=5))
