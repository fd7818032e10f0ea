"""Packed dumps, cameras' names for them, several frames, and advice that works when followed."""

import gzip
import re

import numpy as np
import pytest

from tests.files.lab_makers import PACKED, depth_of, dump, fits16, memh, pack_row, scene
from tests.files.makers import codes, npy, pgm, pillow, png, tiff


def advised(message):
    """The options in a message's first remedy."""
    remedy = re.search(r"(?:--raw-\w+ \w+ ?)+", message)[0]
    return {f"raw_{name}": value for name, value in re.findall(r"--raw-(\w+) (\w+)", remedy)}


@pytest.mark.parametrize(
    ("name", "data", "pixels"),
    [
        ("mono12p", "bc3a12", [0xABC, 0x123]),
        ("mono12packed", "ab3c12", [0xABC, 0x123]),
        ("msb12", "abc123", [0xABC, 0x123]),
        ("mono10p", "0108300001", [1, 2, 3, 4]),
        ("mono10packed", "ff1280", [0x3FE, 0x201]),
        ("mipi14", "ff000180813010", [0x3FC1, 2, 0x43, 0x2004]),
    ],
)
def test_the_bits_lie_where_the_standards_draw_them(folder, name, data, pixels):
    options = {"raw_size": (len(pixels), 1), "raw_format": name}
    assert folder.rows("a.raw", bytes.fromhex(data), depth_of(name), **options) == [pixels]


@pytest.mark.parametrize("name", PACKED)
@pytest.mark.parametrize("width", [8, 9, 10, 11])
def test_every_packing_is_exact_at_any_width(folder, name, width):
    bits = depth_of(name)
    frames, options = codes(bits, 2, 70, width), {"raw_size": (width, 70), "raw_format": name}
    padded = dump(frames, name, b"\xee" * 3)
    forms = [(dump(frames, name), None), (padded, len(padded) // 140)]
    if not name.startswith("mipi"):
        forms.append((b"".join(pack_row(each.ravel().tolist(), name) for each in frames), None))
    for data, stride in forms:
        picture = folder.read("a.raw", data, bits, raw_stride=stride, **options)
        assert np.array_equal(picture.levels, frames)


@pytest.mark.parametrize(
    ("word", "name", "bits", "bayer"),
    [
        ("Mono8", "u8", 8, None),
        ("Mono10p", "mono10p", 10, None),
        ("MONO12P", "mono12p", 12, None),
        ("mono_12_packed", "mono12packed", 12, None),
        ("Mono10Packed", "mono10packed", 10, None),
        ("Mono14", "u16le", 14, None),
        ("BayerRG8", "u8", 8, "rggb"),
        ("BayerGR10p", "mono10p", 10, "grbg"),
        ("BayerGB12Packed", "mono12packed", 12, "gbrg"),
        ("BayerBG12", "u16le", 12, "bggr"),
        ("V4L2_PIX_FMT_SGRBG10P", "mipi10", 10, "grbg"),
        ("SBGGR12_CSI2P", "mipi12", 12, "bggr"),
        ("srggb14p", "mipi14", 14, "rggb"),
        ("SRGGB10_1X10", "u16le", 10, "rggb"),
        ("R10_CSI2P", "mipi10", 10, None),
        ("R12", "u16le", 12, None),
        ("Y10", "u16le", 10, None),
        ("Y12P", "mipi12", 12, None),
        ("Y10BPACK", "msb10", 10, None),
        ("pgAA", "mipi10", 10, "grbg"),
        ("pGCC", "mipi12", 12, "gbrg"),
        ("BA10", "u16le", 10, "grbg"),
        ("gray12be", "u16be", 12, None),
        ("msb12", "msb12", 12, None),
        ("R10", "u8", 8, None),
    ],
)
def test_cameras_names_give_the_packing_and_the_order(folder, word, name, bits, bayer):
    picture = folder.read(f"a_32x24_{word}.raw", dump(scene(bits), name), bits)
    assert np.array_equal(picture.levels, [scene(bits)])
    assert (picture.bayer, picture.warnings) == (bayer, ())


def test_a_binary_dump_may_have_any_suffix(folder):
    for name in ("a.hex", "a.mem", "a.fit", "a.mat", "a.ser"):
        assert folder.rows(name, dump(scene(8), "u8"), 8, raw_size="32x24") == scene(8).tolist()


def test_a_dump_that_was_converted_may_keep_its_cameras_name(folder):
    assert folder.rows("32x24_Mono12.raw", dump(scene(8), "u8"), 8) == scene(8).tolist()
    stretched = folder.read("32x24_Mono12.raw", dump(scene(8) * np.uint16(257), "u16le"), 8)
    assert np.array_equal(stretched.levels, [scene(8)])
    assert folder.rows("32x24_Mono12p.raw", dump(scene(12), "u16le"), 12) == scene(12).tolist()


@pytest.mark.parametrize("name", ["mipi12", "mono12p", "mono12packed", "msb12"])
def test_a_guess_names_the_other_packings_of_its_length(folder, name):
    [warning] = folder.read("32x24_12bit.raw", dump(scene(12), name), 12).warnings
    assert "read as mipi12" in warning
    assert "mono12p or mono12packed or msb12" in warning
    assert ("more like a picture" in warning) == (name != "mipi12")


def test_a_packing_that_gives_noise_is_doubted(folder):
    data = dump(scene(10), "mono10p")
    [warning] = folder.read("32x24.raw", data, 10, raw_format="mipi10").warnings
    assert advised(warning) == {"raw_format": "mono10p"}


@pytest.mark.parametrize(
    "word", ["RGGB_PISP_COMP1", "pisp_comp2", "PC1B", "SRGGB10DPCM8", "SGRBG10ALAW8"]
)
def test_a_compressed_dump_is_refused_by_name(folder, word):
    assert "compressed" in folder.refusal(f"32x24_{word}.raw", bytes(768))
    assert "compressed" in folder.refusal(f"{word}.npy", npy(scene(8)))


def test_what_is_no_plain_dump_is_refused(folder):
    assert "gzip" in folder.refusal("32x24.raw.gz", gzip.compress(bytes(768)), raw_size="32x24")
    assert "gzip" in folder.refusal("32x24.raw", gzip.compress(bytes(768)))
    assert "says RGB888" in folder.refusal("32x24_RGB888.raw", bytes(2304))
    assert "says YUYV" in folder.read("32x24_YUYV.raw", bytes(1536), 8).warnings[0]


@pytest.mark.parametrize("count", [2, 3, 5, 8])
@pytest.mark.parametrize(
    ("word", "name", "bits"),
    [
        ("8bit", "u8", 8),
        ("10bit", "u16le", 10),
        ("12bit", "u16be", 12),
        ("SRGGB10P", "mipi10", 10),
        ("Mono12p", "mono12p", 12),
    ],
)
def test_a_dump_of_several_frames_is_frames(folder, count, word, name, bits):
    frames = scene(bits, count, 24, 32)
    frames[:, ::2] //= 2  # A mosaic's rows differ, which must not be taken for padding.
    picture = folder.read(f"32x24_{word}.raw", dump(frames, name), bits)
    assert np.array_equal(picture.levels, frames)
    assert f"{count} frames" in picture.warnings[-1]


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("is_blank", [False, True])
@pytest.mark.parametrize(("name", "spare"), [("mipi10", 24), ("u16le", 64), ("u16le", 16)])
def test_the_stride_that_is_advised_gives_the_picture(folder, count, is_blank, name, spare):
    frames, rng = scene(10, count, 24, 32), np.random.default_rng(0)
    rows = frames.reshape(-1, 1, 32)
    data = b"".join(dump(row, name, bytes(spare) if is_blank else rng.bytes(spare)) for row in rows)
    options = {"raw_size": "32x24", "raw_format": name, "input_bits": 10}
    advice = advised(folder.refusal("a.raw", data, **options))
    assert np.array_equal(folder.read("a.raw", data, 10, **options | advice).levels, frames)


@pytest.mark.parametrize("header", [120, 144, 2880])
def test_no_stride_is_advised_that_gives_garbage(folder, header):
    data = bytes(header) + dump(scene(10), "u16le")
    assert not re.search(r"--raw-stride \d", folder.refusal("32x24_10bit.raw", data))


def test_padding_after_each_frame(folder):
    frames = scene(10, 3, 24, 32)
    padded = [dump(frame, "mipi10", bytes(24)) + bytes(8 * 64) for frame in frames]
    options = {"raw_size": "32x24", "raw_format": "mipi10", "raw_stride": 64}
    picture = folder.read("a.raw", padded[0], 10, **options)
    assert np.array_equal(picture.levels, frames[:1])
    assert "8 rows after its 24" in picture.warnings[0]
    picture = folder.read("a.raw", b"".join(padded), 10, raw_frames=3, **options)
    assert (picture.levels.tolist(), picture.warnings) == (frames.tolist(), ())
    tight = dump(frames[0], "u16le") + bytes(64)
    assert "--raw-frames 1" in folder.refusal("32x24_10bit.raw", tight)
    assert folder.rows("32x24_10bit.raw", tight, 10, raw_frames=1) == frames[0].tolist()


@pytest.mark.parametrize(
    "write", [png, tiff, npy, fits16, memh, lambda p: pgm(p, 255), lambda p: pillow(p, "BMP")]
)
@pytest.mark.parametrize("name", ["a.raw", "a.dat"])
def test_raw_options_on_something_else_are_named(folder, write, name):
    options = {"raw_size": "32x24", "raw_format": "u16le", "input_bits": 8}
    picture = folder.read(name, write(scene(8)), 8, **options)
    assert np.array_equal(picture.levels, [scene(8)])
    assert "--raw-format had no effect" in picture.warnings[0]
