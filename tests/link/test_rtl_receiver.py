"""The RTL receiver, on the model's symbols and on the RTL transmitter's."""

from itertools import product

import numpy as np
import pytest

from sslar_hdl.config import LANE_COUNTS, MAX_WIDTH
from sslar_hdl.link_profile import DEFAULT_PROFILE, MAX_SKEW_BITS
from sslar_hdl.registers.link import Protection
from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.link.faults import PIXEL_BITS, WIDTH, Specimen, skewed, to_bits
from sslar_sim.link.receiver_rig import ReceiverRig, RtlReceiver
from sslar_sim.model.link.transmitter import Timing
from tests.link.bench import (
    CORRECTED,
    PROTECTIONS,
    WIDE,
    WORD_LENGTHS,
    Bench,
    random_capture,
    registers,
)
from tests.link.test_model_receiver import hostile_capture

RIGS = [ReceiverRig(8), pytest.param(ReceiverRig(1, CORRECTED), marks=pytest.mark.slow)]


def fresh(device):
    device.reset()
    for tap in device.rig.taps():
        device.take(tap)
    return RtlReceiver(device)


def assert_delivered(lines, frames, words, profile=DEFAULT_PROFILE):
    lines = iter(lines)
    for count, (frame, sent) in enumerate(zip(frames, words, strict=True)):
        for row, pixels in enumerate(frame):
            line = next(lines)
            header = line.header
            assert line.good
            assert np.array_equal(line.pixels, pixels)
            assert (header.frame_start, header.frame_end) == (row == 0, row == len(frame) - 1)
            assert (header.line_number, header.frame_count) == (row + profile.first_line, count)
        line = next(lines)
        assert line.good
        assert line.header.embedded
        assert line.pixels[2:4].tolist() == [frame.shape[1], frame.shape[0]]
        assert np.array_equal(line.pixels[4::2] << 16 | line.pixels[5::2], sent)
    assert next(lines, None) is None


def cross(device, rng):
    receiver, profile = fresh(device), device.rig.profile
    counts = [lanes for lanes in LANE_COUNTS if lanes <= device.rig.lanes]
    for lanes, length, protection in product(counts, WORD_LENGTHS, PROTECTIONS):
        for width in (*(4 * rng.integers(0, [6, 60, 400]) + [1, 2, 3]), 224 * 8 // length):
            bits = length - rng.integers(5 if length == 8 else 2)
            timing = Timing(pads={1: rng.integers(0, 40, 12)})
            frames, words, symbols = random_capture(
                rng, [(width, 2)] * 2, lanes, protection, bits, timing=timing, profile=profile
            )
            capture = skewed(to_bits(symbols), rng.integers(0, MAX_SKEW_BITS + 1, lanes))
            lines = receiver.play(capture, width=width, pixel_bits=bits)
            assert_delivered(lines, frames, words, profile)
    assert not any(receiver.errors.values())


@pytest.mark.parametrize("rig", RIGS, ids=["wide", "narrow"])
def test_receives_across_lanes_word_lengths_and_protection(device_for, rig, rng):
    cross(device_for(rig), rng)


@pytest.mark.slow
@pytest.mark.parametrize("rig", [*map(ReceiverRig, (1, 2, 4, 6)), ReceiverRig(6, CORRECTED)])
def test_every_build_receives(device_for, rig, rng):
    cross(device_for(rig), rng)


@pytest.mark.parametrize("rig", RIGS, ids=["wide", "narrow"])
@pytest.mark.parametrize("protection", PROTECTIONS)
def test_keeps_up_with_the_widest_line(device_for, rig, protection, rng):
    for bits in (8, 14, 16):
        frames, words, symbols = random_capture(
            rng, [(MAX_WIDTH, 2)], rig.lanes, protection, bits, profile=rig.profile
        )
        lines = fresh(device_for(rig)).play(symbols, width=MAX_WIDTH, pixel_bits=bits)
        assert_delivered(lines, frames, words, rig.profile)


def test_one_lane_follows_a_changed_profile(rng):
    with AmaranthDevice(ReceiverRig(1, CORRECTED)) as device:
        receiver, timing = RtlReceiver(device), Timing(pads={0: [3, 40]})
        for protection in ("crc", "ecc4"):
            frames, words, symbols = random_capture(
                rng, [(7, 2)], 1, protection, 10, timing=timing, profile=CORRECTED
            )
            lines = receiver.play(skewed(to_bits(symbols), [13]), width=7, pixel_bits=10)
            assert_delivered(lines, frames, words, CORRECTED)
        assert receiver.play(random_capture(rng, [(7, 1)], 1)[2], width=7, pixel_bits=12) == []


@pytest.mark.parametrize("lanes", LANE_COUNTS)
def test_receives_the_rtl_transmitter(device_for, lanes):
    bench = Bench(device_for(WIDE), registers(lanes), width=333, height=3, pixel_bits=11, late=60)
    sent = bench.send(2)
    lines = fresh(device_for(ReceiverRig(8))).play(sent.symbols[:lanes], width=333, pixel_bits=11)
    assert_delivered(lines, sent.frames, sent.words)


def test_takes_the_largest_skew_on_the_shortest_lines_at_every_alignment(device_for, rng):
    receiver = fresh(device_for(ReceiverRig(8)))
    frames, words, symbols = random_capture(rng, [(1, 4)], 8, "none")
    for offset in range(20):
        delays = offset + MAX_SKEW_BITS * (np.arange(8) == offset % 8)
        lines = receiver.play(skewed(to_bits(symbols), delays), width=1, pixel_bits=12)
        assert_delivered(lines, frames, words)


def test_no_capture_leaves_it_unable_to_take_the_next(device_for, rng):
    receiver = fresh(device_for(ReceiverRig(8)))
    clean = {lanes: random_capture(rng, [(30, 2)], lanes) for lanes in LANE_COUNTS}
    for _ in range(300):
        hostile = hostile_capture(rng)
        frames, words, symbols = clean[len(hostile)]
        lines = receiver.play(np.hstack([hostile, symbols]), width=30, pixel_bits=12)
        assert_delivered(lines[-3:], frames, words)


def test_gives_nothing_when_the_skew_is_too_large(device_for, rng):
    receiver = fresh(device_for(ReceiverRig(8)))
    *_, symbols = random_capture(rng, [(200, 1)])
    capture = skewed(to_bits(symbols), [0, MAX_SKEW_BITS + 20])
    assert receiver.play(capture, width=200, pixel_bits=12) == []
    assert receiver.errors["lost_starts"] > 0


@pytest.mark.parametrize(
    ("protection", "hit", "counted", "good"),
    [
        (Protection.CRC, [3], {"headers_recovered": 1}, [True] * 4),
        (Protection.CRC, [3, 11], {"headers_recovered": 1}, [True] * 4),
        (Protection.CRC, [3, 11, 19], {"lost_headers": 1}, [True] * 3),
        (Protection.CRC, [40], {"crc": 1, "bad_lines": 1}, [True, False, True, True]),
        (Protection.ECC2, [40, 260], {"blocks": 2, "bad_lines": 1}, [True, False, True, True]),
        (Protection.ECC4, [260], {"blocks": 1, "bad_lines": 1}, [True, False, True, True]),
        (Protection.NONE, [40], {"bad_lines": 1}, [True, False, True, True]),
    ],
)
def test_counts_each_kind_of_error(device_for, rng, protection, hit, counted, good):
    specimen, receiver = Specimen.make(rng, 4, protection), fresh(device_for(ReceiverRig(8)))
    symbols = specimen.symbols.copy()
    symbols[specimen.places(1, np.array(hit))] = 0b1111110000
    lines = receiver.play(symbols, width=WIDTH, pixel_bits=PIXEL_BITS)
    assert [line.good for line in lines] == good + [True] * 4
    errors = {name: count for name, count in receiver.errors.items() if count}
    assert errors.pop("disparity", 0) <= len(hit)
    assert errors == counted | {"code": len(hit)}


def test_a_symbol_of_the_wrong_disparity_spoils_an_unprotected_line(device_for, rng):
    receiver = fresh(device_for(ReceiverRig(8)))
    *_, symbols = random_capture(rng, [(1, 1)], 1, "none")
    # The payload ends in stuffing, and the two forms of D0.0 are complements.
    end = symbols.shape[1] - 1
    stuffing = end - (4 + 24 + 32 + 8 + 16) - (8 + 16) - 4
    symbols[0, stuffing] ^= 0x3FF
    assert [line.good for line in receiver.play(symbols, width=1, pixel_bits=12)] == [False, True]
    assert (receiver.errors["code"], receiver.errors["disparity"]) == (0, 2)


@pytest.mark.parametrize(("width", "bits"), [(60, 12), (140, 12), (100, 11), (0, 12)])
def test_a_line_of_another_format_is_not_good(device_for, rng, width, bits):
    *_, symbols = random_capture(rng, [(100, 2)], 2, "none")
    lines = fresh(device_for(ReceiverRig(8))).play(symbols, width=width, pixel_bits=bits)
    assert [line.good for line in lines if not line.header.embedded] == [False, False]
