"""The transmitter's speed, and the bounds that the sequencer paces rows with."""

import numpy as np
import pytest

from sslar_hdl.config import LANE_COUNTS, PIXEL_RATES, CoreConfig
from sslar_hdl.link.transmitter import (
    embedded_clocks,
    line_clocks,
    standby_clocks,
    training_clocks,
)
from sslar_sim.link.transmitter_rig import TransmitterRig
from sslar_sim.model.link import line_code
from sslar_sim.model.link.comparison import timing_of
from tests.link.bench import EIGHT, PROTECTIONS, RIGS, WIDE, Bench, registers

ROW_CLOCKS = 879  # 7.4 µs at 118.8 MHz


def line_ends(sent, profile):
    """The clock after each line's last Idle symbol."""
    characters = line_code.characters_of(line_code.decode(sent.symbols[0]))
    windows = np.lib.stride_tricks.sliding_window_view(characters, 4)
    ends = np.flatnonzero((windows == profile.end).all(axis=1))
    return -(-(ends + 4 * (1 + profile.line_deskews) + profile.line_idle) // 2)


def trained_bench(device, values, **source):
    bench = Bench(device, values, **source)
    bench.set(link_enable=1)
    bench.finish()
    return bench


def random_cases(rig, rng, count):
    for _ in range(count):
        lanes = rng.choice([lanes for lanes in LANE_COUNTS if lanes <= rig.config.lanes])
        width = int(rng.integers(1, rng.choice([12, 100, 3000])))
        yield registers(int(lanes), rng.choice(PROTECTIONS)), width, int(rng.integers(7, 17))


def check_bounds(device, rng):
    rig, config, slack = device.rig, device.rig.config, []
    for values, width, bits in random_cases(rig, rng, 400):
        beats = -(-width // config.pixels_per_clock)
        after = rng.choice([1, rng.integers(1, beats + 1)])
        pause = int(rng.choice([0, rng.integers(300)])) * (after < beats)
        source = {"width": width, "pixel_bits": bits, "pause_after": after, "pause": pause}
        bench = trained_bench(device, values, height=1, **source)
        sent = bench.send(1)

        offered = np.argmax(sent.flags["valid"])
        bound = line_clocks(
            config, values, width, bits, source_clocks=beats + pause, profile=rig.profile
        )
        spare = bound - (line_ends(sent, rig.profile)[0] - offered)
        assert spare >= 0, (values, source)
        bound += embedded_clocks(config, values, rig.embedded_words, profile=rig.profile)
        assert np.flatnonzero(~sent.flags["idle"])[-1] + 1 - offered <= bound, (values, source)
        if not pause:
            slack.append(spare)
    assert max(slack) <= 16


@RIGS
def test_line_and_embedded_bounds_hold_and_are_tight(device_for, rig, rng):
    check_bounds(device_for(rig), rng)


@pytest.mark.slow
@pytest.mark.parametrize("lanes", LANE_COUNTS)
@pytest.mark.parametrize("rate", PIXEL_RATES)
def test_every_build_keeps_those_bounds(device_for, lanes, rate, rng):
    check_bounds(device_for(TransmitterRig(CoreConfig(lanes=lanes, pixels_per_clock=rate))), rng)


@RIGS
def test_rows_at_that_pace_all_take_the_same_time(device_for, rig, rng):
    for values, width, bits in random_cases(rig, rng, 30):
        beats = -(-width // rig.config.pixels_per_clock)
        source = {"width": width, "pixel_bits": bits}
        alone = trained_bench(device_for(rig), values, height=1, **source).send(1)
        taking = alone.flags["valid"].sum()
        period = line_clocks(
            rig.config, values, width, bits, source_clocks=beats, profile=rig.profile
        )
        sent = trained_bench(device_for(rig), values, height=4, gap=period - taking, **source).send(
            1
        )
        assert np.diff(line_ends(sent, rig.profile)[:4]).tolist() == [period] * 3


@RIGS
def test_idle_is_low_from_the_first_beat_until_the_embedded_line_is_out(device_for, rig, rng):
    for values, width, bits in random_cases(rig, rng, 10):
        source = {"width": width, "pixel_bits": bits, "height": 2, "gap": 2000, "late": 50}
        sent = trained_bench(device_for(rig), values, **source).send(1)
        first, out = sent.beat_clocks[0] + 1, line_ends(sent, rig.profile)[-1]
        assert not sent.flags["idle"][first:out].any()
        assert sent.flags["idle"][out + 2 :].all()
        assert sent.flags["idle"][-1]


@RIGS
def test_training_and_standby_bounds_hold_and_are_tight(device_for, rig, rng):
    names = ("low_length", "sync_length", "deskew_length", "deskew_interval", "standby_length")
    for most in (1, 3, 10, 100):
        values = registers(1, **{name: int(rng.integers(most)) for name in names})
        bench = Bench(device_for(rig), values)
        for enable, bound in ((1, training_clocks(values)), (0, standby_clocks(values))):
            bench.set(link_enable=enable)
            bench.device.run(bound + 20)
            flags = bench.take().flags
            assert bound - 2 <= np.flatnonzero(~flags["idle"])[-1] + 1 <= bound
            assert flags["trained"][-1] == enable


def test_four_lanes_keep_up_with_four_pixels_of_raw12_a_clock(device_for):
    bench = trained_bench(device_for(WIDE), registers(4), width=4096, height=3, pixel_bits=12)
    sent = bench.send(1)
    rows = sent.beat_clocks.reshape(3, 1024)
    assert (np.diff(rows, axis=1) == 1).sum() >= rows.size - 3 - 16
    assert np.diff(rows[:, 0]).max() <= 1024 + 16


def test_with_eight_pixels_a_clock_4096_of_raw12_fit_a_row_time(device_for):
    values = registers(4)
    sent = trained_bench(device_for(EIGHT), values, width=4096, height=3, pixel_bits=12).send(1)
    bound = line_clocks(EIGHT.config, values, 4096, 12, source_clocks=512)
    assert np.diff(list(timing_of(sent.symbols).starts.values())).max() // 2 <= bound <= ROW_CLOCKS
