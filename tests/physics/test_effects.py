"""Measures each physical parameter back from the levels."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_sim.physics.array import PixelArray
from sslar_sim.physics.sensor import Sensor

GAIN = 0.5
BLACK = 400
ROUNDING = 1 / 12


def chip(width=200, height=200, **effects):
    sensor = Sensor(bits=12, conversion_gain=GAIN, black_level=BLACK, **effects)
    return PixelArray(sensor, width, height, seed=1)


def flat(array, level=0, **options):
    return array.expose(np.full((array.height, array.width), level), **options).astype(float)


def electrons_rms(codes):
    return np.sqrt(codes.var() - ROUNDING) / GAIN


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_photon_transfer_gives_the_conversion_gain_and_the_read_noise(bits):
    sensor = replace(Sensor.typical(bits), row_noise=0, hot_pixels=0)
    array = PixelArray(sensor, 250, 200, seed=2)
    means, variances = [], []
    for step, level in enumerate(np.linspace(0, 0.7 * sensor.white, 8)):
        first, second = (flat(array, level, index=2 * step + n)[:, 32:] for n in (0, 1))
        means.append(first.mean())
        variances.append((first - second).var() / 2)
    assert np.polyfit(means, variances, 1)[0] == pytest.approx(sensor.conversion_gain, rel=0.02)
    dark_noise = np.sqrt(variances[0] - ROUNDING) / sensor.conversion_gain
    assert dark_noise == pytest.approx(sensor.read_noise, rel=0.03)


def test_faint_light_is_poisson_and_not_gaussian():
    electrons = (flat(chip(shot_noise=True), GAIN, gains=((2, 2), (2, 2))) - BLACK).astype(int)
    shares = np.bincount(electrons.ravel())[:4] / electrons.size
    assert shares == pytest.approx(np.exp(-1) / np.array([1, 1, 2, 6]), abs=0.01)


def test_dark_current_collects_with_time_in_black_columns_too():
    array = chip(dark_current=5000, integration_time=0.2, shot_noise=True, ob_columns=200)
    for part in np.hsplit(flat(array) - BLACK, 2):
        assert part.mean() / GAIN == pytest.approx(1000, rel=0.002)
        assert part.var() / GAIN**2 == pytest.approx(1000, rel=0.03)


def test_dsnu_is_fixed_and_does_not_grow_with_light():
    array = chip(dsnu=30)
    assert electrons_rms(flat(array)) == pytest.approx(30, rel=0.02)
    assert np.mean(flat(array, 1000, index=5) - flat(array) == 1000) > 0.999


def test_prnu_is_fixed_and_in_proportion_to_light():
    array = chip(prnu=2)
    for level in (500, 3000):
        assert flat(array, level).std() / level == pytest.approx(0.02, rel=0.02)
    assert np.array_equal(flat(array, 500), flat(array, 500, index=1))


def test_a_full_well_stops_the_signal_and_its_shot_noise():
    array = chip(full_well=4000, shot_noise=True)
    assert set(flat(array, 3000).flat) == {BLACK + 2000}
    assert flat(array, 1500).mean() == pytest.approx(BLACK + 1500, abs=1)


def test_column_offsets_are_fixed_and_the_same_in_dark_rows():
    array = chip(4000, 3, column_offset_noise=50, ob_columns=5)
    frame = flat(array)
    assert electrons_rms(frame[0]) == pytest.approx(50, rel=0.04)
    assert (flat(array, index=1) == frame[0]).all()
    assert (array.dark_rows(2) == frame[0]).all()


def test_column_gain_acts_on_the_signal_alone():
    array = chip(4000, 3, column_gain_noise=1.5)
    frame = flat(array, 2000)
    assert (frame == frame[0]).all()
    assert frame.std() / 2000 == pytest.approx(0.015, rel=0.04)
    assert set(flat(array).flat) == {BLACK}


def test_row_noise_is_common_to_a_row_and_new_in_every_read():
    array = chip(3, 4000, row_noise=50, ob_columns=2)
    reads = [
        flat(array),
        flat(array, index=1),
        array.dark_rows(4000),
        array.dark_rows(4000, index=1),
    ]
    for frame in reads:
        assert (frame == frame[:, :1]).all()
        assert electrons_rms(frame) == pytest.approx(50, rel=0.04)
    correlations = np.corrcoef([frame[:, 0] for frame in reads]) - np.eye(4)
    assert np.abs(correlations).max() < 0.06


def test_gain_multiplies_a_pixels_noise_but_not_the_offsets_after_it():
    eight = ((8, 8), (8, 8))
    assert electrons_rms(flat(chip(read_noise=10), gains=eight)) == pytest.approx(80, rel=0.02)
    array = chip(row_noise=50, column_offset_noise=50)
    assert np.array_equal(flat(array, gains=eight), flat(array))


@pytest.mark.parametrize("percent", [2, -0.9])
def test_the_ramp_bows_most_at_mid_scale_and_stays_monotonic(percent):
    sensor = replace(Sensor.ideal(12), nonlinearity=percent)
    [levels] = PixelArray(sensor, 4096, 1, seed=0).expose(np.arange(4096)[None] + 0.5).astype(int)
    errors = levels - np.arange(4096)
    assert errors[2048] == pytest.approx(40.96 * percent, abs=0.5)
    assert np.abs(errors).max() == abs(errors[2048])
    assert errors[0] == errors[-1] == 0
    assert np.diff(levels).min() >= 0


def test_the_defect_list_is_what_a_factory_test_finds():
    array = chip(250, 160, hot_pixels=1000, dead_pixels=500, hot_current=2e5, ob_columns=3)
    frame = flat(array, 1000)[:, 3:] - BLACK
    assert array.defects.tolist() == np.argwhere(frame != 1000)[:, ::-1].tolist()
    assert ((frame > 1000).sum(), (frame == 0).sum()) == (40, 20)
    assert (frame[frame > 1000] - 1000).mean() / GAIN / 0.01 == pytest.approx(2e5, rel=0.15)


def test_the_worst_defects_are_those_farthest_from_mid_grey():
    strong = chip(hot_pixels=1000, dead_pixels=500, hot_current=1e6)
    assert strong.worst_defects(40).tolist() == chip(hot_pixels=1000).defects.tolist()
    faint = chip(hot_pixels=1000, dead_pixels=500, hot_current=1e4)
    assert faint.worst_defects(20).tolist() == chip(dead_pixels=500).defects.tolist()
    assert faint.worst_defects(512).tolist() == faint.defects.tolist()


def test_each_row_can_have_its_own_exposure():
    array = chip(2, 3, dark_current=2000, ob_columns=1)
    frame = flat(array, 100, exposure=[0, 1, 2.5]) - BLACK
    assert frame.tolist() == [[0, 0, 0], [10, 110, 110], [25, 275, 275]]


def test_calibration_reads_the_black_rows_in_turn_and_no_active_pixel():
    array = chip(dsnu=30, ob_rows=3)
    rows = array.dark_rows(7)
    assert np.array_equal(rows[:4], rows[3:])
    assert electrons_rms(rows[:3]) == pytest.approx(30, rel=0.1)
    assert not np.array_equal(rows[0], flat(array)[0])
    assert set(chip(dsnu=30, hot_pixels=1e5, dark_current=1e4).dark_rows(7).flat) == {BLACK}
