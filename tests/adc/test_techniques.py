"""What holds for all techniques: the band, the guard, the worst case and the build."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.adc.band import banded_groups
from sslar_hdl.config import ALL_RAMPS, Columns, ConfigError, CoreConfig, Ramp
from sslar_hdl.registers.declaration import Access, RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_sim.engines.selection import open_engine
from sslar_sim.model.core import converter_of
from tests.sensors import EVERY, HOSTILE, capture_both, clustered, hostile, values_for

seeds, kinds = st.integers(0, 2**32), st.sampled_from(HOSTILE)


def any_value(register):
    """Mostly small enough to matter, and sometimes anything that fits."""
    most = register.values[-1]
    return st.integers(0, min(most, 7)) | st.integers(0, min(most, 60)) | st.integers(0, most)


# Every register of every declared technique, and the band's copy of it.
RAMP_REGISTERS = [each for group in banded_groups(EVERY) for each in group.having(Access.SETTING)]
any_ramps = st.fixed_dictionaries(
    {
        **{register.name: any_value(register) for register in RAMP_REGISTERS},
        "band_first": st.integers(0, 7),
        "band_rows": st.integers(0, 7) | st.just(8191),
        "sample_ticks": st.integers(0, 2),
        "mode": st.integers(0, 1),
    }
)


@settings(max_examples=120)
@given(any_ramps, st.integers(0, 4) | st.integers(0, 50), kinds, seeds)
def test_black_columns_are_exact_and_no_row_beats_the_worst_case(registers, black, kind, seed):
    registers |= {"hfpn_enable": 1, "black_columns": black}
    scene = hostile(EVERY, kind, 7, seed)
    (frame,) = capture_both(EVERY, [scene], **registers)

    black = min(black, EVERY.width - 1)
    assert (frame.codes[:, :black] == scene[:, :black]).all()
    converter = converter_of(EVERY, values_for(EVERY, 7, **registers))
    assert frame.ramp_cycles.max() <= converter.worst_cycles(EVERY.width)


@pytest.mark.parametrize("ramp", Ramp)
def test_calibration_rows_are_exact(ramp):
    dark = hostile(EVERY, "noise", 4, 1)
    coarse = {"step": 64, "threshold": 43, "max_error": 20, "budget": 5}
    (frame,) = capture_both(EVERY, [dark], ramp=ramp, calibration=Calibration.EXTERNAL, **coarse)
    assert (frame.codes == dark).all()
    assert frame.guard_cycles.all()


def test_guard_cycles_come_on_top_of_the_budget():
    scene, ramp = hostile(EVERY, "noise", 6, 2), {"ramp": Ramp.ADAPTIVE, "budget": 16}
    (plain,) = capture_both(EVERY, [scene], **ramp)
    (guarded,) = capture_both(EVERY, [scene], **ramp, hfpn_enable=1, black_columns=4)
    assert guarded.ramp_cycles.min() > 16
    assert (guarded.ramp_cycles - guarded.guard_cycles == plain.ramp_cycles).all()


@pytest.mark.parametrize(("first", "rows"), [(0, 1), (2, 3), (5, 9), (6, 1), (3, 0)])
def test_the_band_has_exactly_its_rows_in_every_frame(first, rows):
    scene = clustered(EVERY, 6, 3)
    band = {"band_first": first, "band_rows": rows, "band_ramp": Ramp.SSR, "band_step": 1}
    inside = np.isin(np.arange(6), range(first, first + rows))
    for frame in capture_both(EVERY, [scene, scene], ramp=Ramp.SSR, step=32, **band):
        assert frame.ramp_cycles.tolist() == np.where(inside, 256, 8).tolist()
        assert (frame.codes == np.where(inside[:, None], scene, scene // 32 * 32 + 16)).all()


def test_a_band_at_two_clocks_a_tick_with_the_shortest_rows():
    config = CoreConfig(width=2, bits=5, clocks_per_tick=2, ramps=frozenset({Ramp.AR}))
    band = {"band_first": 1, "band_rows": 2, "band_ramp": Ramp.SSR, "band_step": 32}
    registers = {"ramp": Ramp.SSR, "step": 11, "sample_ticks": 1, **band}
    (frame,) = capture_both(config, [clustered(config, 5, 0)], "amaranth", **registers)
    assert frame.ramp_cycles.tolist() == [3, 1, 1, 3, 3]


@pytest.mark.slow
def test_a_technique_that_is_not_built_acts_as_ssr():
    config = CoreConfig(width=3, bits=4, ramps=frozenset({Ramp.ASSLAR}))
    for ramp in (Ramp.AR, Ramp.AUTO, Ramp.ADAPTIVE):
        (frame,) = capture_both(config, [clustered(config, 1, 0)], "amaranth", ramp=ramp, step=4)
        assert frame.ramp_cycles.tolist() == [4]


@pytest.mark.slow
@settings(max_examples=40)
@given(any_ramps, kinds, seeds)
def test_both_halves_of_a_dual_row_core(registers, kind, seed):
    config = CoreConfig(width=21, bits=7, lanes=1, dual_row=True).with_every_ramp()
    assert config.ramps == ALL_RAMPS - {Ramp.AUTO}
    capture_both(config, [hostile(config, kind, 9, seed)], **registers)


@pytest.mark.parametrize("ramp", Ramp)
def test_stalls_of_the_readout_change_no_code_and_no_cycle(ramp):
    scenes = [hostile(EVERY, "clusters", 6, 4)] * 2
    registers = {"ramp": ramp, "step": 128, "threshold": 43, "budget": 3, "sample_ticks": 1}
    paced = capture_both(EVERY, scenes, **registers)
    unpaced = RegisterValues({"readout_ticks": 0, "blank_ticks": 0})
    with open_engine("verilator", EVERY) as core:
        core.write(values_for(EVERY, 6, **registers) | unpaced)
        for rushed, expected in zip(core.capture(scenes), paced, strict=True):
            assert (rushed.codes == expected.codes).all()
            assert (rushed.ramp_cycles == expected.ramp_cycles).all()
            assert rushed.status.get("ccm_index") == expected.status.get("ccm_index")


@pytest.mark.parametrize(
    ("build", "ramp", "reason"),
    [
        ({"clocks_per_tick": 1}, Ramp.AR, "ar needs at least 2 clocks"),
        ({"clocks_per_tick": 3}, Ramp.BOUNDED, "bounded needs at least 4 clocks"),
        ({"columns": Columns.COUNTER}, Ramp.AR, "counter columns cannot follow ar"),
        ({"dual_row": True, "lanes": 1}, Ramp.AUTO, "CCM of whole rows"),
    ],
)
def test_a_build_that_cannot_follow_a_technique_is_refused(build, ramp, reason):
    with pytest.raises(ConfigError, match=reason):
        replace(CoreConfig(**build), ramps=frozenset({ramp}))
