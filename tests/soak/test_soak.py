import pytest

from sslar_hdl.config import Ramp
from tests.soak.soak import BUILDS, Soak


@pytest.mark.parametrize("frames", [60, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("build", BUILDS)
def test_no_frame_differs_from_the_model(build, frames):
    soak = Soak(BUILDS[build], seed=frames).run(frames)
    assert soak.comparison.mismatches == 0, str(soak.comparison.first)
    assert soak.counts["frames"] == frames
    assert soak.counts["resets"] + soak.counts["resets in mid-frame"] > 0
    assert bool(soak.counts["front ends"]) == BUILDS[build].compensation
    assert bool(soak.counts["frames of stream"]) == (Ramp.STREAM in BUILDS[build].ramps)
