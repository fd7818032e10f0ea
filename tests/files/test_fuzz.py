"""Seeded fuzzing of our own parsers. Mutated pictures and settings are in test_damage.py."""

import random

import numpy as np
import pytest

from sslar_sim.errors import InputError
from sslar_sim.files.defects import read_defects
from sslar_sim.files.lanes import read_lanes
from sslar_sim.files.text import read_text
from tests.files.makers import codes, mutations, npy, packed, pgm, table

pytestmark = pytest.mark.filterwarnings("error")


def pictures(count, depths):
    source, rng = random.Random(1), np.random.default_rng(1)
    for _ in range(count):
        bits = source.choice(depths)
        yield source, bits, rng.integers(0, 1 << bits, rng.integers(1, 10, 2))


def test_any_packing_and_padding_is_exact(folder):
    for source, bits, pixels in pictures(200, (10, 12)):
        data, (height, width) = packed(pixels, bits, source.randrange(9)), pixels.shape
        options = {"raw_format": f"mipi{bits}", "raw_stride": len(data) // height}
        assert folder.rows(f"{width}x{height}.raw", data, bits, **options) == pixels.tolist()


def test_any_pgm_header_is_exact(folder):
    gaps = (" ", "\t", "\n", "\r\n", "  \n", "\n# 1 2\n", " #\r\n")
    for source, bits, pixels in pictures(300, range(4, 15)):
        header = "P5" + "".join(source.choice(gaps) + "{}" for _ in range(3))
        data = pgm(pixels, (1 << bits) - 1, header + source.choice((" ", "\n", "\r\n")))
        frames = source.choice((1, 1, 3))
        assert (
            folder.read("a.pgm", data * frames, bits).levels.tolist() == [pixels.tolist()] * frames
        )


def test_any_table_is_exact(folder):
    for source, bits, pixels in pictures(300, (8, 14)):
        between = source.choice((",", ";", "\t", " ", ", ", "|"))
        end = source.choice(("\n", "\r\n", "\r", "\n\n", between + "\n"))
        text = source.choice(("", "\n", "Dark frame; cold, wet\n")) + table(pixels, between, end)
        data = text.encode(source.choice(("utf-8", "utf-8-sig", "utf-16", "utf-32")))
        assert folder.read("a.csv", data, bits).levels.tolist() == [pixels.tolist()]


def outcomes(read, inputs):
    """What was read. Anything else must be an error of one line, and both must occur."""
    results, messages = [], []
    for each in inputs:
        try:
            results.append(read(each))
        except InputError as error:
            messages.append(str(error))
    assert results
    assert messages
    assert [text for text in messages if "\n" in text] == []
    return results


def test_any_name_options_and_length_of_a_dump(folder):
    source = random.Random(2)
    words = ["4x2", "4X2", "0x2", "9" * 30 + "x1", "8bit", "10-bits", "1bpp", "raw12", "RGGB10"]
    words += ["sbggr", "u8", "u16be", "mipi10", "é", "×", "7", "Mono12p", "BayerGB10Packed"]
    words += ["Y10", "pRAA", "SRGGB14_CSI2P", "5x3", "msb12", "RGB8", "pisp_comp1"]
    options = {"raw_size": "4x2", "raw_format": "u16le", "raw_stride": 8, "input_bits": 16}
    options |= {"raw_frames": 2, "input_align": "high"}

    def read(_):
        name = source.choice("_-. ").join(source.choices(words, k=3)) + ".raw"
        chosen = {key: value for key, value in options.items() if source.random() < 0.3}
        data = source.randbytes(source.choice((1, 8, 10, 12, 13, 16, 23, 24, 48, 60)))
        return folder.read(name, data, 10, **chosen).levels

    assert max(levels.max() for levels in outcomes(read, range(1000))) <= 1023


@pytest.mark.parametrize(
    "text", ["12,7\n30,44\n", 'Title\nid;"Y";x (px)\r\n1;7;12\r\n# hot\n2;4;3']
)
def test_a_mutated_defect_list(folder, text):
    lists = outcomes(
        lambda data: read_defects(folder.save("a", data)), mutations(text.encode(), 500)
    )
    assert all(column >= 0 and row >= 0 for defects in lists for column, row in defects)


def test_a_mutated_lane_capture(folder):
    changed = mutations(npy(codes(10, 2, 30)), 500)
    for lanes in outcomes(lambda data: read_lanes(folder.save("a", data)), changed):
        assert (lanes.shape, lanes.dtype, lanes.max() >> 10) == ((2, 30), np.uint16, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_mutated_text(folder, encoding):
    changed = mutations("été = 1\r\n暗\r".encode(encoding), 200)
    texts = outcomes(lambda data: read_text(folder.save("a", data)), changed)
    assert not set("".join(texts)) & {"\0", "\r"}
