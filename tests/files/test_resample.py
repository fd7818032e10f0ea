import numpy as np
import pytest
from PIL import Image

from tests.files.makers import codes, npy, png


@pytest.mark.parametrize("size", [(13, 9), (40, 7), (100, 61)])
def test_it_agrees_with_another_lanczos_filter(folder, size):
    levels = codes(10, 30, 40).astype(np.float32)
    expected = np.asarray(Image.fromarray(levels).resize(size, Image.Resampling.LANCZOS))
    [result] = folder.read("a.npy", npy(levels), 10, size=size).levels
    assert result[1:-1, 1:-1] == pytest.approx(expected.clip(0, 1023)[1:-1, 1:-1], abs=0.01)


def test_detail_too_fine_for_the_new_size_does_not_alias(folder):
    stripes = np.tile(np.array([255, 0, 0], np.uint8), (4, 100))
    [result] = folder.read("a.png", png(stripes), 8, size="50x2").levels
    assert set(result[:, 3:-3].flat) == {85}


def test_rounding_comes_after_the_filter(folder):
    # Halfway between two 8-bit values lies a 12-bit level that neither has.
    assert folder.rows("a.png", png(np.array([[100, 101]], np.uint8)), 12, size="1x1") == [[1614]]


@pytest.mark.parametrize("size", [(1, 1), (2, 2), (7, 5), (16, 12), (61, 40)])
@pytest.mark.parametrize("source", [(2, 2), (3, 5), (12, 16)])
def test_a_mosaic_keeps_its_colours_apart(folder, size, source):
    mosaic = np.tile(np.array([[900, 10], [500, 77]]), (20, 31))
    rows = folder.rows("a_grbg.npy", npy(mosaic[: source[0], : source[1]]), 10, size=size)
    assert rows == mosaic[: size[1], : size[0]].tolist()


def test_a_mosaic_keeps_its_colours_in_register(folder):
    slope = np.tile(np.arange(256.0) + 0.5, (4, 1))
    [result] = folder.read("a_rggb.npy", npy(slope), 10, size="64x4").levels
    assert result[0, 8:-8] == pytest.approx(4 * (np.arange(8, 56) + 0.5), abs=0.05)


def test_colour_is_resampled_before_it_becomes_a_mosaic(folder):
    data = png(np.full((9, 9, 3), (10, 20, 30), np.uint8))
    assert folder.rows("a.png", data, 8, size="2x2", bayer="grbg") == [[20, 10], [30, 20]]
