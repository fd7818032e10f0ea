"""The framing block against the model, word for word, and against its bounds on time."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from sslar_hdl._links import hardware_of
from sslar_hdl._lvds.timing import Timing
from sslar_hdl._lvds_format import CLOCK_PATTERN
from sslar_hdl.config import CoreConfig
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers._lvds import OutputPort
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.embedded import embedded_contents
from sslar_sim.bench.lvds import CONFIG, WORDS, line_times
from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.engines.rig import pack
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.link._lvds.transmitter_rig import TransmitterRig, send
from sslar_sim.model._lvds.lines import lines_in
from sslar_sim.model._lvds.receiver import receive
from sslar_sim.model._lvds.transmitter import (
    EMBEDDED_VALID,
    FRAME_VALID,
    LINE_VALID,
    count_mismatches,
    parallel_words,
)


@pytest.fixture(scope="module")
def device():
    with VerilatorDevice(TransmitterRig(CONFIG, WORDS)) as device:
        yield device


def registers(ports, output=OutputPort.LVDS):
    return RegisterValues({"active_ports": ports, "output_port": output})


def frames_of(rng, bits, *shapes):
    return [rng.integers(0, 1 << bits, shape) for shape in shapes]


def assert_as_modelled(sent, frames, bits, ports):
    used = sent.capture[: 1 + ports]
    assert count_mismatches(used, frames, sent.embedded, ports=ports, pixel_bits=bits) == 0
    assert not sent.capture[1 + ports :].any()
    assert not sent.cmos.any()
    assert set(sent.clock[np.argmax(used[0] != 0) :].tolist()) == {CLOCK_PATTERN}


def scattered(rng, clocks):
    """A source that puts a row's beats first, last or anywhere in so many clocks."""

    def spread(beats):
        first = np.arange(clocks) < beats
        return (first, first[::-1], rng.permutation(first))[rng.integers(3)]

    return spread


def assert_keeps_its_bounds(device, rng, width, bits, ports, output=OutputPort.LVDS):
    config, words = device.rig.config, device.rig.embedded_words
    timing = Timing.of(config, registers(ports, output), bits)
    clocks = max(timing.row(width), -(-width // config.pixels_per_clock))
    frames = frames_of(rng, bits, (7, width), (1, width))
    paced = {"spread": scattered(rng, clocks), "wait": int(rng.integers(13))}
    sent = send(device, frames, bits, ports=ports, output=output, **paced)
    assert sent.held == 0, (width, bits, ports)
    assert max(sent.tails) <= timing.tail(width, words), (width, bits, ports)
    return sent, frames


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_every_count_of_ports_keeps_its_bounds_however_the_source_spreads_its_beats(device, bits):
    rng = np.random.default_rng(bits)
    for ports in range(1, 25):
        for width in (1, ports, int(rng.integers(1, 100)), int(rng.integers(200, 400))):
            sent, frames = assert_keeps_its_bounds(device, rng, width, bits, ports)
            assert_as_modelled(sent, frames, bits, ports)


@pytest.mark.parametrize(("bits", "ports"), [(12, 24), (10, 5), (8, 1), (4, 3), (9, 17), (11, 2)])
def test_a_source_that_is_too_fast_is_held_up_and_loses_nothing(device, bits, ports):
    frames = frames_of(np.random.default_rng(ports), bits, (9, 333), (3, 2560), (30, 2))
    sent = send(device, frames, bits, ports=ports)
    assert sent.held > 0
    assert_as_modelled(sent, frames, bits, ports)


def test_the_comparison_sees_one_wrong_bit_anywhere(device):
    rng = np.random.default_rng(1)
    frames = frames_of(rng, 12, (2, 9), (2, 9))
    sent = send(device, frames, 12, ports=2, spread=scattered(rng, 40))
    capture = sent.capture[:3, np.argmax(sent.capture[0] != 0) :]
    for clock in [*range(80), *range(80, capture.shape[1] - 2, 13)]:
        damaged = capture.copy()
        damaged[clock % 3, clock] ^= 1 << clock % 8
        assert count_mismatches(damaged, frames, sent.embedded, ports=2, pixel_bits=12), clock


def test_the_vision_sensors_line_takes_165_clocks(device):
    assert len(embedded_contents(PRESETS["vision250"].config)) <= WORDS
    link = hardware_of(CONFIG)
    assert link.row_clocks(registers(24), 2560, 12, source_clocks=162) == 165
    assert link.row_clocks(registers(24), 640, 10, source_clocks=42) == 42
    assert link.tail_clocks(registers(24)) <= 300
    rng = np.random.default_rng(0)
    frames = frames_of(rng, 12, (40, 2560))
    sent = send(device, frames, 12, ports=24, spread=scattered(rng, 165))
    assert sent.held == 0
    assert_as_modelled(sent, frames, 12, 24)
    assert send(device, frames, 12, ports=24, spread=scattered(rng, 164)).held > 0


@pytest.mark.parametrize(("asked", "used"), [(0, 1), (25, 24), (31, 24)])
def test_an_illegal_count_of_ports_acts_as_the_nearest(device, asked, used):
    frames = frames_of(np.random.default_rng(asked), 10, (2, 50))
    assert_as_modelled(send(device, frames, 10, ports=asked), frames, 10, used)


@pytest.mark.parametrize("width", [1, 16, 77])
def test_the_cmos_port_gives_a_pixel_a_clock(device, width):
    rng = np.random.default_rng(width)
    sent, frames = assert_keeps_its_bounds(device, rng, width, 12, 24, OutputPort.CMOS)
    valid = sent.cmos & (LINE_VALID | EMBEDDED_VALID) != 0
    assert np.array_equal(
        sent.cmos[valid | np.roll(valid, 1)], parallel_words(frames, sent.embedded)
    )
    assert set(sent.cmos[~valid].tolist()) == {0, FRAME_VALID}
    rises, falls = np.flatnonzero(np.diff(sent.cmos & FRAME_VALID)).reshape(-1, 2).T + 1
    assert len(rises) == len(frames)
    assert all(np.argmax(valid[rise:]) == 6 for rise in rises)
    assert all(valid[fall - 2 : fall].tolist() == [True, False] for fall in falls)
    assert not sent.capture.any()
    assert not sent.clock.any()


def test_pixels_that_do_not_fit_are_refused_by_their_header(device):
    sent = send(device, frames_of(np.random.default_rng(0), 14, (2, 30)), 14, ports=24)
    assert [line.suits for line in lines_in(sent.capture)] == [False] * 3


def test_registers_written_in_mid_frame_wait_for_its_end(device):
    send(device, [np.zeros((1, 1), int)], 10, ports=3)
    rows = np.random.default_rng(0).integers(0, 1024, (4, 16))
    told = {"framing_enable": 1, "active_ports": 3, "pixel_bits": 10}
    other = {"framing_enable": 0, "active_ports": 9, "pixel_bits": 8, "output_port": 1}
    device.run(30)
    for row, pixels in enumerate(rows):
        beat = {"pixels": [pixels] * 2, "count": 16, "last": 1, "valid": [1, 0]}
        place = {"first_row": row == 0, "last_row": row == 3}
        device.drive(pack(device.rig.pins(), **beat, **place, **(other if row else told)))
        device.run(30)
    device.run(500)
    channels = device.take("out").values("channels").T.astype(np.uint8)
    (frame,) = receive(channels[1:5]).frames
    assert frame.whole
    assert np.array_equal(frame.pixels, rows)
    assert not channels[:, -20:].any()


def small_builds():
    for rate, ports in product((1, 2, 4, 8, 16), (1, 4, 5, 16)):
        quick = (rate, ports) in ((1, 5), (8, 1))
        yield pytest.param(rate, ports, marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize(("rate", "ports"), list(small_builds()))
def test_other_builds(rate, ports):
    config = CoreConfig(width=19, pixels_per_clock=rate, lvds_ports=ports)
    rng, bits = np.random.default_rng(rate), (8, 10, 12)[(rate + ports) % 3]
    with AmaranthDevice(TransmitterRig(config, 2)) as device:
        sent, frames = assert_keeps_its_bounds(device, rng, 19, bits, ports)
    assert_as_modelled(sent, frames, bits, ports)


@pytest.mark.slow
def test_the_manual_has_the_measured_times():
    table = line_times()
    assert table.met
    assert table.markdown() in (Path(__file__).parents[2] / "docs" / "lvds.md").read_text()
