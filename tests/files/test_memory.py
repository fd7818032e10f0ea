"""Verilog's memory files, and decimal lists of pixels."""

import numpy as np
import pytest

from tests.files.lab_makers import memh, scene
from tests.files.makers import table

PIXELS = scene(10)
ADDRESSED = [f"@{n:x} {value:x}\n" for n, value in enumerate(PIXELS.ravel().tolist())]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.hex", memh(PIXELS)),
        ("a.MEM", memh(PIXELS, "{:X} ")),
        ("a.hex", memh(PIXELS, "{:08x}\r\n").encode("utf-16")),
        ("a.hex", memh(PIXELS, "0x{:x},\n")),
        ("a.vmem", "/* 32 by 24\n@5 */ @0000 // start\n" + memh(PIXELS, "0_{:03x} // pixel 7\n")),
        ("a.hex", "".join(reversed(ADDRESSED))),
        ("a.txt", "// 0x00000000\n" + memh(PIXELS)),
        ("a.dat", memh(PIXELS)),
        ("a.raw", memh(PIXELS)),
        ("a.memb", memh(PIXELS, "{:010b}\n")),
        ("a.txt", memh(PIXELS, "{}\n")),
        ("a.dat", memh(PIXELS, "{:4}\r\n")),
        ("a.csv", "value\n" + memh(PIXELS, "{:.3f}\n")),
        ("a.csv", memh(PIXELS, "{},")),
        ("a.csv", "index,value\n" + table(np.stack([np.arange(768), PIXELS.ravel()], 1))),
        ("a.csv", table(PIXELS)),
    ],
    ids=lambda each: each if len(each) < 9 else "",
)
def test_a_list_of_pixels_is_exact(folder, name, data):
    assert folder.rows(name, data, 10, raw_size="32x24") == PIXELS.tolist()


@pytest.mark.parametrize(("name", "form"), [("32x24.hex", "{:x}\n"), ("32x24.txt", "{}\n")])
def test_a_list_may_be_frames_and_longer_than_a_table_may(folder, name, form):
    frames = scene(10, 12, 24, 32)
    assert np.array_equal(folder.read(name, memh(frames, form), 10).levels, frames)
    assert "--raw-size" in folder.refusal("a" + name[5:], memh(frames, form))


@pytest.mark.parametrize(
    ("data", "options", "part"),
    [
        (memh(PIXELS, "{:010b}\n"), {}, "read as binary"),
        ("@1000\n" + memh(PIXELS), {}, "begins at address @1000"),
        (memh(PIXELS) + "xxx\n" * 256, {}, "256 unknown words"),
        ("@5 3ff @0\n" + memh(PIXELS), {}, "twice"),
        (memh(PIXELS, "{}\n"), {"raw_format": "decimal", "raw_stride": 4}, "--raw-stride had no"),
    ],
    ids=lambda each: each if len(each) < 30 and type(each) is str else "",
)
def test_what_was_assumed_is_said(folder, data, options, part):
    picture = folder.read("32x24.mem", data, 10, **options)
    assert np.array_equal(picture.levels, [PIXELS])
    assert part in picture.warnings[0]


def test_words_with_no_letter_in_a_text_file(folder):
    assert folder.rows("2x1.txt", "// 0x00000000\n040\n041\n", 10) == [[64, 65]]
    assert "readmemh" in folder.read("2x2.txt", "040\n041\n" * 2, 10).warnings[0]


def test_decimals_in_a_memory_file_are_doubted(folder):
    assert "no digit above 9" in folder.read("32x24.mem", memh(PIXELS, "{}\n"), 14).warnings[0]


@pytest.mark.parametrize(
    ("data", "part"),
    [
        ("1 2 0x3 4", "x or z digit at frame 0, row 1, column 0"),
        ("1 Z 3 4", "row 0, column 1"),
        ("1 2 @3 4 5", "no word for address @2"),
        ("1 2\n3 4g", "line 2, has '4g'"),
        ("1 2 3", "has 3 values"),
        ("1 2 3 4 0", "--raw-frames 1"),
        ("1 2 3 400", "holds 1024"),
        ("0123456789abcdef", "one pixel"),
        ("1 @fffffffff 2", "the limit"),
        (":10010000214601360121470136007EFE09D2190140", "Intel HEX"),
        ("// nothing", "no words"),
    ],
)
def test_a_faulty_memory_file_is_explained(folder, data, part):
    assert part in folder.refusal("2x2.hex", data)


@pytest.mark.parametrize(("mark", "between"), [(".", "\t"), (".", ","), (",", ";")])
@pytest.mark.parametrize(
    "pixels", [PIXELS, PIXELS // 64, PIXELS * 0 + 62], ids=["lit", "dark", "flat"]
)
def test_whole_numbers_with_three_decimals(folder, mark, between, pixels):
    text = "".join(between.join(f"{v}{mark}000" for v in row) + "\n" for row in pixels.tolist())
    assert folder.rows("a.txt", text, 10) == pixels.tolist()


@pytest.mark.parametrize("text", ["1.000;1.000\n", "2.000;999\n", "62.000;1.023\n"])
def test_what_may_be_thousands_is_still_refused(folder, text):
    assert "could be thousands" in folder.refusal("a.csv", text)
