"""The corrections from a user's settings to the receiver's frames, on one build of the RTL."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_hdl.registers.dip import Calibration
from sslar_sim.errors import InputError
from sslar_sim.physics import limits
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run import Settings, simulate

COLUMNS = 160
BUILD = Settings(engine="verilator", dip="all", clocks_per_tick=2)


def checked(levels, darks=None, **settings):
    result = simulate(levels, replace(BUILD, **settings), darks=darks)
    assert result.comparison.mismatches == 0, str(result.comparison.first)
    assert result.plan.setup.config.width == COLUMNS
    return result


@pytest.mark.parametrize("ramp", ["sslar", "ssr"])
@pytest.mark.parametrize("black", [20, 500])
def test_black_columns_remove_row_offsets_exactly_under_a_coarse_ramp(ramp, black):
    offsets = np.random.default_rng(0).integers(0, 60, (12, 1))
    levels = np.hstack([np.full((12, 8), black), np.full((12, COLUMNS - 8), black + 300)]) + offsets
    result = checked(levels, ramp=ramp, step=64, threshold=32, black_columns=8)
    (record,) = result.records
    assert (record.codes[:, :8] == levels[:, :8]).all()
    assert (record.pixels == record.codes[:, 8:] - (black + offsets)).all()
    assert record.guard_cycles.all()
    if ramp == "sslar":
        assert (record.pixels == 300).all()


@pytest.mark.parametrize("calibration", ["internal", "external"])
def test_dark_frames_remove_column_offsets_far_below_one_code(calibration):
    rng = np.random.default_rng(1)
    frames = np.round(12 + rng.normal(0, 0.1, COLUMNS) + rng.normal(0, 0.4, (5, 100, COLUMNS)))
    darks, shown = frames[:3].astype(int), frames[3:].astype(int)
    result = checked(shown, darks, calibration=calibration, out_bits=16, pedestal=1024)

    assert result.plan.calibration is Calibration[calibration.upper()]
    in_floats = shown - darks.mean(axis=(0, 1))
    assert np.abs((result.frames - 1024.0) / 64 - in_floats).max() <= 1 / 100
    assert in_floats.mean(axis=(0, 1)).std() < shown.mean(axis=(0, 1)).std() / 2


def test_with_both_corrections_black_is_subtracted_once():
    rng = np.random.default_rng(2)
    dark = np.tile(rng.integers(50, 70, COLUMNS), (6, 1))
    levels = dark + rng.integers(0, 9, (6, 1)) + 200 * (np.arange(COLUMNS) >= 4)
    result = checked(levels, dark, black_columns=4, pedestal=10, threshold=0)
    assert (result.frames == 210).all()


def test_a_noisy_sensors_offsets_fall_tenfold_and_reach_the_limit_of_averaging():
    sensor, active = Sensor.typical(10), COLUMNS - 32
    result = checked(np.zeros((400, active)), noise="typical", out_bits=16, pedestal=4096)
    rms, floor = result.patterns.rms(), limits.pixel_noise(sensor)
    limit = {
        "columns": np.hypot(limits.column_residual(sensor, 256), floor / 400**0.5),
        "rows": np.hypot(limits.row_residual(sensor, 32), floor / active**0.5),
    }
    for axis in rms:
        assert rms[axis]["before"] > 10 * rms[axis]["after"]
        assert rms[axis]["after"] == pytest.approx(limit[axis], rel=0.2)


def test_a_noisy_sensors_defects_are_replaced():
    grey = np.full((40, COLUMNS - 32), 400)
    sensor = {"noise": "typical", "dead_pixels": 5000, "hot_pixels": 5000, "threshold": 0}
    assert checked(grey, **sensor).quality.max_error < 30
    assert checked(grey, **sensor, defect_pixels=()).quality.max_error > 300


def test_the_analog_gain_of_each_colour_reaches_its_own_pixels():
    flat = np.full((4, COLUMNS - 3), 50)
    result = checked(flat, ob_columns=3, bayer="grbg", analog_gain=(2, 1, 4, 8), threshold=0)
    (record,) = result.records
    assert record.pixels[:2, :2].tolist() == [[50, 100], [400, 200]]
    # The picture starts on the array's fourth column, which is an odd one.
    assert (2 ** record.analog[:2, [2, 1]]).tolist() == [[1, 2], [8, 4]]


def test_a_dark_frame_of_another_size_is_refused():
    with pytest.raises(InputError, match="dark frames are 9x4, but the image is 8x4"):
        simulate(np.zeros((4, 8)), darks=np.zeros((4, 9)))
