"""The methods behind docs/thesis.md, on inputs whose answers are known."""

import numpy as np
import pytest

from sslar_sim.bench.thesis_ccm import (
    DISTORTIONS,
    STEPS,
    linearity,
    response,
    reversal,
    sensitivity,
)
from sslar_sim.bench.thesis_chip import least_error, lit_to, mse

EVERY_CODE = np.tile(np.arange(256, dtype=np.uint16), (11, 1))
GREY = np.full((64, 256), 128, np.uint16)


def views(name, image):
    return [view.astype(float) for view in DISTORTIONS[name].scan(image, np.random.default_rng(0))]


@pytest.mark.parametrize(
    ("values", "expected"),
    [([1, 2, 2, 5], 0), ([5, 2, 2, 1], 0), ([0, 4, 3, 2, 9], 2), ([9, 2, 3, 4, 0], 2)],
)
def test_a_reversal_is_the_whole_way_back_in_either_direction(values, expected):
    assert reversal(values) == expected


@pytest.mark.parametrize(
    ("values", "expected"), [([7, 5, 3], 1), ([1, 0, 1], 0), ([0, 0, 3], 0.75)]
)
def test_linearity_is_r_squared(values, expected):
    assert linearity(values) == pytest.approx(expected)


def test_sensitivity_is_a_share_of_the_first_value():
    assert sensitivity([0.25, 9, 1]) == 3
    assert sensitivity([1, 0, 0.25]) == 0.75


def test_brightening_a_row_of_every_code_opens_one_run_of_unused_codes():
    found = response(EVERY_CODE, DISTORTIONS["Brightness"], np.random.default_rng(0))
    assert found.ccm == pytest.approx([min(4 * step, 255) / 255 for step in range(1, 65)])
    assert reversal(found.ccm) == 0
    assert sensitivity(found.ccm) == pytest.approx(255 / 4 - 1)
    assert found.mse[0] == (252 * 16 + 9 + 4 + 1) / 256
    assert found.most_sensitive


def test_a_scan_that_leaves_the_codes_in_use_is_not_the_most_sensitive():
    black_and_white = np.tile(np.array([0, 255], np.uint16), (11, 64))
    found = response(black_and_white, DISTORTIONS["Salt and pepper"], np.random.default_rng(0))
    assert sensitivity(found.ccm) == 0
    assert not found.most_sensitive


@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [
        ("Gaussian noise, mean", 128 + 255 / 8, 0.01 * 255**2),
        ("Gaussian noise, variance", 128, 0.004 * 255**2),
        ("Multiplicative noise", 128, 0.004 * 128**2),
        ("Salt and pepper", 128, 127.5**2 / 8),
    ],
)
def test_the_noise_at_an_eighth_of_a_scan_has_its_mean_and_variance(name, mean, variance):
    scan = views(name, GREY)
    assert len(scan) == STEPS
    assert scan[STEPS // 8 - 1].mean() == pytest.approx(mean, abs=1)
    assert scan[STEPS // 8 - 1].var() == pytest.approx(variance, rel=0.05)


def test_the_blur_spreads_an_edge_by_its_sigma():
    slope = np.diff(views("Blur", 255 * (EVERY_CODE >= 128))[15][5])
    variance = np.average((np.arange(255) - 127) ** 2, weights=slope)
    # A Gaussian that is cut at two sigmas keeps about 0.89 of its spread.
    assert variance**0.5 == pytest.approx(0.89 * 8, rel=0.02)


@pytest.mark.parametrize(
    ("levels", "lit"),
    [([100, 300], [206, 618]), ([800, 848], [400, 424]), ([0, 50, 900], [0, 213, 1023])],
)
def test_the_light_is_set_for_a_mean_after_clipping(levels, lit):
    assert lit_to(np.array([levels], np.uint16), 412).tolist() == [lit]


def test_the_mse_of_unsigned_codes_does_not_wrap():
    assert mse(np.array([0, 1023], np.uint16), np.array([1023, 1023], np.uint16)) == 1023**2 / 2


@pytest.mark.parametrize(
    ("code", "speedup", "step", "threshold"),
    [(44, 10, 32, 0), (44, 12, 32, 20), (36, 12, 64, 20), (44, 20, 64, 20)],
)
def test_the_least_error_is_among_the_settings_that_are_fast_enough(code, speedup, step, threshold):
    # At steps 32 and 64, a flat row is exact in 96 cycles. A jump over its 20 columns makes that
    # 64 cycles with the code 48, or 32 cycles with the code 32. Step 16 never reaches 10×.
    found = least_error(np.full((2, 3, 20), code), speedup, (16, 32, 64))
    assert (found["step"], found["threshold"]) == (step, threshold)
