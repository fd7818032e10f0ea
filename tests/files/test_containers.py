"""FITS, SER, MATLAB, HDF5 and .npz."""

import struct
import sys
import zlib

import h5py
import numpy as np
import pytest
from astropy.io.fits import BinTableHDU, Column, CompImageHDU, ImageHDU

from tests.files.lab_makers import fits, fits16, fits_units, hdf5, mat, mat73, npz, scene, ser
from tests.files.makers import codes

CONTAINERS = {
    "a.npz": lambda arrays: npz(**arrays),
    "a.mat": mat,
    "v7.mat": lambda arrays: mat(arrays, do_compression=True),
    "v73.mat": lambda arrays: mat73(**arrays),
    "a.h5": hdf5,
    "gzip.hdf5": lambda arrays: hdf5(
        arrays, 1024, compression="gzip", shuffle=True, fletcher32=True
    ),
    "lzf.nxs": lambda arrays: hdf5(arrays, compression="lzf"),
}
PIXELS = scene(10)


@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize("dtype", ["u2", ">u2", "i4", "f4", "f8"])
def test_the_one_picture_among_numbers_is_read_as_codes(folder, name, dtype):
    data = CONTAINERS[name]({"times": np.arange(5.0), "image": PIXELS.astype(dtype)})
    assert folder.rows(name, data, 12) == PIXELS.tolist()
    assert folder.rows(name, data, 8, input_bits=10) == np.rint(PIXELS / 1023 * 255).tolist()
    assert "Raise --bits" in folder.refusal(name, data, 8)


@pytest.mark.parametrize("name", CONTAINERS)
def test_several_arrays_are_listed_and_one_is_chosen(folder, name):
    data = CONTAINERS[name]({"dark": PIXELS // 9, "light": PIXELS})
    message = folder.refusal(name, data)
    assert "'dark' (24x32), 'light' (24x32). Choose one with --array" in message
    assert folder.rows(name, data, 10, array="light") == PIXELS.tolist()
    assert "It has 'dark'" in folder.refusal(name, data, array="flat")


@pytest.mark.parametrize("name", CONTAINERS)
def test_fractions_are_kept_and_clipping_is_said(folder, name):
    data = CONTAINERS[name]({"x": PIXELS + 0.25})
    assert np.array_equal(folder.read(name, data, 10).levels, [PIXELS + 0.25])
    assert "clips" in folder.read(name, data, 8).warnings[0]


@pytest.mark.parametrize("name", CONTAINERS)
def test_frames_on_either_axis(folder, name):
    frames = scene(10, 6, 24, 32)
    first, last = (CONTAINERS[name]({"x": each}) for each in (frames, np.moveaxis(frames, 0, 2)))
    assert np.array_equal(folder.read(name, first, 10).levels, frames)
    assert np.array_equal(folder.read(name, last, 10, input_axes="yxt").levels, frames)
    if name.endswith(".mat"):
        picture = folder.read(name, last, 10)
        assert np.array_equal(picture.levels, frames)
        assert "--input-axes tyx" in picture.warnings[0]


@pytest.mark.parametrize("is_compressed", [False, True])
def test_matlab_structures_and_cells(folder, is_compressed):
    cells = np.array(["text", PIXELS // 2], object)
    shot = {"note": "cold", "z": PIXELS * 1j, "inner": {"raw": PIXELS}, "all": cells, "gain": 2}
    data = mat({"shot": shot}, do_compression=is_compressed)
    assert "'shot.inner.raw' (24x32), 'shot.all{2}' (24x32)." in folder.refusal("a.mat", data)
    assert folder.rows("a.mat", data, 10, array="shot.all{2}") == (PIXELS // 2).tolist()
    assert "no real numbers" in folder.refusal("a.mat", data, array="shot.z")


def test_matlab_version_4_and_a_big_endian_double_that_is_stored_as_bytes(folder):
    assert folder.rows("a.mat", mat({"x": PIXELS}, format="4"), 10) == PIXELS.tolist()
    array = struct.pack(">8I", 6, 8, 6, 0, 5, 8, 2, 2) + b"\0\1\0\1x\0\0\0" + b"\0\4\0\2\1\2\3\4"
    head = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(array))
    assert folder.rows("a.mat", head + array, 10) == [[1, 3], [2, 4]]
    assert "save -v7" in folder.refusal("a.mat", "# Created by Octave\n# name: x\n")


def test_nothing_is_unpickled(folder):
    class Trap:
        def __reduce__(self):
            return (folder.path / "sprung").touch, ()

    data = npz(trap=np.full((2, 2), Trap()), image=PIXELS)
    assert folder.rows("a.npz", data, 10) == PIXELS.tolist()
    assert "no real numbers" in folder.refusal("a.npz", data, array="trap")
    assert not (folder.path / "sprung").exists()


def test_hdf5_groups_may_be_left_out_of_a_name_and_may_form_a_loop(folder):
    def loop(root, name):
        root[name] = root["entry"]

    data = hdf5({"entry/data/raw": PIXELS, "entry/dark": PIXELS // 9, "entry/again": loop})
    for name in ("/entry/data/raw", "raw"):
        assert folder.rows("a.h5", data, 10, array=name) == PIXELS.tolist()


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual"])
def test_hdf5_never_reads_another_file(folder, way):
    other = str(folder.save("other.h5", hdf5({"x": PIXELS})))

    def outside(root, name):
        if way == "storage":
            root.create_dataset(name, (4, 4), "u1", external=[(other, 0, 16)])
        elif way == "virtual":
            layout = h5py.VirtualLayout(PIXELS.shape, "u2")
            layout[:] = h5py.VirtualSource(other, "x", PIXELS.shape)
            root.create_virtual_dataset(name, layout)
        else:
            root[name] = h5py.ExternalLink(other, "x")
            root["soft"] = h5py.SoftLink(f"/{name}")

    options = {"array": "soft"} if way == "soft link" else {}
    assert "lies in another file" in folder.refusal("a.h5", hdf5({"x": outside}), **options)


@pytest.mark.parametrize("chunks", [None, (4, 4)])
def test_an_hdf5_array_that_was_never_written_is_not_black(folder, chunks):
    data = hdf5({"x": lambda root, name: root.create_dataset(name, (8, 8), "u2", chunks=chunks)})
    assert "written" in folder.refusal("a.h5", data)


@pytest.mark.parametrize(
    ("stored", "cards"),
    [
        (PIXELS.astype("i2"), {}),
        ((PIXELS - 32768.0).astype("i2"), {"BZERO": 32768.0, "BSCALE": 1.0}),
        ((PIXELS - 2.0**31).astype("i4"), {"BZERO": 2**31}),
        (((PIXELS - 500.0) * 4).astype("i2"), {"BZERO": 500, "BSCALE": 0.25}),
        (np.rint((PIXELS - 500.0) / 0.017).astype("i2"), {"BZERO": 500, "BSCALE": 0.017}),
        (PIXELS.astype("f4"), {}),
        (PIXELS / 2, {"BSCALE": 2}),
        (PIXELS[None, None].astype("i8"), {}),
    ],
)
def test_fits_gives_its_physical_values(folder, stored, cards):
    assert folder.rows("a.fit", fits(stored, **cards), 10, input_bits=10) == PIXELS.tolist()


def test_fits_scales_as_other_pictures_do(folder):
    assert folder.rows("a.fits", fits(np.uint8([[255, 51]])), 10) == [[1023, 205]]
    assert folder.rows("a.fits", fits(np.float32([[1, 0.2]])), 10) == [[1023, 205]]
    assert folder.rows("a.fits", fits16(PIXELS, BITDEPTH=10), 10) == PIXELS.tolist()
    assert "--input-bits" in folder.read("a.fits", fits16(PIXELS), 10).warnings[0]
    assert "BLANK" in folder.refusal("a.fits", fits(np.int16([[1, 7]]), BLANK=7))


@pytest.mark.parametrize("method", ["RICE_1", "GZIP_1", "GZIP_2", "HCOMPRESS_1", "NOCOMPRESS"])
@pytest.mark.parametrize("dtype", ["u2", "i4"])
def test_fits_in_compressed_tiles(folder, method, dtype):
    frames = scene(12, 2, 24, 32)
    data = fits_units(CompImageHDU(frames.astype(dtype), compression_type=method))
    assert np.array_equal(folder.read("a.fits.fz", data, 12, input_bits=12).levels, frames)


def test_fits_units_are_chosen_by_name_or_number(folder):
    rows = BinTableHDU.from_columns([Column("a", "J", array=np.arange(9))])
    data = fits_units(rows, ImageHDU(PIXELS // 2, name="DARK"), ImageHDU(PIXELS, name="SCI"))
    assert "'DARK' (24x32), 'SCI' (24x32)" in folder.refusal("a.fits", data)
    for name in ("sci", 3):
        assert folder.rows("a.fits", data, 10, input_bits=10, array=name) == PIXELS.tolist()


def test_fits_bayer_order_and_row_order(folder):
    assert folder.read("a.fits", fits16(PIXELS, BAYERPAT="RGGB"), 10).bayer == "rggb"
    assert folder.read("a.fits", fits16(PIXELS, BAYERPAT="RGGB", YBAYROFF=1), 10).bayer == "gbrg"
    picture = folder.read("a.fits", fits16(PIXELS, ROWORDER="BOTTOM-UP"), 10, input_bits=10)
    assert np.array_equal(picture.levels, [PIXELS[::-1]])
    assert "turned over" in picture.warnings[0]


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("depth", "shift"), [(12, 0), (12, 4), (16, 4)])
@pytest.mark.parametrize(
    "frames", [scene(12, 3, 24, 32), codes(12, 3, 24, 32)], ids=["scene", "noise"]
)
def test_ser_is_exact_whatever_its_flag_says(folder, flag, order, depth, shift, frames):
    data = ser(frames << shift, depth, colour=9, flag=flag, order=order) + bytes(24)
    picture = folder.read("a.ser", data, 12)
    assert np.array_equal(picture.levels, frames)
    assert (picture.bayer, picture.warnings) == ("grbg", ())


def test_ser_whose_pixels_do_not_show_their_order(folder):
    data = ser(codes(16, 1, 24, 32), 16, order=">")
    assert "--raw-format u16le or u16be" in folder.read("a.ser", data, 10).warnings[0]
    expected = np.rint(codes(16, 24, 32) / 65535 * 1023).tolist()
    assert folder.rows("a.ser", data, 10, raw_format="u16be") == expected


def test_ser_in_colour(folder):
    pixel = np.array([[[[255, 0, 0]]]])
    assert folder.rows("a.ser", ser(pixel, 8, colour=100), 8) == [[76]]
    assert folder.rows("a.ser", ser(pixel, 8, colour=101), 8) == [[29]]
    assert "not a 2x2 Bayer" in folder.refusal("a.ser", ser(pixel, 8, colour=16))


def test_a_missing_library_names_its_extra(folder, monkeypatch):
    files = {"a.h5": hdf5({"x": PIXELS}), "a.mat": mat73(x=PIXELS), "a.fits": fits16(PIXELS)}
    for module in ("h5py", "astropy.io.fits"):
        monkeypatch.setitem(sys.modules, module, None)
    for (name, data), extra in zip(files.items(), ("hdf5", "hdf5", "fits"), strict=True):
        assert f"its `{extra}` extra" in folder.refusal(name, data)


def test_a_fits_tile_is_not_inflated_beyond_its_shape(folder):
    noise = codes(16, 1, 1024)
    data = bytearray(fits_units(CompImageHDU(noise, compression_type="GZIP_1")))
    bomb, start = zlib.compress(bytes(1 << 20), wbits=31), data.index(b"\x1f\x8b\x08")
    data[start : start + len(bomb)] = bomb
    assert "more data than its shape" in folder.refusal("a.fits", bytes(data))
