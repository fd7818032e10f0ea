"""The effects that the papers' figures need, and those figures on the golden model."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_sim.bench import noise
from sslar_sim.errors import InputError
from sslar_sim.physics import limits
from sslar_sim.physics.array import PixelArray
from sslar_sim.physics.rows import Stretch
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run import Settings, simulate
from tests.physics.test_effects import BLACK, GAIN, chip, electrons_rms, flat


def on_the_model(levels, **settings):
    return simulate(levels, Settings(engine="model", **settings))


def row_by_row(array, level=0, **options):
    reader = array.reader(np.full((array.height, array.width), level), **options)
    rows = [reader.read(row, {row: [Stretch(1)]}, 1, 0) for row in range(array.height)]
    return np.array(rows, float)


@pytest.mark.parametrize("read", [flat, row_by_row])
@pytest.mark.parametrize("gain", [1, 4])
@pytest.mark.parametrize("name", ["read_noise", "dsnu"])
def test_the_gain_multiplies_only_what_comes_before_it(name, gain, read):
    array = chip(**{name: 6, f"{name}_after_gain": 16})
    first, second = (read(array, gains=np.full((2, 2), gain), index=n) for n in (0, 1))
    assert electrons_rms(first) == pytest.approx(np.hypot(6 * gain, 16), rel=0.02)
    assert first.std() == pytest.approx(limits.pixel_noise(array.sensor, gain=gain), rel=0.02)
    assert np.array_equal(first, second) == (name == "dsnu")


def test_black_rows_have_the_pattern_after_the_gain_and_a_test_row_has_none():
    assert (chip(dsnu_after_gain=16).dark_rows(4) == BLACK).all()
    rows = chip(2000, dsnu_after_gain=16, ob_rows=2).dark_rows(4)
    assert np.array_equal(rows[:2], rows[2:])
    assert electrons_rms(rows.astype(float)) == pytest.approx(16, rel=0.05)


def test_rows_differ_in_their_response_to_light_alone():
    array = chip(4, 4000, row_gain_noise=2)
    signal = flat(array, 2000) - BLACK
    assert (signal == signal[:, :1]).all()
    assert signal.std() / 2000 == pytest.approx(0.02, rel=0.05)
    assert (flat(array) == BLACK).all()


@pytest.mark.parametrize("read", [flat, row_by_row])
def test_only_pixels_of_three_photodiodes_lose_light_and_have_stripes(read):
    sensor = Sensor(bits=12, conversion_gain=GAIN, pixel_type_loss=25, pixel_type_stripes=12.5)
    array = PixelArray(sensor, 1, 7, seed=0, split_row=3)
    assert read(array, 1024).ravel().tolist() == [1024, 1024, 1024, 816, 720, 816, 720]
    with pytest.raises(InputError, match="Add --interlace"):
        PixelArray(sensor, 1, 7, seed=0)
    with pytest.raises(InputError, match="100 percent"):
        replace(sensor, pixel_type_stripes=-101)


def test_a_sum_of_voltages_has_the_noise_before_the_gain_twice_and_the_rest_once():
    reader = chip(40_000, 2, read_noise=12, read_noise_after_gain=16).reader(np.ones((2, 40_000)))
    levels = reader.read(0, {1: [Stretch(50)]}, 1, 0, held={0: [Stretch(30)]}).astype(float)
    assert levels.mean() + 0.5 == pytest.approx(BLACK + 80, abs=0.3)
    assert electrons_rms(levels) == pytest.approx(np.sqrt(2 * 12**2 + 16**2), rel=0.02)


@pytest.mark.parametrize("table", [noise.vision_table, noise.uhd_table])
def test_what_is_fitted_and_what_follows_agree_with_the_paper(table):
    found = table(on_the_model)
    assert found.met, found.markdown()


def test_with_all_read_noise_before_the_gain_the_range_at_a_gain_of_4_is_missed():
    whole = {"read_noise": 15.66, "read_noise_after_gain": 0, "analog_gain": 4}
    found = noise.figures(on_the_model, (64, 32), **noise.VISION, **whole)
    assert found["Temporal dynamic range, dB"] == pytest.approx(64.46 - 12.04, abs=0.6)


def test_64_black_columns_give_the_papers_dark_rows():
    found = noise.figures(on_the_model, (256, 128), **noise.VISION, ob_columns=64, analog_gain=4)
    assert found["Dark HFPN, % of full scale"] == pytest.approx(0.04, abs=0.008)
