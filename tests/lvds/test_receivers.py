"""The RTL receiver and the numpy receiver, against what was sent and against each other."""

from pathlib import Path

import numpy as np
import pytest

from sslar_hdl._lvds_format import MAX_SKEW_BITS, WORD_LENGTHS, burst
from sslar_sim.bench.lvds import tables_of
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.link._lvds.campaign import run_campaign
from sslar_sim.link._lvds.faults import FAULTS, HEIGHT, Specimen, skewed
from sslar_sim.link._lvds.receiver_rig import ReceiverRig, play
from sslar_sim.model._lvds.lines import lines_in
from sslar_sim.model._lvds.receiver import receive
from sslar_sim.model._lvds.transmitter import transmit


@pytest.fixture(scope="module")
def device():
    with VerilatorDevice(ReceiverRig()) as device:
        yield device


def bits_of(frames, ports, pixel_bits):
    capture = transmit(frames, [[1, 2]] * len(frames), ports=ports, pixel_bits=pixel_bits)
    return np.unpackbits(capture, axis=1, bitorder="little")


def packed(bits):
    return np.packbits(bits, axis=1, bitorder="little")


def both(device, capture, pixel_bits):
    """The RTL's result, once every line is found the same as the model's, good or not."""
    played = play(device, capture, pixel_bits)
    assert [(h, pixels.tolist(), good, bad) for h, pixels, good, bad in played.lines] == [
        (line.header, line.pixels.tolist(), line.good, sum(1 << np.flatnonzero(line.bad_ports)))
        for line in lines_in(capture)
    ]
    return played


def assert_receives(device, capture, frames, pixel_bits):
    played = both(device, capture, pixel_bits)
    rows = [line.pixels.tolist() for line in played.lines if not line.header.embedded]
    assert rows == [row for frame in frames for row in frame.tolist()]
    assert all(line.good for line in played.lines)
    assert not any(played.errors.values())
    assert played.aligned == (1 << len(capture) - 1) - 1
    reception = receive(capture)
    assert [each.pixels.tolist() for each in reception.frames] == [f.tolist() for f in frames]
    assert [each.embedded.tolist() for each in reception.frames] == [[1, 2]] * len(frames)
    assert not reception.errors.uncorrected


@pytest.mark.parametrize("pixel_bits", [4, 8, 9, 10, 12])
def test_every_count_of_ports_at_any_skew(device, pixel_bits):
    rng = np.random.default_rng(pixel_bits)
    for ports in range(1, 25):
        widths = 1, ports, rng.integers(1, 90)
        frames = [rng.integers(0, 1 << pixel_bits, (rng.integers(1, 4), n)) for n in widths]
        delays = np.append(0, rng.integers(-MAX_SKEW_BITS, MAX_SKEW_BITS + 1, ports))
        capture = skewed(bits_of(frames, ports, pixel_bits), delays, ports % 8)
        assert_receives(device, capture, frames, pixel_bits)


@pytest.mark.parametrize("length", WORD_LENGTHS)
def test_the_most_skew_at_every_slip_with_pixels_that_look_like_markers(device, length):
    frames = [np.tile(np.repeat(burst(length), 2), (2, 3))] * 2
    for lead in range(8):
        delays = np.array([0, -MAX_SKEW_BITS, MAX_SKEW_BITS])
        assert_receives(device, skewed(bits_of(frames, 2, length), delays, lead), frames, length)


def test_a_port_beyond_the_window_is_named(device):
    frames = [np.random.default_rng(0).integers(0, 4096, (2, 40))]
    delays = 24 * (np.arange(9) == 8)
    played = both(device, skewed(bits_of(frames, 8, 12), delays), 12)
    assert played.aligned == 0x7F
    assert [line.bad_ports for line in played.lines] == [0x80] * 3
    assert played.errors == {"sync": 0, "crc": 3, "format": 0}


def test_every_flipped_bit_of_a_line_is_caught_and_costs_only_that_line(device):
    frame = np.random.default_rng(0).integers(0, 1024, (2, 5))
    bits, first, slots = bits_of([frame], 3, 10), 80, 2 + 2 + 2
    for channel in range(4):
        for at in range(first, first + 10 * slots):
            damaged = bits.copy()
            damaged[channel, at] ^= 1
            for lines in (play(device, packed(damaged), 10).lines, lines_in(packed(damaged))):
                assert [line.header.line for line in lines if line.good] == [1, 2], (channel, at)


def test_each_kind_of_error_is_counted(device):
    frame = np.random.default_rng(0).integers(0, 256, (3, 20))
    bits = bits_of([frame], 8, 8)
    bits[0, 8 * 10] ^= 1
    bits[8, 8 * 16] ^= 1
    assert both(device, packed(bits), 8).errors == {"sync": 1, "crc": 1, "format": 0}
    # Pixels of 10 bits cannot be in words of 8.
    bits = bits_of([frame], 8, 8)
    bits[6, 8 * 8 + 1] ^= 1
    assert both(device, packed(bits), 8).errors == {"sync": 0, "crc": 1, "format": 1}


def test_a_damaged_row_is_kept_as_it_arrived_and_its_port_is_named():
    frame = np.random.default_rng(0).integers(0, 4096, (3, 20))
    for port in (0, 7):
        bits = bits_of([frame], 8, 12)
        bits[1 + port, 12 * 9] ^= 1
        reception = receive(packed(bits))
        (got,) = reception.frames
        assert (got.good.tolist(), got.arrived.all()) == ([False, True, True], True)
        assert np.argwhere(got.pixels != frame).tolist() == [[0, port]]
        assert np.flatnonzero(reception.port_errors).tolist() == [port]


@pytest.mark.parametrize("port", [0, 1, 7])
def test_a_port_that_is_a_whole_line_late_fails(port):
    frame = np.random.default_rng(0).integers(0, 256, (3, 24))
    late = skewed(bits_of([frame], 8, 8), 48 * (np.arange(9) == 1 + port))
    assert not any(got.good.any() for got in receive(late).frames)


def test_a_recording_is_read_back_from_its_first_marker():
    specimen = Specimen.make(np.random.default_rng(0), 5, 10)
    first, second = receive(packed(specimen.bits[:, specimen.spans[0].start + 3 :])).frames
    assert first.arrived.tolist() == [False] + [True] * (HEIGHT - 1)
    assert np.array_equal(first.pixels[1:], specimen.frames[0, 1:])
    assert second.whole


def test_a_frame_that_is_lost_whole_is_counted():
    bits = bits_of([np.ones((1, 1), int)] * 3, 8, 8)
    frame = (bits.shape[1] - 64) // 3
    reception = receive(packed(np.delete(bits, slice(frame, 2 * frame), axis=1)))
    assert [each.count for each in reception.frames] == [0, 2]
    assert reception.errors.missing_frames == 1


def test_no_capture_makes_the_numpy_receiver_raise_or_pass_a_wrong_row():
    rng, good = np.random.default_rng(0), 0
    for trial in range(150):
        specimen = Specimen.make(rng, int(rng.integers(1, 25)), WORD_LENGTHS[trial % 3])
        bits = specimen.bits ^ (rng.random(specimen.bits.shape) < 10 ** rng.uniform(-4, -1))
        first, last = np.sort(rng.integers(0, bits.shape[1], 2))
        bits = np.hstack([bits[:, : last + 1], bits[:, first:]])[:, : rng.integers(1, 9000)]
        for frame in receive(packed(bits)).frames:
            rows = np.flatnonzero(frame.good)
            assert np.array_equal(frame.pixels[rows], specimen.frames[frame.count][rows])
            good += len(rows)
    assert good > 100


def assert_claims(table):
    assert len(table) == len(FAULTS) * len(WORD_LENGTHS)
    for row in table:
        assert not row.differing, row
        for tally in (row.model, row.rtl):
            assert tally.intact + tally.flagged + tally.escaped == row.trials, row
            assert not tally.escaped, row
            assert not tally.spread, row
            if row.fault.startswith("skew"):
                assert tally.intact == row.trials, row
            if "garbled" in row.fault or "in a line" in row.fault or "swapped" in row.fault:
                assert tally.flagged == row.trials, row


def test_a_short_campaign():
    assert_claims(run_campaign(6, seed=1))


@pytest.mark.slow
def test_the_full_campaign_gives_the_table_in_the_manual():
    table = run_campaign()
    assert_claims(table)
    faults, totals = tables_of(table)
    assert totals.met
    assert faults.markdown() in (Path(__file__).parents[2] / "docs" / "lvds.md").read_text()
