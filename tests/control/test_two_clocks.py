"""A core with a conversion clock and a readout clock."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import Columns, ConfigError, CoreConfig, Ramp
from sslar_hdl.core import Core
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.verilog import to_verilog
from sslar_sim.engines.selection import open_engine
from sslar_sim.errors import InputError
from sslar_sim.run import Settings, simulate
from sslar_sim.run.setup import setup_of
from tests.sensors import DUAL, SAR, TWO_CLOCKS, capture_both, checked_run, clustered, values_for

SMALL = CoreConfig(width=5, bits=4, clocks_per_tick=2, exposure=True)


@settings(max_examples=40)
@given(
    height=st.integers(1, 5),
    frames=st.integers(1, 3),
    registers=st.fixed_dictionaries(
        {
            "mode": st.integers(0, 1),
            "row_ticks": st.integers(0, 400),
            "sample_ticks": st.integers(0, 9),
            "read_ticks": st.integers(0, 200),
            "reset_range": st.sampled_from([0, 1, 8]),
            "shutter": st.integers(0, 2),
            "exposure_rows": st.integers(0, 6),
            "exposure_ticks": st.integers(0, 3000),
            "knee_ticks_0": st.integers(0, 900),
            "knee_ticks_1": st.integers(0, 90),
            "trigger": st.sampled_from([0, 0, 0, 1, 2, 3]),
        }
    ),
)
def test_any_timing_is_the_models(height, frames, registers):
    scenes = [clustered(TWO_CLOCKS, height, seed) for seed in range(frames)]
    for record in capture_both(TWO_CLOCKS, scenes, **registers):
        assert record.clocks % TWO_CLOCKS.clock_ratio == 0


@pytest.mark.parametrize(("clocks", "ratio"), [(1, 2), (1, 3), (2, 2), (2, 6)])
def test_small_ratios_and_longer_ticks_give_the_same_codes(clocks, ratio):
    config = replace(SMALL, clocks_per_tick=clocks, clock_ratio=ratio)
    scenes = [clustered(config, 2, seed) for seed in (1, 2)]
    registers = {"ramp": Ramp.SSR, "step": 1, "sample_ticks": 1, "trigger": 2 * (ratio == 6)}
    records = capture_both(config, scenes, "amaranth", **registers)
    assert np.array_equal([record.pixels for record in records], scenes)


def test_rows_wait_for_a_slow_readout_and_lose_nothing():
    scene = clustered(TWO_CLOCKS, 6, 3)
    with open_engine("verilator", TWO_CLOCKS) as engine:
        engine.write(values_for(TWO_CLOCKS, 6, reset_range=0, sample_ticks=1))
        engine.write(RegisterValues({"readout_ticks": 0, "blank_ticks": 0}))
        (record,) = engine.capture([scene])
    assert np.array_equal(record.pixels, scene)
    assert record.status["late_rows"] > 0


def test_noise_calibration_standby_and_lanes_work_across_the_clocks():
    picture = clustered(replace(TWO_CLOCKS, width=17), 4, 0)
    more = {"noise": "typical", "ob_columns": 4, "hot_pixels": 0, "dead_pixels": 0}
    result = checked_run(TWO_CLOCKS, picture, frames=2, standby=True, dump_lanes=True, **more)
    assert result.calibration_records
    assert result.wake_clocks
    assert result.link_mhz == result.clock_mhz / 5


def test_a_waveform_has_both_clocks_and_changes_nothing(tmp_path):
    config = replace(SMALL, clock_ratio=4)
    options = {"size": None, "bits": 4, "clocks_per_tick": 2, "dip": ["none"], "lanes": 0}
    run = Settings(engine="amaranth", clock_ratio=4, **options)
    result = simulate(clustered(config, 2, 0), run, waves=tmp_path / "waves.vcd")
    assert (result.plan.setup.config, result.comparison.mismatches) == (config, 0)
    assert " readout_clk " in (tmp_path / "waves.vcd").read_text()


@pytest.mark.slow
def test_verilators_waveform_build_keeps_the_same_two_clocks(tmp_path):
    from tests.sensors import settings_for

    scene, waves = clustered(TWO_CLOCKS, 3, 0), tmp_path / "waves.vcd"
    result = simulate(scene, settings_for(TWO_CLOCKS, shutter="global", frames=2), waves=waves)
    assert result.comparison.compared
    assert not result.comparison.mismatches
    assert " readout_clk " in waves.read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "more"),
    [
        (replace(DUAL, clock_ratio=20, overlap=True), {"shutter": "rolling"}),
        (replace(SAR, clock_ratio=3, overlap=True), {"shutter": "global"}),
        (
            CoreConfig(width=24, bits=7, ramps={Ramp.AUTO}, exposure=True, clock_ratio=8, lanes=2),
            {"ramp": "auto", "shutter": "rolling"},
        ),
    ],
)
def test_other_kinds_of_core_take_two_clocks(config, more):
    checked_run(config, clustered(config, 7, 0), frames=3, **more)


def test_only_a_core_with_two_clocks_has_the_second_ones_ports():
    one, two = (to_verilog(Core(replace(SMALL, clock_ratio=n)), "core") for n in (1, 2))
    assert "readout_clk" not in one
    assert "input readout_clk;" in two
    assert "input readout_rst;" in two


def test_a_ratio_that_splits_a_tick_is_refused():
    with pytest.raises(InputError, match="a multiple of the 4 clocks a tick, not 6"):
        setup_of(Settings(clock_ratio=6))
    with pytest.raises(ConfigError, match="interlace"):
        CoreConfig(clock_ratio=4, interlace=True, columns=Columns.LATCH)
