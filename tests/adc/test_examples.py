"""The worked examples and the thesis's equations, on the RTL and the model alike."""

import numpy as np
import pytest

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import Ramp
from tests.sensors import EXAMPLE, EXAMPLE_ROW, capture_both


@pytest.mark.parametrize("engine", ["verilator", "amaranth"])
@pytest.mark.parametrize(
    ("registers", "codes", "cycles", "jumps", "fall_backs"),
    [
        ({"ramp": Ramp.SSR, "step": 1}, [2, 7, 9, 13, 14], 16, 0, 0),
        ({"ramp": Ramp.SSR, "step": 4}, [2, 6, 10, 14, 14], 4, 0, 0),
        ({"step": 4, "threshold": 3}, [2, 7, 10, 14, 14], 16, 2, 2),
        ({"step": 4, "threshold": 3, "jump_cycles": 1}, [2, 7, 10, 14, 14], 14, 2, 2),
        ({"step": 5, "threshold": 0}, [2, 7, 9, 13, 14], 23, 1, 3),
    ],
)
def test_worked_example(engine, registers, codes, cycles, jumps, fall_backs):
    (frame,) = capture_both(EXAMPLE, [EXAMPLE_ROW], engine, **registers)
    assert frame.pixels[0].tolist() == np.repeat(codes, [6, 4, 3, 2, 1]).tolist()
    assert frame.ramp_cycles.tolist() == [cycles]
    counted = [frame.status[name] for name in ("ramp_cycles", "jumps", "fall_backs")]
    assert counted == [cycles, jumps, fall_backs]


def test_the_ramp_looks_falls_back_counts_and_jumps():
    (frame,) = capture_both(EXAMPLE, [EXAMPLE_ROW], step=4, threshold=3)
    assert frame.ramp.tolist() == [4, 0, 1, 2, 3, 4, 8, 4, 5, 6, 7, 8, 12, 12, 16, 16]


@pytest.mark.parametrize("step", [8, 16, 64, 128])
def test_equations_3_3_and_3_4(step):
    config, h = CoreConfig(width=200, bits=10), 2
    windows = 1024 // step
    best = np.full(200, 517)
    worst = np.arange(200) % windows * step
    (frame,) = capture_both(config, [np.array([best, worst])], step=step, threshold=0)
    assert frame.ramp_cycles.tolist() == [windows * h + step, windows * (h + step)]


@pytest.mark.parametrize(("threshold", "code"), [(5, 1), (6, 2), (16, 2), (17, 2), (32767, 2)])
def test_a_jump_is_approved_up_to_and_including_the_threshold(threshold, code):
    row = np.array([[1] * 6 + [15] * 10])
    (frame,) = capture_both(EXAMPLE, [row], step=4, threshold=threshold)
    assert frame.codes[0, 0] == code


def test_the_last_window_is_clipped_and_has_its_own_mid_code():
    (frame,) = capture_both(EXAMPLE, [np.arange(16)[None]], ramp=Ramp.SSR, step=6)
    assert frame.codes[0].tolist() == [3] * 6 + [9] * 6 + [14] * 4
