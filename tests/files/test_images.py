"""Scale, colour and orientation, across the formats that have a header."""

import io
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from sslar_sim.errors import InputError
from sslar_sim.files.images import read_frames, read_sequence
from sslar_sim.files.reference import REFERENCE_SET, reference_path
from tests.files.makers import chunk, codes, dng, npy, pgm, pillow, png, table, tiff

PRIMARIES = np.array([[[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]]], np.uint8)
EIGHT_BIT_FORMS = {
    "a.png": png,
    "été 1.PNG": lambda p: png(np.dstack([p, p, p])),
    "opaque.png": lambda p: png(np.dstack([p, p * 0 + 255])),
    "wide.png": lambda p: png(p.astype(np.uint16) * 257),
    "really a png.jpg": png,
    "a.bmp": lambda p: pillow(p, "BMP"),
    "a.TIF": tiff,
    "lzw.tiff": lambda p: pillow(p, "TIFF", compression="tiff_lzw"),
    "tiled.tif": lambda p: tiff(p, tile=(16, 16), compression="zlib", bigtiff=True),
    "inverted.tif": lambda p: tiff(255 - p, photometric="miniswhite"),
    "a.pgm": lambda p: pgm(p, 255),
    "a.npy": npy,
    "a.csv": table,
}


@pytest.mark.parametrize("name", EIGHT_BIT_FORMS)
@pytest.mark.parametrize("shape", [(5, 7), (1, 9), (9, 1), (1, 1)])
def test_the_same_pixels_give_the_same_levels_in_every_form(folder, name, shape):
    pixels = codes(8, *shape)
    assert folder.rows(name, EIGHT_BIT_FORMS[name](pixels), 8) == pixels.tolist()


@pytest.mark.parametrize(("white", "bits"), [(255, 10), (4095, 8), (1000, 14), (6, 4), (1, 12)])
def test_every_value_follows_the_rounding_rule(folder, white, bits):
    expected = [
        math.floor(Fraction(2 * v * (2**bits - 1) + white, 2 * white)) for v in range(white + 1)
    ]
    assert folder.rows("a.pgm", pgm(np.arange(white + 1)[None], white), bits) == [expected]


@pytest.mark.parametrize(
    "write",
    [
        png,
        lambda p: tiff(p, photometric="rgb", byteorder=">"),
        lambda p: tiff(np.moveaxis(p, 2, 0), photometric="rgb", planarconfig=2, metadata=None),
        lambda p: pgm(p, 65535, "P6 {} {} {}\n"),
    ],
)
def test_16_bit_colour_keeps_its_low_byte(folder, write):
    pixels = np.array([[[0x8000] * 3, [0x80FF] * 3, [0x1234, 0xFEDC, 0x0A0B]]], np.uint16)
    # The last is (0.299 × 4660 + 0.587 × 65244 + 0.114 × 2571) × 16383 / 65535 = 9995.7.
    assert folder.rows("a", write(pixels), 14) == [[8192, 8255, 9996]]


@pytest.mark.parametrize("write", [png, tiff, lambda p: pgm(p, 65535)])
def test_12_bit_data_in_a_16_bit_file_is_exact_with_the_option_or_else_doubted(folder, write):
    pixels = codes(12)
    assert folder.rows("a", write(pixels), 12, input_bits=12) == pixels.tolist()
    picture = folder.read("a", write(pixels), 12)
    assert picture.levels.max() == 256
    [warning] = picture.warnings
    assert "--input-bits" in warning


def test_a_value_beyond_input_bits_is_named(folder):
    data = png(np.array([[1, 2], [5000, 3]], np.uint16))
    assert "5000 at row 1, column 0" in folder.refusal("a.png", data, input_bits=12)


def test_tiff_sample_types(folder):
    assert folder.rows("a.tif", tiff(codes(12), bitspersample=12), 12) == codes(12).tolist()
    assert folder.rows("a.tif", tiff(np.array([[True, False]])), 4) == [[15, 0]]
    assert folder.rows("a.tif", tiff(np.array([[0, 0.25, 1]], "f4")), 10) == [[0, 256, 1023]]
    assert folder.rows("a.tif", tiff(np.array([[0, 32767]], "i2")), 10) == [[0, 1023]]
    assert "-3" in folder.refusal("a.tif", tiff(np.array([[-3, 9]], "i2")))
    assert "--input-bits" in folder.refusal("a.tif", tiff(np.array([[0, 900]], "f4")))
    assert folder.rows("a.tif", tiff(np.array([[0, 900]], "f4")), 10, input_bits=10) == [[0, 900]]
    assert "SEPARATED" in folder.refusal("a.tif", pillow(Image.new("CMYK", (2, 2)), "TIFF"))


@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF"])
@pytest.mark.parametrize("palette", [False, True])
def test_colour_becomes_bt601_luma(folder, kind, palette):
    image = Image.fromarray(PRIMARIES)
    image = image.quantize(4) if palette else image
    assert folder.rows("a", pillow(image, kind), 10) == [[306, 601, 117, 1023]]


@pytest.mark.parametrize("mode", ["RGB", "CMYK", "L"])
def test_jpeg_gives_its_luma(folder, mode):
    image = Image.new("RGB", (16, 8), (200, 100, 50)).convert(mode)
    levels = folder.read("a.jpg", pillow(image, "JPEG", quality=100), 8).levels
    assert levels == pytest.approx(np.full((1, 8, 16), 124), abs=1)


def test_transparent_pixels_lie_over_black(folder):
    pixels = np.array([[[200, 255], [200, 51], [200, 0]]], np.uint8)
    for data in png(pixels), tiff(pixels, extrasamples=["unassalpha"]):
        picture = folder.read("a", data, 8)
        assert picture.levels.tolist() == [[[200, 40, 0]]]
        assert "transparent" in picture.warnings[0]
    keyed = png(np.array([[7, 9]], np.uint8), extra=chunk(b"tRNS", b"\0\x09"))
    assert folder.read("a", keyed, 8).levels.tolist() == [[[7, 0]]]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_read_as_a_viewer_shows_it(folder, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    files = [pillow(codes(8), kind, exif=exif) for kind in ("JPEG", "PNG")]
    for data in files:
        shown = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(data)))).tolist()
        assert folder.rows("a", data, 8) == shown
    assert folder.rows("a", tiff(codes(8), extratags=[(274, "H", 1, orientation)]), 8) == shown


@pytest.mark.parametrize(
    ("order", "cell"),
    [
        ("rggb", [[10, 20], [20, 30]]),
        ("GRBG", [[20, 10], [30, 20]]),
        ("gbrg", [[20, 30], [10, 20]]),
        ("bggr", [[30, 20], [20, 10]]),
    ],
)
def test_a_colour_sensor_sees_a_mosaic(folder, order, cell):
    data = png(np.full((131, 5, 3), (10, 20, 30), np.uint8))
    assert folder.rows("a.png", data, 8, bayer=order) == np.tile(cell, (66, 3))[:131, :5].tolist()


def test_only_a_single_plane_is_a_mosaic_by_its_name(folder):
    assert folder.read("a_GBRG.png", png(codes(8)), 8).bayer == "gbrg"
    assert folder.read("a_GBRG.png", png(PRIMARIES), 8).bayer is None
    assert "--bayer gbrg" in folder.read("a_GBRG.png", png(codes(8)), 8, bayer="rggb").warnings[0]


def test_tiff_pages_are_frames_and_thumbnails_are_not(folder):
    frames, path = codes(8, 3, 6, 8), folder.path / "a.tif"
    tifffile.imwrite(path, frames[0, :2, :2], subfiletype=1)
    tifffile.imwrite(path, frames, photometric="minisblack", append=True)
    assert read_frames(path, 8).levels.tolist() == frames.tolist()
    tifffile.imwrite(path, frames[0, :5], append=True)
    with pytest.raises(InputError, match=r"page 1 is 8x6.*page 4 is 8x5"):
        read_frames(path, 8)


def test_frames_are_never_dropped_in_silence(folder):
    first, second = map(Image.fromarray, codes(8, 2, 6, 8))
    animation = pillow(first, "PNG", save_all=True, append_images=[second])
    assert "animated" in folder.refusal("a.png", animation)


@pytest.mark.parametrize("dtype", ["u2", ">u2", "i2", ">i4", "u8", "i8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_integer_arrays_are_levels(folder, dtype, order):
    frames = codes(10, 2, 5, 7).astype(dtype, order=order)
    assert folder.read("a.npy", npy(frames), 10).levels.tolist() == frames.tolist()
    assert folder.rows("a.npy", npy(frames[1].copy(order)), 12) == frames[1].tolist()


@pytest.mark.parametrize("dtype", ["f2", ">f4", "f8"])
def test_float_arrays_keep_their_fractions_and_their_excess(folder, dtype):
    levels = np.array([[-2.5, 0.125, np.nextafter(np.array(4, dtype), 0), 5000]], dtype)
    assert folder.read("a.npy", npy(levels), 10).levels.tolist() == [levels.tolist()]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[[0]], [[1024]]]), "1024 at frame 1, row 0, column 0"),
        (np.array([[5, -1]]), "-1 at row 0, column 1"),
        (np.array([[5, np.nan]]), "NaN at row 0, column 1"),
        (np.array([[-np.inf]]), "infinity"),
        (np.array([[None]]), "type object"),
        (np.array([[1j]]), "type complex128"),
        (np.zeros(4), "shape (4,)"),
        (np.zeros((0, 4)), "no pixels"),
    ],
)
def test_a_faulty_array_is_explained(folder, array, message):
    assert message in folder.refusal("a.npy", npy(array))


def test_arrays_that_look_like_something_else_are_doubted(folder):
    assert "multiply it by 1023" in folder.read("a.npy", npy(codes(8) / 255), 10).warnings[0]
    assert "colour" in folder.read("a.npy", npy(codes(8, 9, 9, 3)), 10).warnings[0]
    assert "does not apply" in folder.read("a.npy", npy(codes(8)), 10, input_bits=8).warnings[0]


@pytest.mark.parametrize("order", ["rggb", "grbg", "gbrg", "bggr"])
def test_dng_gives_its_visible_mosaic_order_and_white(folder, order):
    pytest.importorskip("rawpy")
    mosaic = codes(12, 40, 48)
    mosaic[10, 10] = 4200
    active_area = (50829, "I", 4, (2, 4, 38, 44))
    picture = folder.read("a.DNG", dng(mosaic, order, 4095, [active_area]), 12)
    assert picture.levels.tolist() == [mosaic[2:38, 4:44].clip(0, 4095).tolist()]
    assert picture.bayer == order


def test_dng_is_checked_before_rawpy_is_asked_for(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "rawpy", None)
    data = dng(codes(12, 40, 48), "rggb", 4095)
    assert "its `raw` extra" in folder.refusal("a.dng", data)
    assert "truncated" in folder.refusal("a.dng", data[:-100])


def test_a_sequence_joins_its_files_frames(folder):
    frames = codes(8, 3, 6, 8)
    paths = [folder.save("a_rggb.png", png(frames[0])), folder.save("b.npy", npy(frames[1:]))]
    picture = read_sequence(paths, 8)
    assert (picture.levels.tolist(), picture.bayer) == (frames.tolist(), "rggb")
    with pytest.raises(InputError, match=r"c\.png is 8x5, but .*a_rggb\.png is 8x6"):
        read_sequence([*paths, folder.save("c.png", png(frames[0, :5]))], 8)
    with pytest.raises(InputError, match=r"is RGGB and .*c_bggr\.png is BGGR"):
        read_sequence([*paths, folder.save("c_bggr.png", png(frames[0]))], 8)


@pytest.mark.parametrize("name", REFERENCE_SET)
def test_the_reference_set_agrees_with_pillow(name, capfd):
    [levels] = read_frames(reference_path(name), 8).levels
    assert capfd.readouterr().err == ""
    with Image.open(reference_path(name)) as image:
        assert np.abs(levels - np.asarray(image.convert("L"), int)).max() <= 1


def test_a_library_is_imported_only_for_its_own_format(folder):
    script = (
        "import sys; from sslar_sim.files import images, reference;"
        "reference.reference_path('moon'); images.read_frames(sys.argv[1], 8);"
        "print({'PIL', 'imagecodecs', 'tifffile', 'rawpy', 'skimage', 'h5py', 'astropy', 'scipy'}"
        " & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, folder.save("a.png", png(codes(8)))]
    assert subprocess.check_output(command, text=True).strip() == "{'imagecodecs'}"


def test_an_interlaced_png_is_read_in_silence(folder, caplog):
    assert folder.rows("a.png", png(codes(8, 1, 1), interlace=1), 8) == [[255]]
    assert caplog.records == []


def test_what_may_be_frames_or_codes_is_doubted(folder):
    planes = tiff(codes(8, 3, 6, 8), photometric="rgb", planarconfig="separate")
    assert "If its 3 planes are frames" in folder.read("a.tif", planes, 8).warnings[0]
    assert "last axis" in folder.read("a.npy", npy(codes(8, 9, 9, 1)), 8).warnings[0]
    assert "--input-bits" in folder.read("a.tif", tiff(codes(14).astype("u4")), 14).warnings[0]


def test_a_tiffs_largest_sample_is_not_its_white(folder):
    data = tiff(np.array([[0, 16383]], np.uint16), extratags=[(281, "H", 1, 16383)])
    picture = folder.read("a.tif", data, 8)
    assert picture.levels.tolist() == [[[0, 64]]]
    assert "--input-bits" in picture.warnings[0]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("shape", [(4, 6), (5, 6), (4, 7)])
def test_a_tiff_mosaic_has_the_order_that_it_shows(folder, orientation, shape):
    colours = np.tile(np.uint8([[1, 0], [2, 1]]), (4, 4))[: shape[0], : shape[1]]
    tags = [(274, "H", 1, orientation), (33421, "H", 2, (2, 2)), (33422, "B", 4, (1, 0, 2, 1))]
    picture = folder.read("a.tif", tiff(colours, photometric="cfa", extratags=tags), 8)
    assert picture.bayer == "".join("rgb"[colour] for colour in picture.levels[0, :2, :2].flat)


def test_pages_up_to_the_limit_are_read_among_thumbnails(folder, monkeypatch):
    monkeypatch.setattr("sslar_sim.files._tiff.MAX_FRAMES", 200)
    with tifffile.TiffWriter(folder.path / "a.tif") as writer:
        for _ in range(200):
            writer.write(codes(8), metadata=None)
            writer.write(codes(8, 2, 2), metadata=None, subfiletype=1)
    assert read_frames(folder.path / "a.tif", 8).levels.shape == (200, 6, 8)
