"""Internal calibration, the divider behind it, and the host's way into the tables."""

import random

import numpy as np
import pytest

from sslar_hdl.config import MAX_HEIGHT, DipBlock
from sslar_hdl.dip.chain import Dip, calibration_clocks
from sslar_hdl.dip.divider import Divider
from sslar_hdl.registers.dip import Calibration
from sslar_sim.model.dip import calibrate, process
from tests.dip.bench import build, configure, read_word, simulate, until_idle, values_of
from tests.dip.stimulus import codes, register_values
from tests.pixel_streams import beats_of, receive_frame, send


def _check_calibration(config, darks):
    """Calibrates on each dark frame, reads the table back, and corrects a row with it."""
    dut, rng, lanes = Dip(config), random.Random(0), config.pixels_per_clock
    row = codes(np.random.default_rng(1), config, (1, config.width))

    async def bench(ctx):
        for number, dark in enumerate(darks):
            await configure(
                ctx, dut, values_of(config, calibration=Calibration.INTERNAL), dark.shape
            )
            await send(ctx, dut.i, beats_of(dark, lanes, filler=9), rng, idle=0.3 * (number % 2))
            assert await until_idle(ctx, dut) == calibration_clocks(config)

            expected = calibrate(dark, config).tolist()
            assert [
                await read_word(ctx, dut.vfpn_offsets, n) for n in range(config.width)
            ] == expected

            values = values_of(config, vfpn_enable=1, out_bits=16, pedestal=32768)
            await configure(ctx, dut, values, row.shape)
            await send(ctx, dut.i, beats_of(row, lanes), rng)
            values = values_of(config, {"vfpn_offsets": expected}, **values.registers)
            received = await receive_frame(ctx, dut.o, rng)
            assert received.tolist() == process(row, config, values).tolist()
            await until_idle(ctx, dut)

    simulate(dut, bench)


@pytest.mark.parametrize(
    ("width", "bits", "lanes"),
    [(1, 4, 1), (3, 10, 1), (4, 8, 1), (7, 14, 2), (2, 8, 4), (17, 12, 4)],
)
def test_calibration_leaves_each_columns_rounded_mean(width, bits, lanes):
    config = build(width, bits, lanes, {DipBlock.VFPN})
    rng = np.random.default_rng(width)
    darks = [codes(rng, config, (rows, width)) for rows in (7, 1, 13)]
    _check_calibration(config, [*darks, np.full((3, width), config.full_scale - 1)])


@pytest.mark.slow
def test_calibration_on_the_most_rows_at_full_scale():
    dark = np.full((MAX_HEIGHT, 3), 16383)
    dark[::3, 1] = 0
    _check_calibration(build(3, 14, 4, {DipBlock.VFPN}), [dark])


def test_divider_rounds_every_quotient():
    dut = Divider(divisor_bits=3, quotient_bits=3)

    async def bench(ctx):
        for divisor in range(1, 8):
            for dividend in range(7 * divisor + 1):
                ctx.set(dut.dividend, dividend)
                ctx.set(dut.divisor, divisor)
                for clock in range(Divider.latency(3)):
                    ctx.set(dut.start, clock == 0)
                    await ctx.tick()
                assert ctx.get(dut.done)
                assert ctx.get(dut.quotient) == int(dividend / divisor + 0.5)

    simulate(dut, bench)


@pytest.mark.parametrize("lanes", [1, 4])
def test_host_reads_tables_while_pixels_flow(lanes):
    config = build(14, 12, lanes, {DipBlock.VFPN, DipBlock.DEFECTS, DipBlock.CURVE})
    rng = np.random.default_rng(3)
    frame = codes(rng, config, (15 * lanes, 14))
    values = register_values(rng, config, frame.shape, wild=False)
    dut, reads = Dip(config), []

    async def sender(ctx):
        await configure(ctx, dut, values, frame.shape)
        await send(ctx, dut.i, beats_of(frame, lanes), random.Random(0))

    async def receiver(ctx):
        received = await receive_frame(ctx, dut.o, random.Random(0))
        assert received.tolist() == process(frame, config, values).tolist()

    def host(name):
        async def read(ctx):
            await ctx.tick().until(dut.i.valid)
            for index in (0, 13, 6, 3, 8, 1, 10, 7):
                assert await read_word(ctx, getattr(dut, name), index) == values.tables[name][index]
                reads.append(ctx.get(dut.i.valid))

        return read

    simulate(dut, sender, receiver, *map(host, values.tables))
    assert reads == [1] * 24
