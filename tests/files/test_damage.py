"""Truncated, mutated and oversized files: a picture or an InputError, and nothing else."""

import io
import json
import random
import struct
import subprocess
import sys

import numpy as np
import pytest

from sslar_sim.errors import InputError
from sslar_sim.files.toml import read_table
from tests.files.makers import codes, npy, pgm, pillow, png, table, tiff

BINARY = {
    "a.png": png(codes(16, 6, 8, 3)),
    "a.jpg": pillow(codes(8), "JPEG"),
    "a.bmp": pillow(codes(8, 6, 8, 3), "BMP"),
    "a.tif": tiff(codes(16, 3, 4, 5)),
    "zlib.tif": tiff(codes(8, 2, 6, 8), compression="zlib", rowsperstrip=2),
    "a.pgm": pgm(codes(10), 1023, "P5\r\n# c\r\n{} {}\r\n{}\r\n"),
    "a.npy": npy(codes(10)),
    "a_8x6_mipi10.raw": bytes(range(60)),
}
TEXT = {
    "text.pgm": ("P2\n8 6\n1023\n" + table(codes(10), " ")).encode(),
    "a.csv": ("Title;\n" + table(codes(10), ";", "\r\n")).encode(),
    "wide.csv": table(codes(10, 3, 3)).encode("utf-16"),
}


def mutations(data, count):
    source = random.Random(len(data))
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(source.randint(1, 3)):
            at = source.randrange(min(len(changed), source.choice((24, 200, 9999))))
            pieces = [
                b"",
                b"9" * 12,
                source.randbytes(1),
                *(bytes([c]) for c in b'\0\xff\n"#,-.e '),
            ]
            changed[at : at + source.choice((0, 1, 1, 1, 3))] = source.choice(pieces)
        yield bytes(changed)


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
@pytest.mark.parametrize("name", BINARY | TEXT)
def test_a_mutated_file_gives_levels_or_an_error_that_names_it(folder, name):
    messages = []
    for data in mutations((BINARY | TEXT)[name], 200):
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


def claims(width, height):
    """Small files whose headers claim a size."""
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (height, width)}
    )
    jpeg, bitmap, tagged = BINARY["a.jpg"], BINARY["a.bmp"], tiff(codes(8))
    size_at = jpeg.index(b"\xff\xc0") + 5
    for tag, old, new in ((256, 8, width), (257, 6, height)):
        tagged = tagged.replace(*(struct.pack("<HHII", tag, 4, 1, value) for value in (old, new)))
    return {
        "png": png(codes(16, 1, 1, 4), size=(width, height)),
        "jpg": jpeg[:size_at] + struct.pack(">HH", height, width) + jpeg[size_at + 4 :],
        "bmp": bitmap[:18] + struct.pack("<ii", width, height) + bitmap[26:],
        "tif": tagged,
        "pgm": f"P5 {width} {height} 65535\n\0\0".encode(),
        "npy": header.getvalue(),
        "raw": b"\0",
    }


UNDER_A_MEMORY_CAP = """
import json, os, resource, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
from sslar_sim.errors import InputError
from sslar_sim.files.images import read_frames
for path in sys.argv[1:]:
    start = time.process_time()
    try:
        read_frames(path, 10)
    except InputError as error:
        print(json.dumps([str(error), time.process_time() - start]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_oversized_files_are_refused_at_once_under_a_memory_cap(folder):
    paths = [
        folder.save(f"{width}x{height}.{suffix}", data)
        for width, height in ((16385, 1), (1, 8192), (60000, 60000))
        for suffix, data in claims(width, height).items()
    ]
    paths += [folder.save("wide.csv", "1," * 16385), folder.save("tall.csv", "1\n" * 2_000_000)]
    paths.append(
        folder.save(
            "many.npy", npy(codes(8, 1, 9, 9)).replace(b"(1, 9, 9), }      ", b"(9999999, 9, 9), }")
        )
    )
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_MEMORY_CAP, *paths], text=True)
    results = [json.loads(line) for line in output.splitlines()]
    assert len(results) == len(paths)
    assert [result for result in results if "the limit" not in result[0] or result[1] > 1] == []


@pytest.mark.parametrize("shape", [(1, 16384), (8191, 1)])
def test_the_largest_sides_are_accepted(folder, shape):
    assert folder.rows("a.png", png(codes(8, *shape)), 8) == codes(8, *shape).tolist()


def test_resampling_cannot_pass_the_limit(folder):
    assert "pixels in all" in folder.refusal("a.npy", npy(codes(8, 2, 2, 2)), size="16384x8191")
