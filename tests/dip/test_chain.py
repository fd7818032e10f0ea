"""The whole DIP equals the model, in builds of every shape."""

import random

import numpy as np
import pytest
from amaranth.hdl import ResetInserter, Signal
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import ALL_PIXEL_RATES, MAX_HEIGHT, MAX_WIDTH, DipBlock
from sslar_hdl.dip.chain import Dip, blocks_of
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.dip import dip_groups
from sslar_hdl.verilog import to_verilog
from sslar_sim.model.dip import output_size, process
from tests.dip.bench import Job, build, check, configure, run, simulate, until_idle, values_of
from tests.dip.stimulus import codes, defect_words, random_jobs
from tests.pixel_streams import beats_of, receive_frame, send

BUILDS = st.builds(
    build,
    width=st.integers(1, 40),
    bits=st.integers(4, 14),
    lanes=st.sampled_from(ALL_PIXEL_RATES),
    blocks=st.frozensets(st.sampled_from(DipBlock)),
)


def _check_chain(config, jobs, seed):
    work = random_jobs(np.random.default_rng(seed), config, codes, jobs, tallest=8)
    check(Dip(config), process, config, work, seed)
    for job in work:
        assert job.received[0].shape[::-1] == output_size(config, job.values, len(job.frames[0]))


@pytest.mark.parametrize(
    ("width", "bits", "lanes"), [(18, 10, 1), (27, 8, 2), (45, 12, 4), (1, 4, 4), (3, 14, 1)]
)
def test_chain_equals_model(width, bits, lanes):
    _check_chain(build(width, bits, lanes), 6, seed=width)


@settings(max_examples=8)
@given(BUILDS, st.integers(0, 1000))
def test_any_choice_of_blocks_equals_model(config, seed):
    _check_chain(config, 3, seed)


@pytest.mark.slow
@settings(max_examples=60)
@given(BUILDS, st.booleans(), st.integers(0, 1000))
def test_many_builds_equal_model(config, whole, seed):
    config = build(config.width, config.bits, config.pixels_per_clock) if whole else config
    _check_chain(config, 12, seed)


def test_registers_at_reset_change_nothing():
    config = build(32, 8, 4)
    every_code = np.arange(256).reshape(8, 32)
    job = Job(values_of(config), [every_code])
    run(Dip(config), [job])
    assert job.received[0].tolist() == every_code.tolist()


def test_black_comes_out_as_the_pedestal_with_both_corrections_on():
    config = build(10, 10, 2)
    columns, rows = np.array([40, 44, 37, 52, 41, 39, 60, 35, 48, 43]), np.array([[0], [9], [-7]])
    scene = np.pad(np.array([[0, 0, 1, 100, -3, 700, 0]] * 3), ((0, 0), (3, 0)))
    tables = {"vfpn_offsets": columns * 256}
    values = values_of(
        config, tables, vfpn_enable=1, hfpn_enable=1, black_columns=3, pedestal=50, out_bits=12
    )
    job = Job(values, [scene + columns + rows])
    run(Dip(config), [job])
    assert job.received[0].tolist() == [[50, 50, 54, 450, 38, 2850, 50]] * 3


def test_both_rails_saturate():
    config = build(6, 8, 4)
    frame = np.array([[0, 127, 128, 129, 130, 255]])
    steep = values_of(config, offset=-128, gain_coarse_g1=7, gain_fine_g1=32768, pedestal=3)
    tables = {"vfpn_offsets": [65535, -65536] * 3}
    widest = values_of(config, tables, vfpn_enable=1, hfpn_enable=1, black_columns=1, out_bits=16)
    jobs = [Job(steep, [frame]), Job(widest, [frame])]
    run(Dip(config), jobs)
    assert jobs[0].received[0].tolist() == [[0, 0, 3, 255, 255, 255]]
    assert jobs[1].received[0].tolist() == [[65535, 128 * 256, 65535, 130 * 256, 65535]]


@pytest.mark.parametrize("lanes", [1, 4])
def test_every_register_at_its_limit(lanes):
    config = build(13, 6, lanes)
    declared = RegisterMap(dip_groups(config)).registers
    frame = codes(np.random.default_rng(0), config, (3, 13))
    jobs = [
        Job(values_of(config, **{name: r.values[end] for name, r in declared.items()}), [frame] * 2)
        for end in (-1, 0)
    ]
    check(Dip(config), process, config, jobs)
    assert [job.received[0].shape for job in jobs] == [(1, 1), (3, 13)]


@pytest.mark.parametrize(
    ("blocks", "waits"), [(DipBlock, (1, 7, 13, 22, 34)), ([DipBlock.DEFECTS], range(1, 12))]
)
def test_one_clock_of_reset_in_mid_frame_leaves_nothing_behind(blocks, waits):
    config = build(22, 8, 4, blocks)
    dut, reset, rng = Dip(config), Signal(), random.Random(0)
    frame = codes(np.random.default_rng(0), config, (2, 22))
    values = values_of(config, hfpn_enable=1, black_columns=1, bin_y=1, pedestal=128)

    async def bench(ctx):
        await configure(ctx, dut, values, frame.shape)
        for wait in waits:
            await send(ctx, dut.i, list(beats_of(frame, 4))[:8], rng)
            await ctx.tick().repeat(wait)
            ctx.set(reset, 1)
            await ctx.tick()
            ctx.set(reset, 0)
            await configure(ctx, dut, values, frame.shape)
            await send(ctx, dut.i, beats_of(frame, 4), rng)
            received = await receive_frame(ctx, dut.o, rng, patience=300)
            assert received.tolist() == process(frame, config, values).tolist()
            await until_idle(ctx, dut)

    simulate(ResetInserter(reset)(dut), bench)


def test_out_bits_is_clamped():
    config = build(4, 10, 1, {DipBlock.WORD_LENGTH})
    dut, seen = Dip(config), []

    async def bench(ctx):
        for asked in (0, 3, 4, 11, 16, 17, 31):
            await configure(ctx, dut, values_of(config, out_bits=asked), (1, 4))
            seen.append(ctx.get(dut.out_bits))

    simulate(dut, bench)
    assert seen == [4, 4, 4, 11, 16, 16, 16]


def test_addresses_do_not_depend_on_the_build():
    def addresses(config):
        declared = RegisterMap(dip_groups(config))
        return {name: e.address for name, e in (declared.registers | declared.tables).items()}

    whole = addresses(build(MAX_WIDTH, 14, 4))
    assert addresses(build(1, 4, 1)) == whole
    assert addresses(build(9, 8, 2, {DipBlock.CURVE})).items() < whole.items()
    assert addresses(build(9, 8, 2, ())) == {}
    tables = {name: address for name, address in whole.items() if address >> 8 != 1}
    assert tables == {"curve_table": 0x0400, "defect_table": 0x0800, "vfpn_offsets": 0x4000}


@pytest.mark.slow
def test_each_block_exports_alone():
    for name, make in blocks_of(build(24, 12, 4)).items():
        assert "input i__valid" in to_verilog(make(), name.replace("-", "_"))


@pytest.mark.slow
@pytest.mark.parametrize(("height", "width"), [(2, MAX_WIDTH), (MAX_HEIGHT, 3)])
def test_the_largest_frames(height, width):
    blocks = set(DipBlock) - {DipBlock.GAIN, DipBlock.CURVE}
    config = build(width, 14, 4, blocks if height == 2 else {DipBlock.DEFECTS, DipBlock.WINDOW})
    rng = np.random.default_rng(0)
    black = width // 2 + 1 if height == 2 else 0
    tables = {
        "vfpn_offsets": rng.integers(-9000, 9000, width).tolist(),
        "defect_table": defect_words([(0, 0), (width - black - 1, height - 1)]),
    }
    corrections = {"vfpn_enable": 1, "hfpn_enable": 1, "black_columns": black, "defect_count": 2}
    values = values_of(config, tables, **corrections, window_x=1, bin_x=1, pedestal=8000)
    check(Dip(config), process, config, [Job(values, [codes(rng, config, (height, width))])])
