import pytest

from tests.files.makers import codes

RAW10 = bytes([0x00, 0x55, 0xAA, 0xFF, 0b11_10_01_00])
RAW12 = bytes([0xAB, 0x12, 0x3C])


def test_raw10_has_its_first_pixel_in_the_lowest_bits(folder):
    rows = folder.rows("a.raw", RAW10, 10, raw_size="4x1", raw_format="mipi10")
    assert rows == [[0x000, 0x155, 0x2AA, 0x3FF]]


def test_raw12_has_its_first_pixel_in_the_low_nibble(folder):
    assert folder.rows("a_2x1_mipi12.raw", RAW12, 12) == [[0xABC, 0x123]]


def test_a_row_ends_with_a_whole_group(folder):
    assert folder.rows("a_5x2_mipi10.raw", RAW10 * 4, 10) == [[0, 0x155, 0x2AA, 0x3FF, 0]] * 2


@pytest.mark.parametrize("last_padding", [b"", b"\xee" * 3])
def test_row_padding_is_skipped(folder, last_padding):
    data = RAW10 + b"\xee" * 3 + bytes([1, 2, 3, 4, 0]) + last_padding
    rows = folder.rows("dump", data, 10, raw_size="4x2", raw_format="mipi10", raw_stride=8)
    assert rows == [[0, 0x155, 0x2AA, 0x3FF], [4, 8, 12, 16]]


@pytest.mark.parametrize(
    ("name", "dtype", "bits", "bayer"),
    [
        ("Outdoor1_8x6_8bit_GRBG.raw", "u1", 8, "grbg"),
        ("test_8x6_10bit_RGGB_u16le.RAW", "<u2", 10, "rggb"),
        ("8X6-12bits-u16be.bin", ">u2", 12, None),
        ("cam2_8x6_SBGGR10.raw", "<u2", 10, "bggr"),
        ("8x6.raw12", "<u2", 12, None),
        ("8x6.raw", "u1", 8, None),
    ],
)
def test_the_name_gives_size_depth_and_order(folder, name, dtype, bits, bayer):
    picture = folder.read(name, codes(bits).astype(dtype).tobytes(), bits)
    assert picture.levels.tolist() == [codes(bits).tolist()]
    assert (picture.bayer, picture.warnings) == (bayer, ())


def test_options_win_over_the_name(folder):
    data = codes(12).astype(">u2").tobytes()
    options = {"raw_size": "8x6", "raw_format": "u16be", "input_bits": 12}
    assert folder.rows("a_6x8_10bit_u16le.raw", data, 12, **options) == codes(12).tolist()


def test_pixels_that_spell_a_signature_are_pixels(folder):
    assert folder.rows("a_4x1.raw", b"II*\0", 8) == [[73, 73, 42, 0]]


@pytest.mark.parametrize(
    ("name", "data", "first", "guess"),
    [
        ("a_2x1_10bit.raw", b"\x03\xff\x00\x07", 1023, "u16be"),
        ("a_2x1_10bit.raw", b"\x01\x02\x00\x00", 513, "u16le"),
        ("a_2x1.raw", b"\xff\xff\x00\x00", 1023, "u16le"),
        ("a_4x1_10bit.raw", bytes([228, 0, 0, 0, 3]), 915, "mipi10"),
    ],
)
def test_a_format_that_was_inferred_is_said(folder, name, data, first, guess):
    picture = folder.read(name, data, 10)
    assert picture.levels[0, 0, 0] == first
    assert f"read as {guess}. Give --raw-format" in picture.warnings[0]


@pytest.mark.parametrize(
    ("length", "options", "parts"),
    [
        (60, {"raw_format": "u16le"}, ["has 60 bytes", "needs 96", "--raw-format mipi10"]),
        (72, {"raw_format": "u8"}, ["needs 48", "mipi12 or mono12p or mono12packed"]),
        (96, {"raw_format": "u8", "raw_frames": 3}, ["for each of 3 frames"]),
        (66, {"raw_format": "mipi10"}, ["--raw-stride 11"]),
        (47, {}, ["48 in u8 or 96 in u16le", "No format fits"]),
        (54, {"raw_format": "mipi10", "raw_stride": 9}, ["10 bytes a row"]),
        (96, {"raw_stride": 16}, ["could be u8 or u16le", "Give --raw-format"]),
    ],
)
def test_a_wrong_size_gives_the_counts_and_what_would_fit(folder, length, options, parts):
    message = folder.refusal("a.raw", bytes(length), raw_size="8x6", **options)
    assert [part for part in parts if part not in message] == []


def test_what_the_name_leaves_open_is_asked_for(folder):
    assert "--raw-size" in folder.refusal("a.raw", bytes(48))
    assert "both 2x2 and 8x6" in folder.refusal("a_2x2_8x6.raw", bytes(48))
    assert "--input-bits" in folder.refusal("a_8x6_10bit.raw", codes(16).tobytes())


def test_a_packing_that_was_chosen_keeps_its_own_depth(folder):
    assert folder.rows("a_2x1_10bit.raw", b"\x01\x02\x43", 12, raw_format="mipi12") == [[19, 36]]


def test_the_wrong_byte_order_is_noticed(folder):
    data = codes(12).astype(">u2").tobytes()
    assert "Try --raw-format u16be" in folder.read("8x6_u16le.raw", data, 12).warnings[0]
    assert "Try --raw-format u16be" in folder.refusal("8x6_12bit_u16le.raw", data)
