import numpy as np
import pytest

from tests.files.makers import codes, pgm, table


def test_a_12_bit_file_is_not_rescaled(folder):
    data = b"P5 4 1 4095\n\x00\x00\x00\x01\x08\x00\x0f\xff"
    assert folder.rows("a.pgm", data, 12) == [[0, 1, 2048, 4095]]
    picture = folder.read("a.pgm", data, 12, input_bits=14)
    assert picture.levels.tolist() == [[[0, 1, 2048, 4095]]]
    assert "maxval of 4095 is white" in picture.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "P5 {} {} {} ",
        "P5\r{} {}\r{}\r",
        "P5\r\n{} {}\r\n{}\r\n",
        "P5\n# 9 9\n{} # wide\n\t{}\n#\n{}\n",
        "P5\n{} {}\n{} \n",
        "P5\n{} {}\n{}# note\n",
    ],
)
@pytest.mark.parametrize("first", b"\n\r #7")
def test_a_first_pixel_that_looks_like_header_is_a_pixel(folder, header, first):
    pixels = np.array([[first, 10, 3], [32, 13, 10]])
    assert folder.rows("a.pgm", pgm(pixels, 255, header), 8) == pixels.tolist()


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_text_pixels_may_have_comments_and_crlf(folder, encoding):
    text = "P2\r\n# a\r\n8 6\r\n1023\r\n" + table(codes(10), "  ", " # 5\r\n")
    assert folder.rows("a.pgm", text.encode(encoding), 10) == codes(10).tolist()


def test_consecutive_images_are_frames(folder):
    frames = codes(10, 2, 3, 4)
    data = pgm(frames[0], 1023) + pgm(frames[1], 1023)
    assert folder.read("a.pgm", data, 10).levels.tolist() == frames.tolist()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"P5 2 2 255\nabc", "need 4 bytes and it has 3"),
        (b"P5\r\n2 2\r\n255\r\nabc", "need 4 bytes and it has 3"),
        (b"P5 2 1 255\nabcd", "2 bytes more than its header allows"),
        (b"P5 1 1 4095\n\xff\x0f", "value 65295, above its maxval"),
        (b"P5 1 1 0\n\0", "maxval of 0"),
        (b"P5 2 -2 255\nabcd", "damaged header"),
        (b"P2 2 1 255\n1 2 3", "has 3 values"),
        (b"P2 2 1 255\n1 -2", "'-2'"),
        (b"P2 1 1 255\n4294967297", "'4294967297'"),
        (b"P2 1 1 255\n \n", "it has 0"),
    ],
)
def test_a_faulty_file_is_explained(folder, data, message):
    assert message in folder.refusal("a.pgm", data)
