"""Oversized input of every form, through the real program under a 1 GiB cap on its memory."""

import io
import os
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest

from tests.files.lab_makers import fits, fits_header, hdf5, ser, written
from tests.files.makers import Folder, chunk, codes, dng, npy, pgm, pillow, png, tiff

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")


def capped(folder, *arguments):
    command = [
        "sh",
        "-c",
        'ulimit -v 1048576 && exec "$@"',
        "sh",
        sys.executable,
        "-m",
        "sslar",
    ]
    # OpenBLAS reserves address space for each core of the machine.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [*command, *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert not (folder / "out").exists()
    return [line for line in done.stderr.splitlines() if not line.startswith("Measuring")]


def claims(width, height):
    """Small files whose headers claim a size."""
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (height, width)}
    )
    jpeg, bitmap, tagged = pillow(codes(8), "JPEG"), pillow(codes(8), "BMP"), tiff(codes(8))
    size_at = jpeg.index(b"\xff\xc0") + 5
    camera = dng(codes(12), "rggb", 4095)
    for tag, old, new in ((256, 8, width), (257, 6, height)):
        entries = [struct.pack("<HHII", tag, 4, 1, value) for value in (old, new)]
        tagged, camera = tagged.replace(*entries), camera.replace(*entries)
    tiled = {"ZIMAGE": True, "ZNAXIS": 2, "ZNAXIS1": width, "ZNAXIS2": height}

    def archive(file):
        with zipfile.ZipFile(file, "w") as members:
            members.writestr("x.npy", header.getvalue())

    return {
        "png": png(codes(16, 1, 1, 4), size=(width, height)),
        "jpg": jpeg[:size_at] + struct.pack(">HH", height, width) + jpeg[size_at + 4 :],
        "bmp": bitmap[:18] + struct.pack("<ii", width, height) + bitmap[26:],
        "tif": tagged,
        "dng": camera,
        "pgm": f"P5 {width} {height} 65535\n\0\0".encode(),
        "npy": header.getvalue(),
        "raw": b"\0",
        "hex": b"0",
        "fits": fits(codes(8), (height, width)),
        "fz": fits(codes(8)[:0], (0,))
        + fits_header(XTENSION="BINTABLE", BITPIX=8, NAXIS=0, **tiled),
        "ser": ser(codes(8), 8, shape=(1, height, width)),
        "npz": written(archive),
        "mat": deflated_mat(width, height, 1),
        "h5": hdf5({"x": lambda root, name: root.create_dataset(name, (height, width), "u1")}),
    }


def deflated_mat(width, height, mebibytes):
    """An array of bytes whose data element claims, and has, this length."""
    length = mebibytes << 20
    head = struct.pack("<10I", 14, length + 48, 6, 8, 9, 0, 5, 8, height, width)
    deflate = zlib.compressobj()
    stream = deflate.compress(head + b"\1\0\1\0x\0\0\0" + struct.pack("<II", 2, length))
    stream += deflate.flush(zlib.Z_FULL_FLUSH) + zeros(mebibytes)[2:]
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(stream)) + stream


def deflated_chunk(root, name):
    data = root.create_dataset(name, (8, 8), "u1", compression="gzip")
    data.id.write_direct_chunk((0, 0), zlib.compress(bytes(1 << 20)))


def zeros(mebibytes):
    """A deflate stream. Blocks after a full flush stand alone, so one can be repeated."""
    deflate, block = zlib.compressobj(), bytes(1 << 20)
    first, again = (deflate.compress(block) + deflate.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    adler = (mebibytes << 20) % 65521 << 16 | 1
    return first + again * (mebibytes - 1) + deflate.flush()[:-4] + struct.pack(">I", adler)


def deflated_png(width, height, stream, kind=(8, 0)):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, *kind, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", stream) + chunk(b"IEND", b"")


def deflated_tiff(width, height, pages, stream):
    """Pages that all share one strip."""
    stream += bytes(len(stream) % 2)
    tags = {256: width, 257: height, 258: 8, 259: 8, 262: 1, 273: 8, 278: height, 279: len(stream)}
    page = struct.pack("<H", len(tags))
    page += b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    starts = [8 + len(stream) + n * (len(page) + 4) for n in range(pages)]
    body = b"".join(page + struct.pack("<I", link) for link in [*starts[1:], 0])
    return b"II*\0" + struct.pack("<I", starts[0]) + stream + body


def write_oversized(path):
    """Writes the files, and gives a part of each one's refusal."""
    folder, expected = Folder(path), {}

    def add(name, data, part="the limit", length=None):
        folder.save(name, data)
        if length:
            os.truncate(path / name, length)
        expected[name] = part

    def array(name, shape):
        header = io.BytesIO()
        description = {"descr": "|u1", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(header, description)
        add(name, header.getvalue(), length=header.tell() + int(np.prod(shape)))

    for width, height in ((16385, 1), (1, 8192), (60000, 60000)):
        for suffix, data in claims(width, height).items():
            add(f"{width}x{height}.{suffix}", data)

    add("real.pgm", "P5 40000 40000 255\n", length=19 + 40000**2)
    add("real_40000x40000.raw", "", length=40000**2)
    add("long_1920x1080.raw", "", "has 2147483648 bytes", 1 << 31)
    array("real.npy", (40000, 40000))
    array("long.npy", (500, 2048, 2048))
    array("many.npy", (100_000_000, 1, 1))

    add("bomb.png", deflated_png(32767, 65536, zeros(2048)))
    add("excess.png", deflated_png(8, 8, zeros(2048)), "more data than 8x8")
    add("deep.png", deflated_png(16384, 8191, zeros(1024), (16, 6)), "free memory")
    add("bomb.tif", deflated_tiff(32768, 65536, 1, zeros(2048)))
    add("strip.tif", deflated_tiff(8, 8, 1, zeros(2048)), "damaged")
    add("long.tif", deflated_tiff(1024, 1024, 2000, zeros(1)))
    add("thin.tif", deflated_tiff(64, 64, 40_000, zlib.compress(bytes(4096))))
    add("many.tif", deflated_tiff(1, 1, 300_000, zlib.compress(b"\0")))
    add("many.pgm", pgm(codes(8, 1, 1), 255) * 1_000_000, "makes 1,000,000 frames")

    add("frames_1024x1024_8bit.raw", "", length=1 << 31)
    add("long.ser", ser(codes(8), 8, shape=(2000, 1024, 1024)), length=178 + (2000 << 20))
    add("endless.fits", "SIMPLE  =", "no end", 1 << 31)
    add("bomb.mat", deflated_mat(32768, 65536, 2048))
    add("excess.mat", deflated_mat(8, 8, 2048), "claims 2,147,483,648 bytes")
    add("excess.h5", hdf5({"x": deflated_chunk}), "more data than its shape")
    add("far_8x8.hex", "0 @ffffffffff 0")
    add("huge_8x8.hex", "0\n", length=1 << 31)
    add("far.csv", "X,Y,Value\n0,0,1\n60000,60000,1\n")
    stack = tiff(codes(8, 2, 64, 64), imagej=True, truncate=True)
    add("stack.tif", stack.replace(b"images=2\nchannels=2", b"images=999999999999"))

    add("wide.csv", "1," * 16385)
    add("line.csv", "1," * 20_000_000, "too long for 16384 columns")
    add("tall.csv", ("1," * 2000 + "\n") * 9000)
    add("huge.csv", "1,2\n", length=1 << 31)
    add("huge.pgm", "P2 2 2 255\n", "bytes of text", 1 << 31)
    add("lying.pgm", "P2 2 2 255\n" + "1 " * 20_000_000, "promises 4")
    return expected


def test_every_form_is_refused(tmp_path):
    expected = write_oversized(tmp_path)
    # This command goes on after a bad file, so one start of the program serves them all.
    lines = capped(tmp_path, "ccm", *expected)
    for (name, part), line in zip(expected.items(), lines, strict=True):
        assert line.startswith(f"error: {name}")
        assert part in line


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "huge.png"],
        ["run", "small.npy", "--dark", "huge.png"],
        ["compare", "huge.png"],
        ["run", "small.npy", "--defects", "defects.csv"],
        ["run", "--config", "huge.toml"],
        ["run", "large.png", *["unread.png"] * 200],
    ],
    ids=lambda arguments: " ".join(arguments[:4]),
)
def test_every_command_refuses(tmp_path, arguments):
    folder = Folder(tmp_path)
    folder.save("huge.png", claims(60000, 60000)["png"])
    folder.save("large.png", png(np.zeros((1000, 1000), np.uint8)))
    folder.save("small.npy", npy(codes(10)))
    folder.save("defects.csv", "1,2\n" * 200_000)
    os.truncate(folder.save("huge.toml", ""), 1 << 31)
    [line] = capped(tmp_path, *arguments)
    assert "the limit" in line


def test_a_lane_capture_beyond_the_memory_is_refused(tmp_path):
    np.lib.format.open_memmap(tmp_path / "lanes.npy", "w+", np.uint16, (1, 1 << 30))
    [line] = capped(tmp_path, "decode", "lanes.npy")
    assert "lanes.npy is too large" in line
