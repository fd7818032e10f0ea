"""The counters in the simulated RTL, against closed forms for a flat scene."""

from itertools import pairwise

import numpy as np
import pytest

from sslar_sim.analysis.activity import Activity
from sslar_sim.run.plan import plans_of
from sslar_sim.settings.settings import Settings

WIDTH, ROWS, LEVEL = 8, 50, 100


def activity(**changes):
    bare = {"bits": 7, "dip": "none", "lanes": 0, "clocks_per_tick": 1, "ramp": "ssr"}
    plan, _ = plans_of(np.full((1, ROWS, WIDTH), LEVEL), None, Settings(**bare, **changes))
    return Activity.of(plan)


def toggles(sequence):
    return sum((a ^ b).bit_count() for a, b in pairwise(sequence))


def per_pixel(count):
    """The first row of all starts from zeros, not from the row before it."""
    return pytest.approx(count, abs=8 / ROWS)


def test_a_conventional_counter():
    counted = activity(columns="counter", reset_range=0)
    assert counted.counter_toggles == per_pixel(toggles([*range(LEVEL + 1), 0]))
    assert counted.enables == (LEVEL + 1) * 8
    assert counted.shared_wires == 2 * 127
    assert (counted.memory_toggles, counted.comparator_toggles) == (0, 2)


def test_a_hybrid_counter():
    counted = activity(columns="hybrid", reset_range=0)
    upper, waiting = toggles([*range(LEVEL // 32 + 1), 0]), 2
    gray, armed, carries = 127 + 1, 2, 2 * 3
    assert counted.counter_toggles == per_pixel(upper + waiting + (gray + armed) / WIDTH)
    assert counted.shared_wires == per_pixel(gray + carries + 2 * 127 / WIDTH)


@pytest.mark.slow
def test_a_latch_in_mode_0():
    counted = activity(step=4, mode=0)
    mid_codes = list(range(2, 128, 4))
    assert counted.counter_toggles == per_pixel(toggles([*mid_codes[: LEVEL // 4 + 1], 2]))
    assert counted.shared_wires == per_pixel(toggles([*mid_codes, 2]))
    assert counted.powered_down == pytest.approx(96 / 137, abs=0.01)
