"""The format, against what the manual says of it and against an outside CRC."""

from itertools import combinations, product

import numpy as np
import pytest
from crccheck.crc import Crc, Crc16Mcrf4Xx

from sslar_hdl._lvds_format import MARKER, START_CODES, WORD_LENGTHS, Sync, burst, word_bits
from sslar_sim.model._lvds.transmitter import lines_of
from sslar_sim.model._lvds.words import crc_words, serialized


def windows(words, length, size):
    """Every ``size`` neighbouring bits of these words."""
    stream = sum(word % (1 << length) << length * n for n, word in enumerate(words))
    return [stream >> at & (1 << size) - 1 for at in range(len(words) * length - size + 1)]


def test_codes_differ_in_four_bits():
    assert min(((a ^ b) & 0xFF).bit_count() for a, b in combinations(Sync, 2)) == 4


@pytest.mark.parametrize("length", WORD_LENGTHS)
def test_nothing_else_on_the_sync_channel_is_near_a_marker(length):
    others = [each for codes in product(Sync, repeat=3) for each in windows(codes, length, 16)]
    others += windows(burst(length), length, 16)
    others.remove(MARKER)
    assert min((each ^ MARKER).bit_count() for each in others) >= 4


@pytest.mark.parametrize("length", WORD_LENGTHS)
def test_a_burst_hides_no_start_code_and_the_training_word_has_one_alignment(length):
    seen = windows([0, *burst(length) * 2, 0], length, 8)
    assert not {code & 0xFF for code in START_CODES} & set(seen)
    assert len(set(windows([Sync.TRAINING] * 2, length, length))) == length


def test_the_crc_is_mcrf4xx_from_each_ports_own_seed():
    slots = np.random.default_rng(0).integers(0, 4096, (10, 24), np.uint16)
    for port, (low, high) in enumerate(crc_words(slots, 0x1A5).T.tolist()):
        message = sum(int(word) << 12 * n for n, word in enumerate(slots[:, port]))
        # The library takes its initial value unreflected.
        seed = int(f"{0xFFFF ^ port:016b}"[::-1], 2)
        reference = Crc(16, 0x1021, seed, True, True) if port else Crc16Mcrf4Xx()
        assert high << 8 | low ^ 0xA5 == reference.process(message.to_bytes(15, "little")).final()


def test_a_line_worked_by_hand():
    frame = np.array([[0x101, 0x102, 0x103, 0x104, 0x105]])
    row, embedded = lines_of([frame], [[0x11223344]], ports=4, pixel_bits=10)
    assert row[:4].tolist() == [
        [0x2D0, 0x00, 0x60, 0x05, 0x00],
        [0x24A, 0x00, 0x2A, 0, 0],
        [0x2B5, 0x101, 0x102, 0x103, 0x104],
        [0x2B5, 0x105, 0, 0, 0],
    ]
    assert row[4:, 0].tolist() == [0x2BA, 0x216]
    assert embedded[:, 0].tolist() == [0x245, 0x24A, 0x2B5, 0x283, 0x216]
    assert embedded[[0, 2], 1:].tolist() == [[0x01, 0x80, 0x04, 0x00], [0x44, 0x33, 0x22, 0x11]]
    assert serialized(np.array([[0xABC], [0x123]]), 12).tolist() == [[0xBC, 0x3A, 0x12]]


def test_a_pixel_takes_the_shortest_word_that_holds_it():
    assert [word_bits(bits) for bits in (4, 8, 9, 10, 11, 12)] == [8, 8, 10, 10, 12, 12]
    with pytest.raises(ValueError, match="at most 12 bits"):
        word_bits(13)
