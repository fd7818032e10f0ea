"""Channels, planes, byte views, coordinate lists and palettes: read right, or named."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from sslar_sim.files.reference import reference_path
from tests.files.lab_makers import dump, fits16, hdf5, scene, written
from tests.files.makers import codes, dng, npy, pillow, table, tiff

PIXELS = scene(10)
GREEN = np.stack([np.zeros(256), np.arange(256), np.zeros(256)]).astype(np.uint16)
CFA = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (1, 0, 2, 1))]


@pytest.mark.parametrize(("kind", "axes"), [("imagej", "TCYX"), ("ome", "TCYX"), ("ome", "CTYX")])
def test_channels_are_named_and_one_is_chosen(folder, kind, axes):
    stack = codes(8, 3, 2, 6, 8)
    stored = stack if axes == "TCYX" else stack.swapaxes(0, 1)
    data = tiff(stored, metadata={"axes": axes}, **{kind: True})
    assert "--channel 1 to 2" in folder.read("a.tif", data, 8).warnings[0]
    picture = folder.read("a.tif", data, 8, channel=2)
    assert (picture.levels.tolist(), picture.warnings) == (stack[:, 1].tolist(), ())
    assert "must be 1 to 2" in folder.refusal("a.tif", data, channel=3)


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_a_grey_page_with_further_samples(folder, planar):
    def write(*planes):
        pixels = np.stack(planes, -1 if planar == "contig" else 0)
        return tiff(pixels, planarconfig=planar, extrasamples=[0] * (len(planes) - 1))

    grey = scene(8)
    assert folder.rows("a.tif", write(grey, grey * 0 + 255), 8) == grey.tolist()
    data = write(grey, grey // 2, grey // 3)
    assert "--channel" in folder.read("a.tif", data, 8).warnings[0]
    assert folder.rows("a.tif", data, 8, channel=3) == (grey // 3).tolist()


@pytest.mark.parametrize("options", [{"imagej": True}, {"imagej": True, "byteorder": ">"}, {}])
def test_a_stack_behind_one_page_header(folder, options):
    frames = scene(12, 6, 24, 32)
    data = tiff(frames, truncate=True, metadata={"axes": "TYX"}, **options)
    assert np.array_equal(folder.read("a.tif", data, 12, input_bits=12).levels, frames)
    assert "of its 6 frames" in folder.refusal("a.tif", data[:-2000])


def test_an_ome_file_does_not_open_the_others_of_its_set(folder):
    planes = "".join(f'<TiffData><UUID FileName="{name}.ome.tif"/></TiffData>' for name in "ab")
    text = f'<?xml version="1.0"?><OME><Image><Pixels SizeT="2">{planes}</Pixels></Image></OME>'
    data = tiff(scene(8), description=text, metadata=None)
    folder.save("b.ome.tif", data)
    picture = folder.read("a.ome.tif", data, 8)
    assert len(picture.levels) == 1
    assert "not opened" in picture.warnings[0]


@pytest.mark.parametrize("stored", [(scene(8) - 128).view("i1"), scene(8).view("i1")])
def test_signed_bytes(folder, stored):
    picture = folder.read("a.ome.tif", tiff(stored, ome=True), 8)
    assert np.array_equal(picture.levels, [scene(8)])
    assert "signed 8-bit" in picture.warnings[0]


@pytest.mark.parametrize("is_marked", [0, 1])
def test_a_mosaic_below_its_preview(folder, is_marked):
    def write(file):
        with tifffile.TiffWriter(file) as writer:
            writer.write(codes(8, 6, 8, 3), subfiletype=is_marked, subifds=1, metadata=None)
            writer.write(PIXELS, photometric="cfa", extratags=CFA, metadata=None)

    picture = folder.read("a.tif", written(write), 10, input_bits=10)
    assert (picture.levels.tolist(), picture.bayer) == ([PIXELS.tolist()], "grbg")


@pytest.mark.parametrize(("top", "left"), [(3, 5), (2, 5), (1, 0)])
@pytest.mark.parametrize("order", ["rggb", "gbrg"])
def test_a_dngs_odd_active_area_is_whole(folder, top, left, order):
    mosaic, area = codes(12, 40, 48), (50829, "I", 4, (top, left, top + 30, left + 33))
    picture = folder.read("a.dng", dng(mosaic, order, 4095, [area]), 12)
    assert np.array_equal(picture.levels, [mosaic[top : top + 30, left : left + 33]])
    assert picture.bayer == order


def test_imagejs_display_palette_is_left_out(folder):
    data = tiff(scene(8), imagej=True, photometric="palette", colormap=GREEN * 256)
    picture = folder.read("a.tif", data, 8)
    assert np.array_equal(picture.levels, [scene(8)])
    assert "display palette" in picture.warnings[0]
    assert folder.rows("a.tif", data, 8, palette="colours") == np.rint(scene(8) * 0.587).tolist()


@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF"])
def test_any_other_display_palette_is_named(folder, kind):
    image = Image.fromarray(scene(8))
    image.putpalette(GREEN.T.astype(np.uint8).tobytes())
    assert "--palette codes" in folder.read("a", pillow(image, kind), 8).warnings[0]
    assert folder.rows("a", pillow(image, kind), 8, palette="codes") == scene(8).tolist()


@pytest.mark.parametrize(("axis", "axes"), [(0, "pyx"), (2, "yxp")])
@pytest.mark.parametrize("write", [npy, lambda p: hdf5({"x": p})])
def test_bayer_planes(folder, axis, axes, write):
    data = write(np.stack([PIXELS[y::2, x::2] for y in (0, 1) for x in (0, 1)], axis))
    assert axes in folder.read("a_RGGB", data, 10).warnings[0]
    assert axes in folder.read("a", data, 10, bayer="rggb").warnings[0]
    assert folder.rows("a_RGGB", data, 10, input_axes=axes) == PIXELS.tolist()


@pytest.mark.parametrize("write", [npy, fits16, tiff])
def test_colour_planes(folder, write):
    planes = np.stack([PIXELS, PIXELS // 2, PIXELS // 3])
    options = {"input_bits": 10, "input_axes": "cyx"}
    assert "--input-axes cyx" in folder.read("a", write(planes), 10, input_bits=10).warnings[0]
    assert folder.rows("a", write(planes), 10, channel=2, **options) == planes[1].tolist()
    luma = (np.tensordot([299, 587, 114], planes, 1) + 500) // 1000
    assert folder.rows("a", write(planes), 10, **options) == luma.tolist()


@pytest.mark.parametrize(
    ("name", "bits", "shift"),
    [("u16le", 10, 0), ("u16be", 12, 0), ("u16le", 12, 4), ("mipi10", 10, 0), ("mipi12", 12, 0)],
)
def test_a_view_of_a_buffers_bytes(folder, name, bits, shift):
    pixels = scene(bits, 24, 64)
    view = np.frombuffer(dump(pixels << shift, name), np.uint8).reshape(24, -1)
    assert name in folder.read("a.npy", npy(view), bits).warnings[0]
    padded = npy(np.pad(view, [(0, 0), (0, 32)]))
    picture = folder.read("a.npy", padded, bits, raw_format=name, raw_size="64x24")
    assert np.array_equal(picture.levels, [pixels])


def test_ordinary_files_raise_no_doubt(folder):
    with Image.open(reference_path("astronaut")) as photograph:
        few_colours = photograph.crop((100, 0, 228, 96)).quantize(256)
    assert folder.read("a.png", pillow(few_colours, "PNG"), 8).warnings == ()
    mosaic = scene(8)
    mosaic[::2, ::2] //= 5
    for array in (scene(8), mosaic, codes(8, 24, 32), scene(8, 3, 24, 32), scene(8, 4, 24, 32)):
        assert folder.read("a.npy", npy(array), 8).warnings == ()


def test_coordinate_lists(folder):
    y, x = np.indices(PIXELS.shape).reshape(2, -1)
    rows = np.stack([x, y, PIXELS.ravel()], 1)
    shuffled = np.random.default_rng(0).permutation(rows + np.array([100, 1, 0]))
    assert folder.rows("a.csv", "X,Y,Value\n" + table(rows), 10) == PIXELS.tolist()
    text = "DN;Row;Column (px)\n" + table(shuffled[:, ::-1], ";")
    assert folder.rows("a.csv", text, 10) == PIXELS.tolist()
    picture = folder.read("a.txt", table(rows, "\t"), 10)
    assert np.array_equal(picture.levels, [PIXELS])
    assert "list of coordinates" in picture.warnings[0]
    assert "fewer values" in folder.refusal("a.csv", "X,Y,Value\n" + table(rows[:6, :2]))
    assert "each pixel once" in folder.refusal("a.csv", "x,y,v\n" + table(rows[1:]))
    assert "X,Y,Value" in folder.read("a.csv", table(shuffled), 10).warnings[0]
    assert "list of x, y and value" in folder.read("a.npy", npy(rows), 10).warnings[0]
