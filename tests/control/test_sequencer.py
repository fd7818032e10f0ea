from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sslar_hdl.registers.core import Mode
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.rig import pack
from sslar_sim.engines.selection import open_engine
from sslar_sim.engines.testbed import PINS
from sslar_sim.errors import SimulationError
from sslar_sim.model.core import CoreModel
from tests.sensors import BARE, WHOLE, assert_same, capture_both, clustered, values_for

FLAT, SPREAD = np.full(37, 60), np.arange(37) * 3
#: At step 16 and threshold 0, a flat row takes 8 × 2 + 16 cycles, and a spread one 8 × 2 + 7 × 16.
ROWS = np.array([FLAT, SPREAD, FLAT])


def test_mode_1_starts_the_next_row_at_once():
    (frame,) = capture_both(BARE, [ROWS], threshold=0, sample_ticks=5)
    assert frame.ramp_cycles.tolist() == [32, 128, 32]
    assert (frame.row_starts / 4).tolist() == [16, 16 + 38, 16 + 38 + 134]
    assert not frame.power_down.any()


def test_mode_0_keeps_the_row_time_and_powers_down_for_the_rest():
    (frame,) = capture_both(BARE, [ROWS], threshold=0, sample_ticks=5, mode=0, row_ticks=134)
    assert (np.diff(frame.row_starts) / 4).tolist() == [134, 134]
    assert (frame.power_down / 4).tolist() == [96, 0, 96]
    assert frame.status["late_rows"] == 0


def test_a_row_that_overruns_mode_0_is_finished_and_counted():
    (frame,) = capture_both(BARE, [ROWS], threshold=0, sample_ticks=5, mode=0, row_ticks=133)
    assert (np.diff(frame.row_starts) / 4).tolist() == [133, 134]
    assert (frame.codes == ROWS).all()
    assert frame.status["late_rows"] == 1


def test_a_row_is_read_out_while_the_next_converts():
    with open_engine("verilator", BARE) as core:
        core.write(values_for(BARE, 2, sample_ticks=1))
        core.start([ROWS[:2]])
        core.device.run(2000)
        first_row = core.device.take("pixels").clocks[:37]
        second_ramp = core.device.take("ramp").clocks
    assert first_row[0] < second_ramp[0] < first_row[-1]


def test_the_analog_settings_follow_the_rows_parity():
    gains = {"analog_gain_00": 1, "analog_gain_01": 2, "analog_gain_10": 3, "analog_gain_11": 7}
    frames = capture_both(BARE, [ROWS, ROWS], analog_offset=-9, **gains)
    assert frames[1].analog[:, :4].tolist() == [[0, 1, 2, -9], [0, 3, 4, -9], [0, 1, 2, -9]]


@pytest.mark.parametrize("config", [BARE, WHOLE], ids=["bare", "whole"])
@given(clocks=st.integers(0, 2500), seed=st.integers(0, 99))
def test_a_reset_at_any_moment_leaves_a_core_as_good_as_new(config, clocks, seed):
    scenes, values = (
        [clustered(config, 4, seed + n) for n in range(2)],
        values_for(config, 4, step=7),
    )
    with open_engine("verilator", config) as core, open_engine("model", config) as model:
        core.write(values_for(config, 4, mode=Mode.FIXED_ROW_TIME))
        core.start(scenes[:1])
        core.device.run(8 + clocks)
        core.reset()
        assert core.read("busy") == 0
        core.write(values)
        model.write(values)
        assert_same(core.capture(scenes[1:]), model.capture(scenes[1:]))


@pytest.mark.parametrize("config", [BARE, WHOLE], ids=["bare", "whole"])
@given(clocks=st.integers(0, 1500), step=st.integers(1, 15), seed=st.integers(0, 99))
def test_a_write_in_mid_frame_takes_effect_at_the_next_frame(config, clocks, step, seed):
    scenes = [clustered(config, 30, seed + n) for n in range(2)]
    change = RegisterValues({"step": step, "threshold": 9, "analog_offset": 3})
    change |= RegisterValues({"pedestal": 7} if config.blocks else {})
    model = CoreModel(config)
    model.write(values_for(config, 30))
    predicted = [model.frame(scenes[0])]
    model.write(change)
    predicted.append(model.frame(scenes[1]))

    with open_engine("verilator", config) as core:
        core.write(values_for(config, 30))
        core.start(scenes)
        core.device.run(clocks)
        core.write(change)
        assert (core.read("step"), core.read("busy"), core.read("frame_count")) == (step, 1, 0)
        assert_same(core.finish(2), predicted)


def test_hold_keeps_new_settings_back_across_frames():
    with open_engine("verilator", BARE) as core:
        core.write(values_for(BARE, 3, threshold=0) | RegisterValues({"hold": 0}))
        core.write(RegisterValues({"hold": 1, "step": 32}))
        (held,) = core.capture([ROWS])
        core.write(RegisterValues({"hold": 0}))
        (released,) = core.capture([ROWS])
    assert (held.ramp_cycles[0], released.ramp_cycles[0]) == (8 * 2 + 16, 4 * 2 + 32)


def test_run_takes_frames_back_to_back_and_stops_after_a_whole_one():
    with open_engine("verilator", BARE) as core:
        core.write(values_for(BARE, 3))
        core.write(RegisterValues({"run": 1}))
        core.device.run(5000)
        core.write(RegisterValues({"run": 0}))
        core.device.run(2000)
        starts, ends = (core.device.take(tap).clocks for tap in ("frame_start", "frame_end"))
        assert len(core.device.take("pixels")) == 3 * 37 * len(ends)
        assert (core.read("frame_count"), core.read("busy")) == (len(ends), 0)
    assert len(ends) > 3
    assert starts[1:].tolist() == ends[:-1].tolist()


@given(st.floats(0.5, 0.95), st.integers(0, 99))
def test_back_pressure_makes_rows_wait_and_loses_no_pixel(share, seed):
    scene = clustered(BARE, 8, seed)
    values = values_for(BARE, 8, ramp=0, step=32, sample_ticks=1)
    model = CoreModel(BARE)
    model.write(values)
    predicted = model.frame(scene)
    stalls = np.append(np.random.default_rng(seed).random(4000) < share, 0)

    with open_engine("verilator", BARE) as core:
        core.write(values)
        core.start([scene])
        core.device.drive(pack(PINS, stall=stalls, probe_row=4))
        (frame,) = core.finish(1)
    assert frame.status["late_rows"] > 0
    assert (np.diff(frame.row_starts) >= np.diff(predicted.row_starts)).all()
    times = {name: getattr(predicted, name) for name in ("row_starts", "clocks", "status")}
    assert_same([replace(frame, **times)], [predicted])


def test_a_core_that_stops_is_reported_and_not_waited_for():
    with open_engine("verilator", BARE) as core:
        core.write(values_for(BARE, 3))
        core.start([ROWS])
        with pytest.raises(SimulationError, match="hangs in frame 1"):
            core.finish(2)
