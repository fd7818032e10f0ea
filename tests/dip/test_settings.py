"""Settings do to a picture what they say, or are refused with the cause."""

import dataclasses

import numpy as np
import pytest

from sslar_hdl.config import DipBlock
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.dip import Colour, dip_groups
from sslar_sim.errors import InputError
from sslar_sim.model.dip import calibrate, process
from sslar_sim.settings.dip import (
    DipSettings,
    blocks_needed,
    dark_pedestal,
    dip_registers,
    external_offsets,
)
from tests.dip.bench import build

IMAGE = 32 * np.arange(24)[:, None] + np.arange(32)
LINE = list(range(0, 1025, 32))


def picture(image=IMAGE, hidden=0, **options):
    """The image through a 10-bit DIP with no more blocks than the settings ask for."""
    settings = DipSettings(**options)
    assert dataclasses.replace(settings) == settings
    blocks = blocks_needed(settings) | ({DipBlock.HFPN} if hidden else set())
    config = build(image.shape[1] + hidden, 10, 1, blocks)
    values = dip_registers(settings, config, len(image), hidden_columns=hidden)
    list(RegisterMap(dip_groups(config)).bursts(values))
    return process(np.pad(image, ((0, 0), (hidden, 0))), config, values).astype(int)


def test_defaults_need_no_block_and_change_nothing():
    assert blocks_needed(DipSettings(bayer="rggb", black_columns=0)) == frozenset()
    config = build(32, 10, 1)
    values = dip_registers(DipSettings(), config, 24)
    assert process(IMAGE, config, values).tolist() == IMAGE.tolist()
    assert not {"vfpn_enable", "calibration"} & values.registers.keys()


@pytest.mark.parametrize("hidden", [0, 5])
def test_coordinates_are_the_images_own(hidden):
    options = {"black_columns": 3, "hfpn_enable": False, "defect_pixels": "10:4, 11:4"}
    result = picture(hidden=hidden, window="9,4,4,1", **options)
    assert result.tolist() == [IMAGE[4, [9, 9, 12, 12]].tolist()]


def test_black_range_and_pedestal():
    result = picture(black_columns=4, black_range="1,2", out_bits=12, pedestal=7)
    assert result.tolist() == [[4 * column - 6 + 7 for column in range(4, 32)]] * 24


@pytest.mark.parametrize(("black", "hidden"), [(0, 0), (0, 3), (1, 0), (2, 1), (3, 4)])
def test_gains_follow_the_images_bayer_order(black, hidden):
    options = {"bayer": "GRBG", "gain": "1.5,1,0.25,5", "hfpn_enable": False}
    result = picture(np.full((2, 6), 100), hidden, black_columns=black, **options)
    assert result.tolist() == np.tile([[100, 150], [500, 25]], 3)[:, black:].tolist()


@pytest.mark.parametrize(
    ("gain", "coarse", "fine"), [(0, 0, 0), (2, 0, 32768), (3, 1, 24576), (256, 7, 32768)]
)
def test_gain_is_split_into_coarse_and_fine(gain, coarse, fine):
    values = dip_registers(DipSettings(gain=gain, bayer="bggr"), build(4, 12, 1), 4)
    assert (values["gain_coarse_b"], values["gain_fine_b"]) == (coarse, fine)
    assert values["colour"] == Colour.BGGR


def test_binning_and_sub_sampling_take_one_factor_or_two():
    assert picture(subsample=3).tolist() == IMAGE[::3, ::3].tolist()
    assert picture(subsample=[2, 5], offset=1).tolist() == (IMAGE[::5, ::2] + 1).tolist()
    assert picture(binning="1x2").tolist() == (IMAGE[::2] + 16).tolist()


def test_curves():
    assert picture(curve=LINE).tolist() == IMAGE.tolist()
    assert picture(np.array([[0, 64, 256, 576]]), gamma=2).tolist() == [[0, 256, 512, 768]]
    both = LINE[::2] + [1024] * 17
    assert picture(np.full((2, 2), 9), curve=both, bayer="rggb").tolist() == [[1023, 9], [9, 1023]]


def test_512_defects_from_a_file_and_inline(tmp_path):
    positions = [(column, row) for row in range(24) for column in range(32) if column % 4][:512]
    path = tmp_path / "defects.csv"
    path.write_text("".join(f"{column},{row}\n" for column, row in positions[:0:-1]))
    result = picture(defects=path, defect_pixels=positions[:9])
    assert np.argwhere(result != IMAGE)[:, ::-1].tolist() == [list(each) for each in positions]
    with pytest.raises(InputError, match=r"513 defective pixels .* at most 512"):
        picture(defects=path, defect_pixels=[positions[0], (0, 0)])
    with pytest.raises(InputError, match=r"defects.csv, line 1: .* row 21 is outside"):
        picture(IMAGE[:21], defects=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"black_columns": 32}, "leaves nothing"),
        ({"black_range": "0,2"}, "Give --black-columns"),
        ({"black_columns": 4, "black_range": "3,2"}, "sum of at most 4"),
        ({"black_columns": 4, "black_range": "0,0"}, "at least one"),
        ({"defect_pixels": "32:0"}, "column 32, row 0 is outside"),
        ({"defect_pixels": "1:0", "black_columns": 2}, "optical black"),
        ({"defect_pixels": "1,2"}, "pairs of a column and a row"),
        ({"window": "30,0,3,1"}, "outside the array"),
        ({"window": "0,24,1,1"}, "outside the array"),
        ({"window": "0,0,0,1"}, "empty"),
        ({"window": "3,5,4,4", "bayer": "rggb"}, "Start it at 2,4"),
        ({"window": "0,0,3,8", "binning": 4}, "at least 4x4"),
        ({"binning": 3}, "one of 1, 2, 4"),
        ({"subsample": "2x17"}, "1 to 16"),
        ({"offset": -513}, "-512 to 512"),
        ({"gain": "1,2,1,1"}, "Give --bayer"),
        ({"gain": 257}, "0 to 256"),
        ({"curve": LINE[1:]}, r"33 or 34 values \(it has 32\)"),
        ({"curve": LINE[::2] * 2}, "Give --bayer"),
        ({"curve": [*LINE[:-1], 1023]}, "End it at 1024"),
        ({"curve": [4 * point for point in LINE]}, "0 to 1024"),
        ({"curve": LINE, "gamma": 2}, "only one"),
        ({"pedestal": 256, "out_bits": 8}, "at most 255"),
    ],
)
def test_bad_settings_name_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        picture(**options)


def test_a_setting_for_an_absent_block_is_refused():
    with pytest.raises(InputError, match="--gamma needs the DIP's curve block"):
        dip_registers(DipSettings(gamma=2), build(8, 10, 1, {DipBlock.GAIN}), 8)
    with pytest.raises(InputError, match="hfpn block"):
        dip_registers(DipSettings(), build(8, 10, 1, ()), 8, hidden_columns=2)


def test_external_calibration_agrees_with_internal():
    config = build(9, 14, 1)
    dark = np.random.default_rng(0).integers(16384, size=(23, 9), dtype=np.uint16)
    assert external_offsets([dark[:4], dark[4:]], config) == calibrate(dark, config).tolist()


def test_dark_pedestal_covers_the_noise_and_not_the_offsets():
    config = build(2, 10, 1)
    assert dark_pedestal([[[5, 90]] * 3], config) == 0
    noisy = [[[5, 90]], [[6, 91]]]
    assert [dark_pedestal(noisy, config, bits) for bits in (None, 16, 8)] == [3, 192, 1]
    assert dark_pedestal([[[0, 0], [1023, 1023]]], config) == 256


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([], "at least one dark frame"),
        ([IMAGE, IMAGE[:, 1:]], "Dark frame 2 has the shape"),
        ([IMAGE * 2], "0 to 1023"),
        ([IMAGE / 3], "whole numbers"),
    ],
)
def test_bad_dark_frames_name_the_cause(frames, message):
    with pytest.raises(InputError, match=message):
        external_offsets(frames, build(32, 10, 1))
