"""The model against values worked out from the documented equations, with no RTL."""

import numpy as np
import pytest

from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Binning, Colour, CurveMode
from sslar_sim.model.dip import calibrate, output_size, process
from tests.dip.bench import build
from tests.dip.stimulus import defect_words

#: Each pixel is 16 × its row + its column.
GRID = 16 * np.arange(8)[:, None] + np.arange(12)


def out(frame, bits=8, tables=None, **registers):
    config = build(np.shape(frame)[1], bits, 1)
    values = RegisterValues(registers, tables or {})
    result = process(frame, config, values)
    assert result.dtype == np.uint16
    assert result.shape[::-1] == output_size(config, values, len(frame))
    return result.tolist()


def test_calibration_keeps_eight_fractional_bits():
    dark = [[10, 0, 255], [10, 1, 255], [11, 1, 255]]
    assert calibrate(dark, build(3, 8, 1)).tolist() == [2645, 171, 65280]


def test_column_offsets_keep_their_fractions_and_their_sign():
    tables = {"vfpn_offsets": [2645, 171, -128]}
    assert out([[10, 1, 0]], 8, tables, vfpn_enable=1, out_bits=16, pedestal=100) == [
        [15, 185, 228]
    ]
    assert out([[10, 1, 0]], 8, tables) == [[10, 1, 0]]


@pytest.mark.parametrize(
    ("registers", "level"),
    [
        ({}, 3413),
        ({"black_first": 1}, 3840),
        ({"black_count": 2}, 2688),
        ({"black_first": 1, "black_count": 9}, 3840),
        ({"black_first": 9}, 4864),
        ({"hfpn_enable": 0}, 0),
    ],
)
def test_black_level_is_the_mean_of_the_chosen_columns(registers, level):
    registers = {"hfpn_enable": 1, "black_columns": 3, "out_bits": 16, **registers}
    assert out([[10, 11, 19, 20, 100]], **registers) == [[5120 - level, 25600 - level]]


def test_too_many_black_columns_leave_one_pixel_and_none_subtract_nothing():
    assert out([[4, 6, 30]], hfpn_enable=1, black_columns=3) == [[25]]
    assert out([[4, 6, 30]], hfpn_enable=1) == [[4, 6, 30]]


def test_defects_count_columns_after_the_black_ones():
    tables = {"defect_table": defect_words([(0, 0)])}
    assert out([[0, 0, 9, 5, 6]], 8, tables, black_columns=2, defect_count=1) == [[5, 5, 6]]


@pytest.mark.parametrize("stray", [(2, 0), (2, 1), (16, 1), (0, 3)], ids=str)
def test_the_defect_list_ends_at_a_word_out_of_order_or_outside(stray):
    words = [word for position in [(1, 1), stray, (1, 2)] for word in defect_words([position])]
    result = out(GRID[:3], 8, {"defect_table": words}, defect_count=3)
    assert np.argwhere(result != GRID[:3]).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("registers", "expected"),
    [
        ({"window_x": 3, "window_width": 2, "window_y": 1, "window_height": 1}, [[19, 20]]),
        ({"window_x": 99, "window_y": 6, "window_height": 99}, [[107], [123]]),
        ({"window_x": 11, "window_y": 7, "colour": 1}, [[106, 107], [122, 123]]),
        ({"skip_x": 4, "skip_y": 6}, [[0, 5, 10], [112, 117, 122]]),
        ({"skip_x": 2, "skip_y": 3, "colour": 1}, [[0, 1, 6, 7], [16, 17, 22, 23]]),
        ({"bin_x": 2, "bin_y": 2}, [[25.5, 29.5, 33.5], [89.5, 93.5, 97.5]]),
        ({"bin_x": 3, "bin_y": 2, "colour": 1}, [[51, 52], [67, 68]]),
        ({"bin_x": 1, "skip_x": 1, "window_x": 1, "window_height": 1}, [[1.5, 5.5, 9.5]]),
        ({"bin_x": 1, "window_width": 7, "window_height": 1, "colour": 1}, [[1, 2, 5]]),
        ({"bin_x": 2, "window_width": 3, "bin_y": 1, "window_height": 3}, [[8, 9, 10]]),
    ],
)
def test_window_bin_and_sub_sample(registers, expected):
    assert out(GRID, out_bits=9, **registers) == (2 * np.array(expected)).tolist()


def test_binning_does_not_clip_noise_below_black():
    tables = {"vfpn_offsets": [2560] * 2}
    assert out([[7, 13]], 8, tables, vfpn_enable=1, bin_x=Binning.TWO) == [[0]]


@pytest.mark.parametrize(
    ("colour", "expected"),
    [
        (Colour.MONO, [[16, 16], [16, 16]]),
        (Colour.RGGB, [[8, 16], [32, 96]]),
        (Colour.GRBG, [[16, 8], [96, 32]]),
        (Colour.GBRG, [[32, 96], [8, 16]]),
        (Colour.BGGR, [[96, 32], [16, 8]]),
        (7, [[16, 16], [16, 16]]),
    ],
)
def test_offset_comes_before_the_gain_of_each_colour(colour, expected):
    gains = {"gain_coarse_g1": 1, "gain_coarse_g2": 2, "gain_coarse_b": 3, "gain_fine_b": 24576}
    assert out([[10, 10], [10, 10]], offset=-2, colour=colour, **gains) == expected


def test_fine_gain_stops_at_two():
    assert out([[10]], gain_fine_g1=65535) == [[20]]


def test_curve_interpolates_and_ends_at_full_scale():
    tables = {"curve_table": [0, 16 * 1000, 16 * 600, *[16 * 4000] * 29]}
    frame = [[0, 32, 128, 192, 3968, 4032, 4095]]
    assert out(frame, 12, tables, curve_mode=1) == [[0, 250, 1000, 800, 4000, 4048, 4095]]
    assert out(frame, 12, tables, curve_mode=3) == frame


def test_pedestal_follows_the_curve_whose_first_interval_continues_below_zero():
    tables = {"curve_table": [0, 16 * 512]}
    registers = {"curve_mode": CurveMode.SINGLE, "offset": -10, "pedestal": 100}
    assert out([[7, 10, 13]], 12, tables, **registers) == [[88, 100, 112]]


def test_split_curve_has_one_table_for_green_and_one_for_red_and_blue():
    tables = {"curve_table": [16 * 100] * 16 + [16 * 2000] * 16}
    registers = {"curve_mode": CurveMode.SPLIT, "colour": Colour.RGGB}
    assert out([[5, 5], [3968, 3968]], 12, tables, **registers) == [[2000, 100], [2098, 3048]]


@pytest.mark.parametrize(
    ("out_bits", "expected"),
    [
        (16, [0, 64, 128, 384, 65472]),
        (8, [0, 0, 1, 2, 255]),
        (31, [0, 64, 128, 384, 65472]),
        (0, [0, 0, 0, 0, 15]),
    ],
)
def test_word_length_keeps_full_scale_rounds_and_saturates(out_bits, expected):
    assert out([[0, 1, 2, 6, 1023]], 10, out_bits=out_bits) == [expected]


def test_a_frame_of_another_width_is_refused():
    with pytest.raises(ValueError, match="rows of 5 columns"):
        process(GRID, build(5, 8, 1), RegisterValues())
