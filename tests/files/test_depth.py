"""Codes in the high or the low bits of a wider sample, and depths that a file or a name states."""

import numpy as np
import pytest

from sslar_sim.files.images import read_sequence
from tests.files.lab_makers import dump, fits16, hdf5, mat, memh, npz, scene, ser
from tests.files.makers import codes, dng, npy, pgm, png, table, tiff

PICTURES = {
    "a.png": png,
    "rgb.png": lambda p: png(np.dstack([p, p, p])),
    "a.tif": lambda p: tiff(p, byteorder=">"),
    "white.tif": lambda p: tiff(p, extratags=[(50717, "I", 1, 65535)]),
    "a.dng": lambda p: dng(p, "rggb", 65535),
    "a.pgm": lambda p: pgm(p, 65535),
    "a.fits": fits16,
    "a.ser": lambda p: ser(p[None], 16),
    "128x128_SRGGB16.raw": lambda p: dump(p, "u16le"),
    "128x128_u16be.raw": lambda p: dump(p, "u16be"),
}
ARRAYS = {
    "a.npy": npy,
    "a.npz": lambda p: npz(x=p),
    "a.mat": lambda p: mat({"x": p.astype(float)}),
    "a.h5": lambda p: hdf5({"x": p}),
    "a.csv": table,
    "128x128.hex": memh,
}


def every_code(bits):
    return (np.arange(1 << 14) % (1 << bits)).astype(np.uint16).reshape(128, 128)


@pytest.mark.parametrize("name", PICTURES | ARRAYS)
@pytest.mark.parametrize("bits", [10, 12, 14])
def test_every_code_in_the_high_bits_is_exact(folder, name, bits):
    pixels = every_code(bits)
    data = (PICTURES | ARRAYS)[name](pixels << 16 - bits)
    for options in {}, {"input_bits": bits}, {"input_align": "high"}:
        picture = folder.read(name, data, bits, **options)
        assert np.array_equal(picture.levels, [pixels])
        assert bool(picture.warnings) == (name in ARRAYS and "input_align" not in options)


@pytest.mark.parametrize("options", [{}, {"input_bits": 12}, {"input_align": "high"}])
def test_high_bits_scale_to_another_depth_as_low_bits_do(folder, options):
    pixels = every_code(12)
    expected = folder.rows("a.pgm", pgm(pixels, 4095), 10)
    assert folder.rows("a.png", png(pixels << 4), 10, **options) == expected


def test_a_chart_of_round_numbers_has_all_16_bits(folder):
    chart = np.arange(0, 65535, 1000, np.uint16)[None]
    assert folder.rows("a.png", png(chart), 10) == np.rint(chart / 65535 * 1023).tolist()


def test_a_flat_field_and_a_saturated_pixel(folder):
    pixels = np.array([[2185 << 4, 2185 << 4, 65535]], np.uint16)
    assert folder.rows("a.png", png(pixels), 12) == [[2185, 2185, 4095]]


def test_the_option_settles_the_alignment(folder):
    pixels = scene(12)
    noisy = png(pixels << 4 | codes(4, 24, 32))
    assert folder.rows("a.png", noisy, 12, input_align="high") == pixels.tolist()
    assert "--input-align high" in folder.refusal("a.png", noisy, 12, input_bits=12)
    full_scale = png(np.array([[2185 << 4]], np.uint16))
    assert folder.rows("a.png", full_scale, 12, input_align="low") == [[2184]]
    assert folder.rows("a.png", full_scale, 12, input_bits=16) == [[2184]]
    assert folder.rows("a.png", png(scene(6) << 2), 6, input_align="high") == scene(6).tolist()
    stated = folder.read("a.pgm", pgm(pixels, 4095), 12, input_align="high")
    assert np.array_equal(stated.levels, [pixels])
    assert "does not apply" in stated.warnings[0]


def test_a_dark_frame_that_fits_either_alignment_is_doubted(folder):
    dark = codes(6).astype(np.uint16)
    assert "--input-align high" in folder.read("12bit.png", png(dark << 4), 12).warnings[0]
    assert folder.rows("12bit.png", png(dark << 4), 12, input_align="high") == dark.tolist()


@pytest.mark.parametrize(
    ("name", "bits", "bayer"),
    [
        ("a_Mono14.tiff", 14, None),
        ("a-14bit.png", 14, None),
        ("flat 10 bits.pgm", 10, None),
        ("imgMONO12.fits", 12, None),
        ("a_Mono12Packed.png", 12, None),
        ("a_BayerGB10.tiff", 10, "gbrg"),
        ("a_bayer_bg12.png", 12, "bggr"),
        ("a_SGRBG10_CSI2P.png", 10, "grbg"),
        ("a_Mono12.h5", 12, None),
    ],
)
def test_the_name_gives_the_depth_of_a_wider_sample(folder, name, bits, bayer):
    write = (PICTURES | ARRAYS)["a." + name.split(".")[1].replace("tiff", "tif")]
    picture = folder.read(name, write(scene(bits)), 8)
    assert np.array_equal(picture.levels, [np.floor(scene(bits) * 255.0 / (2**bits - 1) + 0.5)])
    assert (picture.bayer, picture.warnings) == (bayer, ())


def test_a_name_that_the_values_belie_changes_nothing(folder):
    expected = folder.rows("a.png", png(scene(16)), 12)
    picture = folder.read("from_12bit.png", png(scene(16)), 12)
    assert picture.levels.tolist() == [expected]
    assert "claims 12 bits" in picture.warnings[0]
    assert folder.rows("8bit_to_16bit.png", png(scene(16)), 12) == expected
    assert folder.rows("12bit.png", png(scene(8)), 8) == scene(8).tolist()
    assert folder.read("mono_12.png", png(scene(12)), 12).levels.max() < 256
    levels = folder.read("10bit.npy", npy(scene(10)), 12)
    assert np.array_equal(levels.levels, [scene(10)])
    assert "--bits 10" in levels.warnings[0]


def test_a_frame_number_that_reads_as_a_depth_is_noticed(folder):
    paths = [folder.save(f"raw{n}.png", png(scene(10))) for n in (9, 10)]
    assert "White is at 10 bits" in read_sequence(paths, 10).warnings[-1]


@pytest.mark.parametrize("bits", [10, 12, 14])
@pytest.mark.parametrize("is_high", [False, True])
def test_ome_states_its_significant_bits(folder, bits, is_high):
    stored = scene(bits) << (16 - bits) * is_high
    data = tiff(stored, ome=True, metadata={"SignificantBits": bits})
    assert folder.rows("a.ome.tif", data, bits) == scene(bits).tolist()


@pytest.mark.parametrize("bits", range(9, 17))
def test_any_depth_that_looks_too_dark_is_doubted(folder, bits):
    warnings = folder.read("a.png", png(scene(bits)), 14).warnings
    assert [f"fits in {bits} bits" in text for text in warnings] == [True] * (bits < 16)
