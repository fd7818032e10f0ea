import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.registers.core import Ramp
from sslar_sim.model.core import converter_of
from tests.sensors import BARE, WHOLE, capture_both, clustered, values_for

seeds = st.integers(0, 2**32)


def ramps(config):
    return st.fixed_dictionaries(
        {
            "ramp": st.sampled_from([Ramp.SSLAR, Ramp.SSLAR, Ramp.SSR, 7]),
            "step": st.integers(0, 20) | st.integers(0, config.full_scale + 2) | st.just(32767),
            "threshold": st.integers(0, 8) | st.integers(0, config.width + 2),
            "jump_cycles": st.integers(0, 3),
            "mode": st.integers(0, 1),
            "sample_ticks": st.integers(0, 3),
            "row_ticks": st.integers(0, 2 * config.full_scale),
        }
    )


@settings(max_examples=150)
@given(ramps(BARE), st.integers(1, 6), st.integers(1, 2), seeds)
def test_any_ramp_on_an_odd_width(registers, height, frames, seed):
    scenes = [clustered(BARE, height, seed + n, max(registers["step"], 1)) for n in range(frames)]
    capture_both(BARE, scenes, **registers)


@settings(max_examples=12)
@given(
    st.integers(1, 11), st.integers(4, 5), st.integers(1, 6), st.sampled_from([1, 2, 4]), st.data()
)
def test_any_build(width, bits, clocks_per_tick, rate, data):
    config = CoreConfig(
        width=width, bits=bits, clocks_per_tick=clocks_per_tick, pixels_per_clock=rate
    )
    registers = data.draw(ramps(config))
    scene = clustered(config, 3, data.draw(seeds), max(registers["step"], 1))
    capture_both(config, [scene], "amaranth", **registers)


@pytest.mark.parametrize("clocks_per_tick", [1, 2, 3, 5, 16])
def test_every_pipeline_depth(clocks_per_tick):
    config = CoreConfig(width=21, bits=4, clocks_per_tick=clocks_per_tick)
    registers = {"ramp": Ramp.SSLAR, "step": 3, "threshold": 3, "jump_cycles": 1, "sample_ticks": 1}
    (frame,) = capture_both(config, [clustered(config, 3, 1, 3)], "amaranth", **registers)
    assert bool(frame.fall_backs.any()) == bool(frame.jumps.any()) == (clocks_per_tick > 1)


@pytest.mark.parametrize(("ramp", "step"), [(Ramp.SSR, 1), (Ramp.SSLAR, 127), (Ramp.SSLAR, 1)])
def test_fourteen_bits(ramp, step):
    config = CoreConfig(width=65, bits=14, clocks_per_tick=3, pixels_per_clock=4)
    scene = clustered(config, 2, 5, step)
    (frame,) = capture_both(config, [scene], ramp=ramp, step=step, threshold=0)
    assert (frame.codes == scene).all()


@given(st.integers(1, 40), st.integers(0, 40), seeds)
def test_a_mid_code_is_within_half_a_window_and_threshold_0_is_exact(step, threshold, seed):
    scene = clustered(BARE, 4, seed, step)
    (frame,) = capture_both(BARE, [scene], step=step, threshold=threshold)
    assert np.abs(frame.codes - scene.astype(int)).max() <= (step // 2 if threshold else 0)


@given(ramps(WHOLE), st.integers(1, 50), seeds)
def test_black_columns_convert_exactly_and_no_row_beats_the_worst_case(registers, black, seed):
    registers |= {"hfpn_enable": 1, "black_columns": black}
    scene = clustered(WHOLE, 5, seed, max(registers["step"], 1))
    (frame,) = capture_both(WHOLE, [scene], **registers)

    black = min(black, WHOLE.width - 1)
    assert (frame.codes[:, :black] == scene[:, :black]).all()
    converter = converter_of(WHOLE, values_for(WHOLE, 5, **registers))
    assert frame.ramp_cycles.max() <= converter.worst_cycles(WHOLE.width)


def test_the_guard_is_off_without_a_correction_and_its_cycles_are_counted():
    scene = np.full((1, WHOLE.width), 200)
    scene[0, :2] = 5
    ramp = {"step": 64, "threshold": 32, "black_columns": 2}
    (plain,) = capture_both(WHOLE, [scene], **ramp)
    (guarded,) = capture_both(WHOLE, [scene], **ramp, hfpn_enable=1)
    assert (plain.codes[0, 0], plain.guard_cycles[0], plain.ramp_cycles[0]) == (32, 0, 8 + 64)
    assert (guarded.codes[0, 0], guarded.guard_cycles[0]) == (5, 65)
    assert guarded.ramp_cycles[0] == 8 + 2 * 64


def test_with_one_clock_a_tick_the_guard_counts_every_code():
    config = CoreConfig(width=5, bits=4, clocks_per_tick=1, blocks=frozenset({DipBlock.HFPN}))
    scene = np.array([[3, 4, 9, 10, 15]])
    (frame,) = capture_both(config, [scene], "amaranth", step=4, hfpn_enable=1, black_columns=1)
    assert frame.pixels.tolist() == [[1, 6, 7, 12]]
    assert frame.ramp_cycles.tolist() == [16]


@pytest.mark.slow
def test_the_widest_row():
    config = CoreConfig(width=16384, bits=14, clocks_per_tick=2, pixels_per_clock=8)
    scene = clustered(config, 2, 0, 128)
    (frame,) = capture_both(config, [scene], step=128, threshold=40)
    assert frame.jumps.all()
    assert frame.fall_backs.all()
