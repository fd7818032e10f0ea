"""The core's complexity index, and ``auto``."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import CoreConfig, DipBlock, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.ramps import CCM_ONE
from sslar_sim.analysis.ccm import ccm
from sslar_sim.engines.selection import open_engine
from tests.sensors import EVERY, EXAMPLE_ROW, HOSTILE, capture_both, hostile, values_for

EXACT = {"ramp": Ramp.SSR, "step": 1, "ccm_enable": 1}


def index_of(frame):
    return frame.status["ccm_index"] / CCM_ONE


@settings(max_examples=40)
@given(st.sampled_from(HOSTILE), st.integers(1, 9), st.integers(1, 40), st.integers(0, 2**32))
def test_the_index_is_that_of_the_codes(kind, rows, step, seed):
    scenes = [hostile(EVERY, "noise", rows, seed), hostile(EVERY, kind, rows, seed)]
    _, frame = capture_both(EVERY, scenes, **EXACT | {"step": step, "sample_ticks": 1})
    assert index_of(frame) == pytest.approx(ccm(frame.codes, EVERY.bits), abs=0.003)


@pytest.mark.parametrize(
    ("row", "bits"),
    [
        (EXAMPLE_ROW[0], 4),
        pytest.param(np.array([7]), 4, marks=pytest.mark.slow),
        # Three equal runs, which is below the least value that the index is scaled to.
        pytest.param(np.array([10, 21]), 5, marks=pytest.mark.slow),
    ],
)
def test_small_builds(row, bits):
    config = CoreConfig(width=len(row), bits=bits, clocks_per_tick=2, ramps=frozenset({Ramp.AUTO}))
    (frame,) = capture_both(config, [row[None]], "amaranth", **EXACT)
    assert index_of(frame) == pytest.approx(ccm(row[None], bits), abs=0.003)


def test_a_row_with_a_run_of_every_length():
    used = np.cumsum(np.arange(2, 23)) - 1
    scene = np.resize(used, (2, EVERY.width))
    (frame,) = capture_both(EVERY, [scene], **EXACT)
    assert index_of(frame) == pytest.approx(ccm(scene, EVERY.bits), abs=0.003)


def test_a_reset_in_mid_frame_leaves_nothing_behind():
    flat = np.full((3, EVERY.width), 99)
    with open_engine("verilator", EVERY) as core:
        core.write(values_for(EVERY, 40, **EXACT | {"step": 9}))
        core.start([hostile(EVERY, "noise", 40, 0)])
        core.device.run(1500)
        assert core.read("busy")
        core.reset()
        core.write(values_for(EVERY, 3, **EXACT))
        assert index_of(core.capture([flat])[0]) == 1


def spread(codes):
    """Rows over that many codes. The wider, the lower the index."""
    return np.random.default_rng(0).integers(0, codes, (6, EVERY.width))


def choices(scenes, **registers):
    """A letter a frame: a for ar, which never jumps, and L for asslar."""
    frames = capture_both(EVERY, scenes, ramp=Ramp.AUTO, **registers)
    return "".join("aL"[int(frame.jumps.any())] for frame in frames)


def test_auto_follows_the_scene_a_frame_later():
    easy, hard = spread(30), spread(256)
    assert choices([hard, hard, easy, easy, easy, hard, hard, easy, hard, hard]) == "aaaLLLaaLa"


def test_auto_switches_at_most_once_on_a_still_scene():
    seen = {choices([spread(codes)] * 4) for codes in range(130, 257, 6)}
    assert seen == {"aaaa", "aLLL"}


def test_auto_settles_even_if_the_two_techniques_codes_always_disagree():
    assert choices([spread(256)] * 7, ar_margin=48, asslar_margin=4) == "aLaLLLL"


def test_not_even_overlapping_thresholds_make_it_oscillate_or_stick():
    middling, hard = spread(150), spread(256)
    overlapping = {"auto_high": CCM_ONE // 4, "auto_low": 3 * CCM_ONE // 4}
    assert choices([middling] * 4 + [hard] * 2, **overlapping) == "aLLLLa"


def test_another_technique_starts_auto_afresh_and_a_reading_outlasts_ccm_enable():
    with open_engine("verilator", EVERY) as core:
        core.write(values_for(EVERY, 6, ramp=Ramp.AUTO))
        (first,) = core.capture([spread(30)])
        core.write(RegisterValues({"ramp": Ramp.AR, "ccm_enable": 0}))
        (second,) = core.capture([spread(256)])
    assert (first.status["auto_asslar"], second.status["auto_asslar"]) == (1, 0)
    assert index_of(second) == index_of(first) > 0.8


@pytest.mark.slow
def test_a_calibration_frame_keeps_the_choice_until_its_last_row_is_converted():
    ramps, blocks = frozenset({Ramp.AUTO}), frozenset({DipBlock.VFPN})
    config = CoreConfig(width=4, bits=5, clocks_per_tick=2, ramps=ramps, blocks=blocks)
    flat = np.full((3, 4), 20, np.uint16)
    for engine in ("amaranth", "model"):
        with open_engine(engine, config) as core:
            core.write(values_for(config, 3, ramp=Ramp.AUTO, sample_ticks=1))
            (image,) = core.capture([flat])
            core.write(RegisterValues({"calibration": Calibration.EXTERNAL}))
            (dark,) = core.capture([flat])
        assert [frame.status["auto_asslar"] for frame in (image, dark)] == [1, 0]
        assert dark.ramp_cycles.tolist() == [21, 21, 21]
