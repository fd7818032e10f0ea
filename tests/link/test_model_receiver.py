"""The numpy receiver, on clean, damaged and hostile captures."""

import tracemalloc
from itertools import product

import numpy as np
import pytest

from sslar_hdl.config import LANE_COUNTS, MAX_HEIGHT, MAX_WIDTH
from sslar_hdl.link_profile import DEFAULT_PROFILE, MAX_SKEW_BITS
from sslar_hdl.registers.link import Protection
from sslar_sim.link.faults import Specimen, skewed, to_bits
from sslar_sim.link.speed import measure_decode_speed
from sslar_sim.model.link import alignment, line_code
from sslar_sim.model.link.comparison import timing_of
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.header import Header, header_bytes
from sslar_sim.model.link.packing import pack
from sslar_sim.model.link.protection import protect
from sslar_sim.model.link.receiver import pixel_budget, receive
from sslar_sim.model.link.transmitter import Timing
from tests.link.bench import CORRECTED, PROTECTIONS, WORD_LENGTHS, random_capture


def assert_received(reception, frames, words):
    assert reception.errors == LinkErrors()
    for frame, pixels, sent in zip(reception.frames, frames, words, strict=True):
        assert frame.whole
        assert frame.pixels.dtype == np.uint16
        assert np.array_equal(frame.pixels, pixels)
        assert np.array_equal(frame.embedded, sent)


def starts_of(symbols):
    return list(timing_of(symbols).starts.values())


def packet(halves, **fields):
    """The characters of a one-lane line with any header, around a payload of 16-bit values."""
    header = Header(**dict.fromkeys(Header._fields, 0) | {"pixel_bits": 16} | fields)
    payload = pack(np.array([halves]), 16, DEFAULT_PROFILE)
    body = protect(payload, Protection(header.protection), DEFAULT_PROFILE)[0]
    front = header_bytes([header], DEFAULT_PROFILE)[0]
    return [*DEFAULT_PROFILE.start, *front, *body, *DEFAULT_PROFILE.end, *[0] * 4]


def encoded(characters):
    return line_code.encode(np.array([characters], np.uint16))


def peak_bytes(job):
    tracemalloc.start()
    try:
        return job(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("profile", [DEFAULT_PROFILE, CORRECTED], ids=["ours", "other"])
def test_receives_across_lanes_word_lengths_and_protection(profile, rng):
    for lanes, length, protection in product(LANE_COUNTS, WORD_LENGTHS, PROTECTIONS):
        sizes = [(width, 2) for width in 4 * rng.integers(0, [4, 60, 200]) + [1, 2, 3]]
        options = {"timing": Timing(pads={1: rng.integers(0, 30, 9)}), "profile": profile}
        bits = length - int(rng.integers(2))
        frames, words, symbols = random_capture(rng, sizes, lanes, protection, bits, **options)
        capture = skewed(to_bits(symbols), rng.integers(0, MAX_SKEW_BITS + 1, lanes))
        assert_received(receive(capture, profile=profile), frames, words)


def test_takes_the_largest_skew_on_the_shortest_lines_at_every_alignment(rng):
    frames, words, symbols = random_capture(rng, [(1, 4)], 8, "none")
    for offset in range(30):
        delays = offset + MAX_SKEW_BITS * (np.arange(8) == offset % 8)
        assert_received(receive(skewed(to_bits(symbols), delays)), frames, words)


def test_gives_nothing_when_the_skew_is_too_large(rng):
    *_, symbols = random_capture(rng, [(200, 2)])
    reception = receive(skewed(to_bits(symbols), [0, MAX_SKEW_BITS + 1]))
    assert not reception.frames
    assert reception.errors.uncorrected


def test_a_capture_may_begin_at_a_start_and_stop_at_an_end(rng):
    frames, words, symbols = random_capture(rng, [(9, 2)])
    assert_received(receive(symbols[:, starts_of(symbols)[0] : -20]), frames, words)


def test_batches_join_up(rng, monkeypatch):
    frames, words, symbols = random_capture(rng, [(150, 20)] * 2)
    for size in (7, 500, 1501):
        monkeypatch.setattr(alignment, "_BATCH_SYMBOLS", size)
        assert_received(receive(skewed(to_bits(symbols), [33, 4])), frames, words)


@pytest.mark.parametrize("lanes", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_every_flipped_bit_of_a_line_is_caught_or_repaired(lanes, rng):
    for protection in ("none", "crc", "ecc2"):
        timing = Timing(pads={0: [2, 7]})
        (sent,), _, symbols = random_capture(rng, [(5, 1)], lanes, protection, timing=timing)
        first, after = starts_of(symbols)
        for lane, at, bit in product({0, lanes - 1}, range(first, after - 20), range(10)):
            damaged = symbols.copy()
            damaged[lane, at] ^= 1 << bit
            (frame,) = receive(damaged).frames
            assert not frame.whole or np.array_equal(frame.pixels, sent)
            in_header = first + 4 <= at < first + 8 + 24 // lanes
            if in_header or (protection == "ecc2" and at >= first + 4):
                assert frame.whole, (protection, lane, at - first, bit)


@pytest.mark.parametrize(
    ("protection", "hit", "counted"),
    [
        (Protection.CRC, [3, 11], {"header_copies": 2}),
        (Protection.CRC, [3, 11, 19], {"lost_headers": 1, "missing_lines": 1}),
        (Protection.CRC, [40], {"crc": 1, "bad_lines": 1}),
        (Protection.ECC2, [40, 260], {"repaired_bytes": 2}),
        (Protection.ECC4, [40, 41, 260, 261], {"repaired_bytes": 4}),
        (Protection.NONE, [40], {"bad_lines": 1}),
    ],
)
def test_counts_each_kind_of_error(protection, hit, counted, rng):
    specimen = Specimen.make(rng, 4, protection)
    symbols = specimen.symbols.copy()
    symbols[specimen.places(1, np.array(hit))] = 0b1111110000
    reception = receive(symbols)
    disparity = reception.errors.disparity
    assert disparity <= len(hit)
    assert reception.errors == LinkErrors(code=len(hit), disparity=disparity, **counted)
    assert reception.frames[0].good.tolist() == [True, not reception.errors.uncorrected, True]


def test_the_footer_misses_a_forged_multiple_of_its_polynomial(rng):
    specimen = Specimen.make(rng, 1, Protection.CRC)
    characters = line_code.characters_of(line_code.decode(specimen.symbols))
    characters[specimen.places(0, np.arange(40, 45))] ^= np.uint16([0x01, 0x80, 0, 0, 0x11])
    frame = receive(line_code.encode(characters[:, specimen.timing.training :])).frames[0]
    assert frame.whole
    assert not np.array_equal(frame.pixels, specimen.frames[0])


def test_a_frame_without_its_embedded_line_finds_a_width(rng):
    frames, _, symbols = random_capture(rng, [(23, 3)] * 2)
    starts = starts_of(symbols)
    alone, second = symbols[:, : starts[3]], symbols[:, : starts[7]]
    for capture, given, source, width in [
        (alone, 23, "given", 23),
        (alone, 99, "payload", 32),
        (alone, None, "payload", 32),
        (second, None, "neighbour", 23),
    ]:
        reception = receive(capture, width=given)
        frame = reception.frames[-1]
        assert (frame.width_from, frame.pixels.shape, frame.whole) == (source, (3, width), False)
        assert np.array_equal(frame.pixels[:, :23], frames[frame.count])
        assert reception.errors == LinkErrors(lost_embedded=1)


def test_rows_of_two_frames_are_never_joined(rng):
    *_, symbols = random_capture(rng, [(10, 4)] * 3)
    starts = starts_of(symbols)
    reception = receive(np.hstack([symbols[:, : starts[2]], symbols[:, starts[12] :]]))
    assert [(frame.count, frame.good.tolist()) for frame in reception.frames] == [
        (0, [True, True]),
        (2, [False, False, True, True]),
    ]
    assert reception.errors.missing_frames == 1


def test_the_frame_count_wraps(rng):
    frames, words, symbols = random_capture(rng, [(1, 1)] * 130)
    assert_received(receive(symbols), frames, words)


def test_claimed_sizes_are_not_believed_beyond_the_budget():
    preamble = [0x0110, 0, MAX_WIDTH, MAX_HEIGHT]
    huge = packet(preamble, embedded=1, embedded_words=2)
    tall = packet([0] * 512, line_valid=1, line_number=MAX_HEIGHT)
    capture = encoded(huge * 200 + tall * 200)
    reception, peak = peak_bytes(lambda: receive(capture))
    assert reception.errors.dropped_frames > 300
    assert peak < 2.1 * pixel_budget(capture)


def test_a_large_frame_needs_little_memory(rng):
    frames, words, symbols = random_capture(rng, [(2560, 2048)], 4)
    reception, peak = peak_bytes(lambda: receive(symbols))
    assert_received(reception, frames, words)
    assert peak < 2 * symbols.nbytes


def hostile_capture(rng):
    """Noise, shuffled codes, well-formed packets that lie, or a cut-up transmission."""
    lanes, kind = int(rng.choice(LANE_COUNTS)), rng.integers(4)
    if kind == 0:
        return rng.integers(0, 1024, (lanes, rng.choice([0, 1, 3, 4, 5, 3000])), np.uint16)
    if kind == 1:
        profile = DEFAULT_PROFILE
        whole = packet([1], line_valid=1, line_number=1, protection=int(rng.integers(4)))
        parts = [profile.start, profile.end, profile.pad, profile.pad[:3], [0], whole[:28], whole]
        picked = [c for at in rng.integers(0, len(parts), rng.integers(1, 60)) for c in parts[at]]
        return encoded(picked).repeat(rng.choice([1, lanes]), axis=0)
    if kind == 2:
        characters = []
        for _ in range(rng.integers(1, 12)):
            fields = {name: int(rng.integers(4)) for name in Header._fields}
            fields |= {"pixel_bits": int(rng.choice([0, 4, 12, 16, 16, 31]))}
            fields |= {"line_number": int(rng.choice([0, 1, 2, 8191])), "frame_count": 0}
            sizes = rng.choice([0, 1, 8, 300, 8192, 16385, 65535], 2)
            halves = [0x0110, rng.integers(2), *sizes, *rng.integers(0, 9, rng.choice([0, 4, 200]))]
            characters += packet(halves, **fields)
        return encoded(characters)
    size, protection = (int(rng.integers(1, 200)), 3), rng.choice(PROTECTIONS)
    *_, symbols = random_capture(rng, [size] * 2, lanes, protection, int(rng.integers(4, 17)))
    cuts = np.sort(rng.integers(0, symbols.shape[1], (rng.integers(1, 6), 2)))
    capture = np.hstack([symbols[:, first:after] for first, after in cuts])
    noisy = rng.random(capture.shape) < rng.choice([0, 0.002, 0.05])
    capture[noisy] = rng.integers(0, 1024, noisy.sum())
    return capture


@pytest.mark.parametrize("count", [600, pytest.param(30_000, marks=pytest.mark.slow)])
def test_fuzzing(count, rng):
    frames = 0
    for _ in range(count):
        capture = hostile_capture(rng)
        reception = receive(capture, width=rng.choice([None, 1, 100, MAX_WIDTH]))
        assert sum(frame.pixels.size for frame in reception.frames) <= pixel_budget(capture)
        for frame in reception.frames:
            assert frame.pixels.size
            assert not (frame.good & ~frame.arrived).any()
            assert not int(frame.pixels[frame.arrived].max(initial=0)) >> frame.pixel_bits
            assert frame.whole or reception.errors.uncorrected
        frames += len(reception.frames)
    assert frames > count // 2


@pytest.mark.parametrize(
    "capture",
    [np.zeros(9, np.uint16), np.zeros((9, 9), np.uint16), np.ones((1, 9)), np.uint16([[1024]])],
)
def test_refuses_an_array_that_is_no_capture(capture):
    with pytest.raises(ValueError, match="a capture"):
        receive(capture)


def test_the_speed_measurement_decodes_what_it_times():
    speed = measure_decode_speed(400, 50, lanes=2, repeats=1)
    assert 400 * 50 * 12 // 8 < speed.symbols < 400 * 50 * 2
    assert np.isfinite(speed.ratio)
