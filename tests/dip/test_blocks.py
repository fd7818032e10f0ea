"""Each block alone equals the model."""

import numpy as np
import pytest

from sslar_hdl.dip.chain import blocks_of
from sslar_sim.model.dip import corrections, geometry, tone
from tests.dip.bench import build, check
from tests.dip.stimulus import codes, random_jobs, samples


def _vfpn(frame, config, values):
    return corrections.subtract_columns(frame.astype(np.int32) * 256, config, values)


MODELS = {
    "vfpn": _vfpn,
    "hfpn": corrections.subtract_black,
    "defects": corrections.replace_defects,
    "window": geometry.resample,
    "gain": tone.apply_gain,
    "curve": tone.apply_curve,
    "word-length": tone.to_words,
}


def _check_block(name, config, jobs, seed):
    rng = np.random.default_rng(seed)
    pixels = codes if name == "vfpn" else samples
    any_width = name not in ("vfpn", "hfpn")
    work = random_jobs(rng, config, pixels, jobs, any_width=any_width)
    check(blocks_of(config)[name](), MODELS[name], config, work, seed)


@pytest.mark.parametrize(
    ("width", "bits", "lanes"), [(19, 4, 1), (21, 14, 2), (38, 12, 4), (75, 12, 16)]
)
@pytest.mark.parametrize("name", MODELS)
def test_block_equals_model(name, width, bits, lanes):
    _check_block(name, build(width, bits, lanes), 24 if name == "window" else 8, seed=lanes)


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 16])
@pytest.mark.parametrize(("width", "bits"), [(1, 8), (2, 5), (4, 14), (7, 9), (32, 4), (141, 10)])
@pytest.mark.parametrize("name", MODELS)
def test_block_equals_model_at_length(name, width, bits, lanes):
    _check_block(name, build(width, bits, lanes), 30, seed=width + lanes)
