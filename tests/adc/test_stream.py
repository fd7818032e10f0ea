"""The stream ramp: its two guarantees, its plan, and what it gains."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import ALL_RAMPS, CHIP_RAMPS, CoreConfig, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.analysis.comparison import compare
from sslar_sim.engines.selection import open_engine
from sslar_sim.run import Settings
from sslar_sim.run.setup import setup_of
from tests.adc.test_techniques import kinds, seeds
from tests.sensors import EVERY, ONE_CLOCK, capture_both, hostile, values_for

#: The smallest build with it: no settler, no guard, and bins of several codes.
ALONE = CoreConfig(width=61, bits=10, clocks_per_tick=1, pixels_per_clock=8, ramps={Ramp.STREAM})
STREAM = {"ramp": Ramp.STREAM, "step": 1, "max_error": 0}


def drifting(config, rows, seed):
    """Clusters that wander from row to row, among a few strays, so that skips succeed and fail."""
    rng = np.random.default_rng(seed)
    shape, scale = (rows, config.width), config.full_scale
    centres = rng.integers(0, scale, 3) + rng.normal(0, scale / 60, (rows, 3)).cumsum(axis=0)
    levels = centres[:, rng.integers(0, 3, config.width)] + rng.normal(0, scale / 40, shape)
    levels = np.where(rng.random(shape) < 0.03, rng.integers(0, scale, shape), levels)
    return levels.clip(0, scale - 1).astype(np.uint16)


@pytest.mark.parametrize("config", [ALONE, ONE_CLOCK, EVERY], ids=["alone", "settler", "4 clocks"])
@settings(max_examples=60)
@given(
    st.integers(0, 4) | st.integers(0, 600),
    st.integers(0, 9) | st.integers(0, 2000),
    st.integers(0, 3),
    kinds | st.just("drifting"),
    seeds,
)
def test_both_guarantees_hold_on_any_rows(config, error, step, sampling, kind, seed):
    scene = drifting(config, 14, seed) if kind == "drifting" else hostile(config, kind, 14, seed)
    registers = {"ramp": Ramp.STREAM, "max_error": error, "step": step, "sample_ticks": sampling}
    (frame,) = capture_both(config, [scene], **registers)

    assert np.abs(frame.codes.astype(int) - scene).max() <= error
    plain, full_scale = min(step | 1, 2 * error + 1, config.full_scale - 1), config.full_scale
    bound = 1.125 * full_scale if plain == 1 else np.ceil(1.5 * full_scale / plain) + 8
    assert frame.ramp_cycles.max() <= bound


@settings(max_examples=40)
@given(st.integers(1, 8), st.integers(1, 20), st.integers(0, 2), seeds)
def test_black_columns_are_exact_in_skips_too(error, black, skip_cost, seed):
    scene = drifting(ONE_CLOCK, 12, seed)
    registers = {"max_error": error, "step": error + 1, "skip_cost": skip_cost}
    guard = {"hfpn_enable": 1, "black_columns": black}
    (frame,) = capture_both(ONE_CLOCK, [scene], ramp=Ramp.STREAM, **registers, **guard)
    assert (frame.codes[:, :black] == scene[:, :black]).all()
    assert np.abs(frame.codes.astype(int) - scene).max() <= error


def test_the_worked_example():
    scene = np.full((5, ALONE.width), 500)
    scene[2, 0] = 300
    (frame,) = capture_both(ALONE, [scene], **STREAM)
    # The skip to 472 fails, as does the third of its quarters, and so on down to single codes.
    assert frame.ramp[:12].tolist() == [472, 488, 489, 1, 119, 237, 355, 473, 489, 238, 267, 296]
    assert frame.ramp_cycles[:2].tolist() == [503, 503]
    assert frame.fall_backs[2] == 4
    assert (frame.codes == scene).all()


def test_a_row_is_planned_from_the_second_row_above_so_bayer_colours_match():
    scene = np.tile([[100], [900]], (4, ALONE.width))
    (frame,) = capture_both(ALONE, [scene], **STREAM)
    assert frame.ramp_cycles[:2].tolist() == [103, 903]
    assert frame.ramp_cycles[2] < 30
    assert not frame.fall_backs[2]


def test_a_plan_that_is_not_ready_delays_no_row():
    (frame,) = capture_both(ALONE, [np.full((20, ALONE.width), 700)], **STREAM)
    assert frame.ramp_cycles[2:].max() < 30


def test_no_frame_helps_the_next_and_the_band_starts_afresh():
    scene = np.full((9, ALONE.width), 700)
    band = {"band_first": 3, "band_rows": 3, **{f"band_{n}": v for n, v in STREAM.items()}}
    for frame in capture_both(ALONE, [scene, scene], **STREAM, **band):
        assert (frame.ramp_cycles == 703).tolist() == [True, True, False] * 3


def test_stalls_of_the_readout_change_no_code_and_no_cycle():
    scenes, registers = [drifting(ONE_CLOCK, 30, 1)], {**STREAM, "max_error": 12, "step": 15}
    (paced,) = capture_both(ONE_CLOCK, scenes, **registers)
    with open_engine("verilator", ONE_CLOCK) as core:
        core.write(values_for(ONE_CLOCK, 30, **registers) | RegisterValues({"readout_ticks": 500}))
        (slow,) = core.capture(scenes)
    assert (slow.codes == paced.codes).all()
    assert (slow.ramp_cycles == paced.ramp_cycles).all()


def test_the_core_itself_samples_for_two_clocks():
    scenes, band = [drifting(ALONE, 4, 0)], {"band_first": 1, "band_rows": 2, "band_step": 300}
    values = values_for(ALONE, 4, ramp=Ramp.STREAM, max_error=90, step=99, **band)
    records = []
    for name in ("verilator", "model"):
        with open_engine(name, ALONE) as core:
            core.write(values | RegisterValues({"sample_ticks": 1, "readout_ticks": 12}))
            records.append(core.capture(scenes))
    assert compare(*records).mismatches == 0


@pytest.mark.parametrize(("width", "bits", "clocks"), [(1, 4, 1), (5, 6, 2)])
def test_the_smallest_builds(width, bits, clocks):
    config = replace(ALONE, width=width, bits=bits, clocks_per_tick=clocks, pixels_per_clock=1)
    scene = drifting(config, 9, 2)
    (frame,) = capture_both(config, [scene], "amaranth", ramp=Ramp.STREAM, max_error=1, step=2)
    assert np.abs(frame.codes.astype(int) - scene).max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("width", "bits"), [(2600, 12), (300, 14)])
def test_wide_and_deep_builds(width, bits):
    config = replace(ALONE, width=width, bits=bits)
    for error in (0, 5):
        capture_both(
            config, [drifting(config, 8, 3)], ramp=Ramp.STREAM, max_error=error, step=error + 1
        )


@pytest.mark.parametrize(
    ("options", "clocks", "ramps"),
    [
        ({}, 1, CHIP_RAMPS),
        ({"band": "3,4"}, 1, CHIP_RAMPS),
        ({"clocks_per_tick": 3}, 3, CHIP_RAMPS),
        ({"techniques": "all"}, 4, ALL_RAMPS),
        ({"band": "3,4", "band_ramp": "bounded"}, 4, ALL_RAMPS),
    ],
)
def test_it_is_built_alone_and_at_one_clock_unless_more_is_asked_for(options, clocks, ramps):
    setup = setup_of(Settings(ramp="stream", max_error=5, **options))
    assert (setup.config.clocks_per_tick, setup.config.ramps) == (clocks, ramps | {Ramp.STREAM})
    assert setup.values["step"] == 6
