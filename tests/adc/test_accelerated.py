"""``ar`` and ``asslar``."""

from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.registers.ramps import ArCode
from tests.sensors import EVERY, EXAMPLE_ROW, capture_both, clustered

AR_AND_ASSLAR = frozenset({Ramp.AR, Ramp.ASSLAR})
EVERY_LEVEL = np.arange(6 * EVERY.width).reshape(6, -1).clip(0, EVERY.full_scale - 1)


@pytest.mark.parametrize("clocks_per_tick", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("registers", "codes", "cycles"),
    [
        ({"ramp": Ramp.AR}, [2, 7, 9, 13, 13], 13),
        ({"ramp": Ramp.ASSLAR, "threshold": 3}, [2, 8, 10, 13, 13], 14),
    ],
)
def test_worked_example(clocks_per_tick, registers, codes, cycles):
    config = CoreConfig(width=16, bits=4, clocks_per_tick=clocks_per_tick, ramps=AR_AND_ASSLAR)
    (frame,) = capture_both(config, [EXAMPLE_ROW], "amaranth", **registers)
    assert frame.pixels[0].tolist() == np.repeat(codes, [6, 4, 3, 2, 1]).tolist()
    assert frame.ramp_cycles.tolist() == [cycles]


@pytest.mark.parametrize(("eighths", "cycles"), [(4, 61), (8, 32), (16, 18)])
def test_the_step_counts_of_the_thesis_at_8_bits(eighths, cycles):
    (frame,) = capture_both(EVERY, [EVERY_LEVEL], ramp=Ramp.AR, ar_margin=eighths)
    assert set(frame.ramp_cycles) == {cycles}


def edges(full_scale, eighths):
    found = [0]
    while found[-1] < full_scale:
        width = (Decimal(found[-1]).sqrt() * eighths / 8).quantize(1, ROUND_HALF_UP)
        found.append(min(found[-1] + max(int(width), 1), full_scale))
    return np.array(found)


def test_every_margin_rounds_half_up_and_gives_either_code():
    for eighths in range(65):
        code = ArCode(eighths % 2)
        (frame,) = capture_both(EVERY, [EVERY_LEVEL], ramp=Ramp.AR, ar_margin=eighths, ar_code=code)
        expected = edges(EVERY.full_scale, eighths)
        assert frame.ramp.tolist() == expected[1:].tolist()
        codes = expected[:-1] + np.diff(expected) // 2 * code
        assert (frame.codes == np.repeat(codes, np.diff(expected))[EVERY_LEVEL]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("bits", "eighths"), [(12, 4), (13, 63), (14, 64)])
def test_deep_converters(bits, eighths):
    config = CoreConfig(width=2, bits=bits, clocks_per_tick=2, ramps=frozenset({Ramp.AR}))
    scene = clustered(config, 1, bits)
    (frame,) = capture_both(config, [scene], "amaranth", ramp=Ramp.AR, ar_margin=eighths)
    assert frame.ramp.tolist() == edges(config.full_scale, eighths)[1:].tolist()


@given(st.integers(0, 64), st.integers(0, 2**32))
def test_asslar_is_exact_with_threshold_0_and_no_fall_back_margin(eighths, seed):
    scene = clustered(EVERY, 3, seed)
    registers = {"asslar_margin": eighths, "fallback_margin": 0, "threshold": 0}
    (frame,) = capture_both(EVERY, [scene], ramp=Ramp.ASSLAR, **registers)
    assert (frame.codes == scene).all()
