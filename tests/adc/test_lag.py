"""A front end that lags, is noisy or is mismatched, and the core's compensation for it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import Columns, CoreConfig, Detector, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.core import converter_of
from sslar_sim.physics._ramp import dac_errors
from sslar_sim.run import Settings, simulate
from sslar_sim.run.setup import setup_of
from sslar_sim.run.technique import describe_technique
from tests.adc.test_techniques import any_ramps, kinds, seeds
from tests.sensors import (
    CHARGE,
    DUAL,
    EVERY,
    FIELDS,
    HOSTILE,
    HYBRID,
    ONE_CLOCK,
    SETTLED,
    capture_both,
    checked_run,
    hostile,
    settings_for,
    values_for,
)


def any_front_end(config):
    """Each flaw from none to gross."""
    weights = st.tuples(*[st.integers(-(1 << 17), 1 << 17)] * config.bits)
    return st.builds(
        FrontEnd,
        pole=st.sampled_from([0, 1 << 16, 636_000, (1 << 20) - 20_000])
        | st.integers(0, (1 << 20) - 1),
        seed=st.integers(0, 2**32 - 1),
        ramp_noise=st.sampled_from([0, 0, 30_000, 200_000, 3_000_000]),
        detector_offset=st.integers(-900, 900)
        if config.detector is Detector.CHARGE
        else st.just(0),
        detector_noise=st.integers(0, 900) if config.detector is Detector.CHARGE else st.just(0),
        weights=st.just(()) | st.tuples(*[weights] * config.halves),
    ) | st.just(IDEAL)


any_compensation = st.fixed_dictionaries(
    {
        "boost_gain": st.sampled_from([0, 0, 6_300]) | st.integers(0, (1 << 18) - 1),
        "boost_limit": st.integers(0, 12) | st.integers(0, 1023),
        "settle_rate": st.integers(0, 4095) | st.integers(200, 900),
        "settle_limit": st.integers(0, 6),
        "skip_cost": st.integers(0, 2) | st.integers(0, 7),
    }
)


@pytest.mark.parametrize(
    "config", [EVERY, SETTLED, ONE_CLOCK, CHARGE], ids=["plain", "settled", "one clock", "charge"]
)
@settings(max_examples=100)
@given(st.data(), any_ramps, any_compensation, st.integers(0, 4), kinds, seeds)
def test_every_code_is_predicted_and_no_row_beats_the_worst_case(
    config, data, ramps, compensation, black, kind, seed
):
    built = values_for(config, 1).registers
    registers = {name: value for name, value in (ramps | compensation).items() if name in built}
    registers |= {"ramp": data.draw(st.sampled_from(sorted(config.ramps)))}
    registers |= {"hfpn_enable": int(black > 0), "black_columns": black}
    front_end, scene = data.draw(any_front_end(config)), hostile(config, kind, 8, seed)
    frames = capture_both(config, [scene, scene], front_end=front_end, **registers)

    values = values_for(config, 8, **registers)
    choices = (values | RegisterValues({"auto_asslar": asslar}) for asslar in (0, 1))
    worst = max(converter_of(config, c, 0, front_end).worst_cycles(config.width) for c in choices)
    assert max(frame.ramp_cycles.max() for frame in frames) <= worst


@pytest.mark.parametrize("config", [HYBRID, DUAL], ids=["hybrid", "dual row"])
@settings(max_examples=8)
@given(st.data(), st.sampled_from([0, 9]), seeds)
def test_hybrid_columns_stop_at_their_first_firing(config, data, reset_range, seed):
    offsets = np.random.default_rng(seed).integers(-2, 12, (config.halves, config.width))
    scenes, front_end = [hostile(config, "noise", 3, seed)] * 2, data.draw(any_front_end(config))
    capture_both(config, scenes, offsets=offsets, front_end=front_end, reset_range=reset_range)


def test_a_counter_counts_every_step_in_which_it_has_not_fired():
    config = CoreConfig(
        width=5, bits=4, clocks_per_tick=1, columns=Columns.COUNTER, compensation=True
    )
    registers = {"boost_gain": 5000, "boost_limit": 1, "settle_limit": 3, "sample_ticks": 1}
    front_end = FrontEnd(pole=600_000, seed=1, ramp_noise=120_000)
    capture_both(
        config, [hostile(config, "noise", 3, 0)], "amaranth", front_end=front_end, **registers
    )


def test_an_uncompensated_ramp_follows_the_equation_in_floating_point():
    levels = np.arange(3 * SETTLED.width).reshape(3, -1) * 2 % 250
    lag = {"settling_ns": 600, "assumed_settling_ns": 0}
    result = checked_run(SETTLED, levels, ramp="ssr", step=5, **lag)

    alpha, r, shown = 1 - np.exp(-50 / 600), 0.0, [0.0]
    for top in range(5, 256, 5):
        for _ in range(SETTLED.clocks_per_tick):
            r += alpha * (top - r)
        shown.append(r)
    window = (np.array(shown)[:, None, None] <= levels + 0.5).sum(axis=0) - 1
    assert (result.records[0].codes == np.minimum(5 * window + 2, 255)).all()
    assert (result.records[0].codes.astype(int) - levels).mean() > 10


RAMPS = [
    (ONE_CLOCK, {"ramp": "ssr", "step": 1}),
    (ONE_CLOCK, {"ramp": "ssr", "step": 100}),
    (SETTLED, {"ramp": "sslar", "step": 32, "threshold": 2}),
    (SETTLED, {"ramp": "ar", "margin": 2}),
    (SETTLED, {"ramp": "asslar", "threshold": 2, "jump_cycles": 1}),
    (SETTLED, {"ramp": "auto"}),
    (CHARGE, {"ramp": "sslar", "threshold": 0}),
]
TAUS = [10, 100, 350, 1000]


@pytest.mark.parametrize("tau", TAUS)
@pytest.mark.parametrize(("config", "ramp"), RAMPS, ids=lambda each: str(each)[:40])
def test_with_the_time_constant_known_a_published_ramp_gives_its_ideal_codes(config, ramp, tau):
    levels = np.vstack([hostile(config, kind, 3, 5) for kind in HOSTILE])
    ideal = simulate(levels, settings_for(config, **ramp, engine="model"))
    assert (checked_run(config, levels, **ramp, settling_ns=tau).frames == ideal.frames).all()


@pytest.mark.parametrize("tau", TAUS)
@pytest.mark.parametrize("error", [0, 2, 9])
@pytest.mark.parametrize(
    ("config", "ramp"),
    [(ONE_CLOCK, "stream"), (SETTLED, "stream"), (SETTLED, "bounded")],
    ids=["stream", "stream at 4", "bounded"],
)
def test_with_the_time_constant_known_the_error_bound_holds(config, ramp, error, tau):
    levels = np.vstack([hostile(config, kind, 6, 5) for kind in HOSTILE])
    result = checked_run(config, levels, ramp=ramp, max_error=error, settling_ns=tau)
    assert result.quality.max_error <= error
    if ramp == "stream" and error == 0:
        assert result.ramp_cycles.max() <= 1.15 * config.full_scale


@pytest.mark.parametrize(("true", "assumed"), [(100, 90), (100, 110), (110, 100), (90, 100)])
def test_a_time_constant_that_is_a_tenth_off_costs_stream_one_code(true, assumed):
    levels = np.vstack([hostile(ONE_CLOCK, kind, 6, 5) for kind in HOSTILE])
    lag = {"settling_ns": true, "assumed_settling_ns": assumed}
    assert checked_run(ONE_CLOCK, levels, ramp="stream", **lag).quality.max_error <= 3


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("tau", TAUS)
def test_waits_come_out_of_the_budget(tau, noise):
    levels = np.vstack([hostile(SETTLED, kind, 6, 5) for kind in HOSTILE])
    result = checked_run(
        SETTLED, levels, ramp="adaptive", budget=140, settling_ns=tau, ramp_noise=noise
    )
    assert result.ramp_cycles.max() <= 140
    assert describe_technique(result.plan.setup.values) == "adaptive, budget 140"


def test_the_noise_has_its_rms_and_follows_the_seed():
    front_end = setup_of(Settings(ramp_noise=1.5)).front_end
    first, second = (
        front_end.draws(front_end.ramp_noise, n, np.arange(50_000)) / 2**16 for n in (0, 1)
    )
    assert (first.mean(), first.std()) == pytest.approx((0, 1.5), abs=0.02)
    assert abs(np.corrcoef([first[1:], first[:-1], second[1:]]) - np.eye(3)).max() < 0.02
    assert setup_of(Settings(ramp_noise=1.5, seed=1)).front_end.seed != front_end.seed


def test_a_bit_of_the_dac_has_the_spread_of_its_unit_capacitors():
    errors = np.array([dac_errors(8, 0.02, seed, 0) for seed in range(600)])
    units = 2.0 ** np.arange(8)
    assert errors.std(axis=0) == pytest.approx(0.02 * np.sqrt(units * (1 - units / 256)), rel=0.1)


@pytest.mark.parametrize(
    ("offset", "jumps_over"), [(0, 4), (0.55, 4), (0.6, 3), (-0.7, 5), (9, -1)]
)
def test_the_charge_detector_follows_the_thesis_equations(offset, jumps_over):
    # At 43 columns, the bus rises by 0.58 of the first column's step from 4 columns to 4.5.
    levels = np.full((8, CHARGE.width), 255)
    levels[np.tri(8, CHARGE.width, -1, bool)] = 5
    result = checked_run(CHARGE, levels, ramp="sslar", threshold=4, detector_offset=offset)
    rounded = (result.records[0].codes == 8).any(axis=1)
    assert rounded.tolist() == [0 < columns <= jumps_over for columns in range(8)]


def test_a_dual_row_core_of_odd_height_sends_its_noisy_last_row():
    checked_run(DUAL, hostile(DUAL, "noise", 3, 0), ramp_noise=3, dac_mismatch=2, dump_lanes=True)


@pytest.mark.parametrize("ramp", ["bounded", "stream"])
def test_a_rolling_shutter_follows_rows_that_the_noise_times(ramp):
    lag = {"settling_ns": 100, "ramp_noise": 1, "shutter": "rolling", "frames": 2}
    config = replace(FIELDS, ramps=frozenset({Ramp.BOUNDED, Ramp.STREAM}), compensation=True)
    levels = hostile(config, "clusters", 8, 0)
    frames = checked_run(config, levels, ramp=ramp, **lag).frames
    assert (
        simulate(levels, settings_for(config, ramp=ramp, engine="model", **lag)).frames == frames
    ).all()


def test_the_flaws_need_no_other_build():
    ideal = setup_of(Settings()).config
    assert setup_of(Settings(ramp_noise=1, dac_mismatch=1)).config == ideal
    builds = {setup_of(Settings(compensation=True)).config}
    builds |= {setup_of(Settings(settling_ns=tau)).config for tau in (5, 500)}
    assert builds == {replace(ideal, compensation=True)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settling_ns": -1}, "--settling-ns must be a number, 0 to"),
        ({"assumed_settling_ns": -1}, "--assumed-settling-ns must be a number, 0 to"),
        ({"settling_ns": 4000}, "--settling-ns 4000 is too long .* at most 3224"),
        ({"assumed_settling_ns": 1e6}, "--assumed-settling-ns 1e.06 is too long"),
        ({"settling_ns": 1e6, "assumed_settling_ns": 0}, "give at most 50000"),
        ({"detector": "charge", "ramp": "stream"}, "stream needs more .* --detector count"),
        ({"detector": "charge", "ramp": "bounded"}, "bounded needs more .* --detector count"),
        ({"detector": "charge", "techniques": "adaptive"}, "adaptive needs more"),
        ({"detector": "charge", "preset": "uhd"}, "needs latch columns"),
        ({"detector_noise": 1}, "--detector-noise needs --detector charge"),
        ({"preset": "sar", "ramp_noise": 1}, "SAR converters have no ramp"),
        ({"assumed_settling_ns": 9, "compensation": False}, "needs the settler"),
        ({"ramp": "adaptive", "budget": 9, "settling_ns": 100}, "give at least 16"),
    ],
)
def test_a_setting_that_cannot_work_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        setup_of(Settings(**options))
