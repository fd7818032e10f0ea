"""Truncated and mutated files: a picture or an InputError, and nothing else."""

import pytest

from sslar_sim.errors import InputError
from sslar_sim.files.toml import read_table
from tests.files.lab_makers import fits16, mat, npz, ser
from tests.files.makers import codes, mutations, npy, pgm, pillow, png, table, tiff

BINARY = {
    "a.png": png(codes(16, 6, 8, 3)),
    "a.jpg": pillow(codes(8), "JPEG"),
    "a.bmp": pillow(codes(8, 6, 8, 3), "BMP"),
    "a.tif": tiff(codes(16, 3, 4, 5)),
    "zlib.tif": tiff(codes(8, 2, 6, 8), compression="zlib", rowsperstrip=2),
    "a.pgm": pgm(codes(10), 1023, "P5\r\n# c\r\n{} {}\r\n{}\r\n"),
    "stated.tif": tiff(codes(10), extratags=[(50717, "I", 1, 1023)]),
    "a.npy": npy(codes(10)),
    "a.npz": npz(x=codes(10)),
    "a.ser": ser(codes(10, 2, 4, 5), 10),
    "a.fits": fits16(codes(10), BAYERPAT="RGGB"),
    "a.mat": mat({"s": {"t": "text", "x": codes(10)}}),
    "zlib.mat": mat({"x": codes(10)}, do_compression=True),
    "a_8x6_mipi10.raw": bytes(range(60)),
}
# These are mutated but not cut short, since a part of one can be a whole file.
OPEN_ENDED = {
    "3x2.hex": b"// a\n@3 0_1f 2a /* b */ 3ff\n@0 1 2 3\n",
    "3x2.txt": b"value\n1\n2.000\n300.000\n4\n5\n6\n",
    "list.csv": b"X,Y,Value\n0,0,7\n1,0,8\n0,1,9\n1,1,10\n0,2,11\n1,2,12\n",
    "stack.tif": tiff(codes(8, 2, 2, 3, 5), imagej=True, truncate=True),
    "text.pgm": ("P2\n8 6\n1023\n" + table(codes(10), " ")).encode(),
    "a.csv": ("Title;\n" + table(codes(10), ";", "\r\n")).encode(),
    "wide.pgm": ("P2 3 3 1023 " + table(codes(10, 3, 3), " ")).encode("utf-16"),
    "several.pgm": pgm(codes(8, 2, 3), 255) * 3,
    "colour.ppm": pgm(codes(10, 2, 3, 3), 1023, "P6 {} {} {}\n"),
    "wide.csv": table(codes(10, 3, 3)).encode("utf-16"),
}


@pytest.mark.parametrize("name", BINARY)
def test_a_truncated_file_is_refused_unless_no_pixel_is_missing(folder, name, capfd):
    data = BINARY[name]
    whole = folder.read(name, data, 10).levels.tolist()
    accepted = []
    for length in range(0, len(data), 1 + len(data) // 200):
        try:
            accepted.append(folder.read(name, data[:length], 10).levels.tolist())
        except InputError:
            continue
    assert [levels for levels in accepted if levels != whole] == []
    assert capfd.readouterr().err == ""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", BINARY | OPEN_ENDED)
def test_a_mutated_file_gives_levels_or_an_error_that_names_it(folder, name):
    messages = []
    for data in mutations((BINARY | OPEN_ENDED)[name], 200):
        try:
            assert folder.read(name, data, 10).levels.max() <= 1023
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert [text for text in messages if name not in text or "\n" in text] == []


def test_a_mutated_settings_file_gives_known_keys_or_an_error(folder):
    refused = 0
    for data in mutations(b'format = 1\nstep = [1, 2.5]\nramp = "ssr" # note\n', 400):
        try:
            assert set(read_table(folder.save("a", data), ("step", "ramp"))) <= {"step", "ramp"}
        except InputError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize("options", [{}, {"restart_marker_rows": 1}, {"progressive": True}])
def test_a_jpeg_that_was_cut_and_closed_is_refused(folder, options):
    data = pillow(codes(8, 64, 64, 3), "JPEG", **options)
    assert folder.read("a.jpg", data + b"a trailer", 8).levels.shape == (1, 64, 64)
    cut = data[: data.index(b"\xff\xda") + 40] + b"\xff\xd9"
    assert "stops before its last pixel" in folder.refusal("a.jpg", cut)


def test_what_is_not_an_image_is_refused(folder):
    assert "is empty" in folder.refusal("a.png", b"")
    assert "not an image" in folder.refusal("a.png", b"<html>", raw_size="6x1")
    assert "--raw-size" in folder.refusal("a.xyz", b"<html>")


@pytest.mark.parametrize("shape", [(1, 16384), (8191, 1)])
def test_the_largest_sides_are_accepted(folder, shape):
    assert folder.rows("a.png", png(codes(8, *shape)), 8) == codes(8, *shape).tolist()


def test_resampling_cannot_pass_the_limit(folder):
    assert "pixels in all" in folder.refusal("a.npy", npy(codes(8, 2, 2, 2)), size="16384x8191")
