from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from sslar_sim.analysis.ccm import ccm, row_values
from sslar_sim.analysis.comparison import compare
from sslar_sim.analysis.quality import Quality, quality
from sslar_sim.errors import SimulationError
from sslar_sim.model.core import CoreModel
from tests.sensors import BARE, EXAMPLE_ROW, clustered, values_for


def test_ccm_of_the_worked_example_and_of_the_extremes():
    assert row_values(EXAMPLE_ROW, 4).tolist() == [0.59375]
    assert ccm(EXAMPLE_ROW, 4) == pytest.approx(0.6333, abs=5e-5)
    assert ccm(np.full((3, 9), 200), 8) == pytest.approx(1)
    assert ccm(np.arange(16)[None], 4) == 0


@given(st.lists(st.integers(0, 63), min_size=1, max_size=80))
def test_ccm_rows_against_the_definition(row):
    runs = [len(list(run)) for used, run in groupby(range(64), row.__contains__) if not used]
    expected = sum(length / count for length, count in Counter(runs).items()) / 64
    assert row_values(np.array([row]), 6) == pytest.approx([expected])


def test_quality_taken_in_bands_equals_scikit_images_on_the_whole():
    rng = np.random.default_rng(0)
    reference = rng.integers(0, 1000, (600, 30)).astype(np.uint16)
    frame = reference + rng.integers(0, 20, reference.shape) * np.arange(600)[:, None] // 600
    measured = quality([frame.astype(np.uint16)], [reference], 10)
    assert measured.psnr_db == pytest.approx(
        peak_signal_noise_ratio(reference.astype(float), frame.astype(float), data_range=1023)
    )
    options = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 1023}
    whole = structural_similarity(reference.astype(float), frame.astype(float), **options)
    assert measured.ssim == pytest.approx(whole, abs=1e-12)
    assert measured.max_error == 18


def test_lossless_and_tiny_frames_have_no_psnr_and_no_ssim():
    frame = np.ones((10, 40), np.uint16)
    assert quality([frame], [frame], 8) == Quality(None, None, 0)


@pytest.fixture
def frames():
    model = CoreModel(BARE)
    model.write(values_for(BARE, 6))
    return [model.frame(clustered(BARE, 6, seed)) for seed in range(2)]


def test_a_change_in_any_field_is_a_mismatch(frames):
    for name, value in vars(frames[0]).items():
        if name == "status":
            changed = value | {"jumps": value["jumps"] + 1}
        else:
            changed = value + 1 if np.size(value) else np.array([1])
        comparison = compare([replace(frames[0], **{name: changed})], frames[:1])
        assert comparison.first.what == ("jumps" if name == "status" else name)


def test_the_earliest_row_is_named_first(frames):
    pixels, cycles = frames[1].pixels.copy(), frames[1].ramp_cycles.copy()
    pixels[2, 30] = pixels[4, 1] = 999
    cycles[3] += 1
    comparison = compare([frames[0], replace(frames[1], pixels=pixels, ramp_cycles=cycles)], frames)
    assert comparison.mismatches == 3
    compare(frames, frames).require_equal()
    with pytest.raises(SimulationError, match="frame 1, row 2, column 30"):
        comparison.require_equal()
    assert str(comparison.first) == (
        "pixels at frame 1, row 2, column 30: "
        f"the RTL gave 999, the model {frames[1].pixels[2, 30]}"
    )
