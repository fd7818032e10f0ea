"""The promises that the sequencer relies on: latency, rate and ``idle``."""

import numpy as np
import pytest

from sslar_hdl.config import DipBlock
from sslar_hdl.dip.chain import Dip, blocks_of, row_latency, row_period
from tests.dip.bench import build, configure, simulate, until_idle, values_of
from tests.dip.stimulus import codes, defect_words, register_values
from tests.pixel_streams import beats_of


async def _offer(ctx, dut, beats):
    """Offers beats at full rate until the block is idle. Gives the clocks of those in and out."""
    beats, taken, sent = list(beats), [], []
    ctx.set(dut.o.ready, 1)
    for clock in range(3000):
        offering = len(taken) < len(beats)
        ctx.set(dut.i.valid, offering)
        if offering:
            ctx.set(dut.i.payload, beats[len(taken)])
        _, _, ready, valid, idle = await ctx.tick().sample(dut.i.ready, dut.o.valid, dut.idle)
        if idle and not offering:
            assert clock > taken[-1] + 1, "idle did not fall after a beat"
            assert not valid
            await until_idle(ctx, dut)
            return taken, sent
        assert not (idle and valid)
        taken += [clock] * (offering and ready)
        sent += [clock] * valid
    raise AssertionError("the block never becomes idle")


def _worst_delay(dut, config, all_values, height=2):
    """The most clocks beyond ``beats_per_row`` that any row needs."""
    delays = []

    async def bench(ctx):
        for values in all_values:
            await configure(ctx, dut, values, (height, config.width))
            beats = list(beats_of(np.ones((height, config.width), int), config.pixels_per_clock))
            for at in range(0, len(beats), config.beats_per_row):
                taken, sent = await _offer(ctx, dut, beats[at : at + config.beats_per_row])
                delays.append(max(taken + sent) + 1 - config.beats_per_row)

    simulate(dut, bench)
    return max(delays)


@pytest.mark.parametrize(
    ("width", "bits", "lanes"),
    [(34, 4, 1), (39, 14, 2), (43, 12, 4), pytest.param(77, 10, 8, marks=pytest.mark.slow)],
)
def test_row_latency_holds_and_is_tight(width, bits, lanes):
    config = build(width, bits, lanes)
    rng = np.random.default_rng(lanes)
    all_values = [register_values(rng, config, (2, width), wild=n % 2) for n in range(4)]
    all_values += [values_of(config, black_columns=n) for n in (0, 1, 2, 6, width - 1)]
    worst = _worst_delay(Dip(config), config, all_values)
    assert row_latency(config) - 3 <= worst <= row_latency(config)


@pytest.mark.parametrize("lanes", [1, 4, pytest.param(16, marks=pytest.mark.slow)])
@pytest.mark.parametrize("block", DipBlock)
def test_each_block_has_its_stated_latency(block, lanes):
    config = build(17 if block is DipBlock.DEFECTS else max(20, 2 * lanes), 10, lanes)
    dut = blocks_of(config)[block]()
    all_values = [values_of(config, black_columns=n, window_x=n) for n in (0, 1, 19)]
    assert _worst_delay(dut, config, all_values, height=1) == dut.latency(config)


@pytest.mark.parametrize("lanes", [1, 2, 4])
def test_a_frame_flows_without_a_gap_whatever_its_defects(lanes):
    active, black = 48 * lanes, 8
    config = build(black + active, 12, lanes)
    words = defect_words((column, row) for column in range(active) for row in range(3))
    tables = {"defect_table": words}
    values = values_of(config, tables, hfpn_enable=1, black_columns=black, defect_count=len(words))
    frame = codes(np.random.default_rng(0), config, (3, config.width))
    dut = Dip(config)

    async def bench(ctx):
        await configure(ctx, dut, values, frame.shape)
        taken, sent = await _offer(ctx, dut, beats_of(frame, lanes))
        assert taken == list(range(3 * config.beats_per_row))
        assert (np.diff(np.reshape(sent, (3, active // lanes))) == 1).all()

    simulate(dut, bench)


async def _refusals(ctx, dut, frame, lanes, period):
    """Offers a row every ``period`` clocks, and counts the clocks in which a beat had to wait."""
    beats, refused, clock = list(beats_of(frame, lanes)), 0, 0
    in_a_row = len(beats) // len(frame)
    ctx.set(dut.o.ready, 1)
    for number, beat in enumerate(beats):
        ctx.set(dut.i.valid, 0)
        for _ in range(number // in_a_row * period + number % in_a_row - clock):
            await ctx.tick()
            clock += 1
        ctx.set(dut.i.payload, beat)
        ctx.set(dut.i.valid, 1)
        while not (await ctx.tick().sample(dut.i.ready))[-1]:
            refused += 1
        clock += 1
    ctx.set(dut.i.valid, 0)
    await ctx.tick().repeat(2)
    await ctx.tick().until(dut.idle)
    return refused


_GEOMETRY = {DipBlock.VFPN, DipBlock.HFPN, DipBlock.DEFECTS, DipBlock.WINDOW}


@pytest.mark.parametrize(
    ("width", "lanes", "blocks"),
    [
        pytest.param(16 * 37, 16, _GEOMETRY, marks=pytest.mark.slow),
        pytest.param(8 * 37 + 1, 8, _GEOMETRY, marks=pytest.mark.slow),
        (41, 1, _GEOMETRY),
        (24, 8, {DipBlock.WINDOW}),
        (72, 8, {DipBlock.DEFECTS, DipBlock.WINDOW}),
    ],
)
def test_rows_follow_each_other_at_the_stated_period(width, lanes, blocks):
    config, rng = build(width, 10, lanes, blocks), np.random.default_rng(width)
    dut, frame = Dip(config), np.ones((8, width), int)
    all_values = [values_of(config, black_columns=n, window_x=n) for n in (0, 1, lanes + 1)]
    all_values += [register_values(rng, config, frame.shape, wild=n) for n in range(2)]

    async def bench(ctx):
        for values in all_values:
            await configure(ctx, dut, values, frame.shape)
            black = min(values.registers.get("black_columns", 0), width - 1)
            period = row_period(config, config.beats_per_row, black)
            assert await _refusals(ctx, dut, frame, lanes, period) == 0, values.registers

    simulate(dut, bench)


def test_short_rows_cannot_follow_any_sooner():
    config = build(32, 8, 8, {DipBlock.HFPN})
    dut, period = Dip(config), row_period(config, 4, 8)

    async def bench(ctx):
        await configure(ctx, dut, values_of(config, black_columns=8), (3, 32))
        assert await _refusals(ctx, dut, np.ones((3, 32), int), 8, period) == 0
        assert await _refusals(ctx, dut, np.ones((3, 32), int), 8, period - 1) > 0

    simulate(dut, bench)


def test_the_vision_sensor_needs_no_clock_between_its_rows():
    assert row_period(build(2576, 12, 16), 161, black=16) == 161


def test_a_row_is_taken_at_full_rate_whatever_the_settings():
    config = build(203, 14, 4)
    rng = np.random.default_rng(0)
    dut = Dip(config)

    async def bench(ctx):
        for number in range(4):
            values = register_values(rng, config, (1, config.width), wild=number % 2)
            await configure(ctx, dut, values, (1, config.width))
            taken, _ = await _offer(ctx, dut, beats_of(codes(rng, config, (1, config.width)), 4))
            assert taken == list(range(config.beats_per_row))

    simulate(dut, bench)


@pytest.mark.parametrize("block", DipBlock)
def test_idle_is_low_while_the_end_of_a_row_is_held_up(block):
    config = build(8, 8, 2)
    dut = blocks_of(config)[block]()

    async def bench(ctx):
        await configure(ctx, dut, values_of(config, black_columns=1), (1, 7))
        for held_back in (1, 2, 3):
            beats, left = list(beats_of(np.ones((1, 8), int), 2)), config.beats_per_row
            for clock in range(60):
                ctx.set(dut.i.valid, bool(beats))
                ctx.set(dut.i.payload, beats[0] if beats else {})
                ctx.set(dut.o.ready, ready := left > held_back)
                *_, taken, valid, idle = await ctx.tick().sample(dut.i.ready, dut.o.valid, dut.idle)
                beats, left = beats[taken:], left - (valid and ready)
                assert idle == (clock == 0)
            assert left == held_back
            ctx.set(dut.o.ready, 1)
            await ctx.tick().repeat(held_back + 4)
            await until_idle(ctx, dut)

    simulate(dut, bench)


@pytest.mark.parametrize("width", [4, 9])
def test_the_window_needs_no_pause_after_a_row_of_four_beats_or_more(width):
    config = build(width, 8, 1)
    dut = blocks_of(config)[DipBlock.WINDOW]()

    async def bench(ctx):
        await configure(ctx, dut, values_of(config, bin_y=1), (4, width))
        taken, _ = await _offer(ctx, dut, beats_of(np.ones((4, width), int), 1))
        assert taken == list(range(4 * width))

    simulate(dut, bench)
