import numpy as np
import pytest

from sslar_hdl.config import DipBlock
from sslar_sim.errors import InputError
from sslar_sim.run import Settings, simulate
from sslar_sim.run.setup import setup_of
from tests.sensors import EXAMPLE_ROW


def modelled(levels, **settings):
    return simulate(levels, Settings(engine="model", **settings))


def test_floats_are_floored_and_clamped():
    result = modelled([[-3.0, 0.99, 7.5, 15.99, np.inf]], bits=4, ramp="ssr")
    assert result.frames.tolist() == [[[0, 0, 7, 15, 15]]]
    assert result.quality.psnr_db is None


def test_the_baseline_is_the_plain_ramp_nearest_in_speed():
    result = modelled(np.full((2, 8), 100), bits=8, step=16)
    assert result.ramp_cycles.tolist() == [[48, 48]]
    assert (result.baseline.step, result.baseline.mean_cycles) == (5, 52)
    assert result.baseline.quality.max_error == 2


def test_mode_0_by_default_fits_the_worst_row_and_says_when_told_less():
    worst = np.arange(16)[None].repeat(3, axis=0)
    ramp = {"bits": 4, "step": 4, "threshold": 0, "mode": 0, "lanes": 0, "dip": "none"}
    result = modelled(np.vstack([worst, EXAMPLE_ROW * 0]), **ramp)
    assert set(np.diff(result.records[0].row_starts)) == {4 * (8 + 24 + 1)}
    assert result.warnings == ()
    assert "3 rows overran" in modelled(worst, **ramp, row_ticks=32).warnings[0]


def test_noise_is_seeded_and_new_in_every_frame():
    grey = np.full((8, 8), 300)
    one, again, other = (
        modelled(grey, noise="typical", frames=2, seed=n).frames for n in (1, 1, 2)
    )
    assert (one == again).all()
    assert (one != other).any()
    assert (one[0] != one[1]).any()


def test_registers_never_change_the_build_and_a_missing_block_brings_the_whole_dip():
    changes = {"ramp": "ssr", "step": 3, "mode": 0, "black_columns": 4, "protection": "none"}
    plain = setup_of(Settings(), (200, 150)).config
    assert setup_of(Settings(**changes), (200, 7)).config == plain
    assert setup_of(Settings(gain=2)).config.blocks == frozenset(DipBlock)


def test_defaults_belong_to_the_ramp_and_presets_to_their_chips():
    assert [setup_of(Settings(ramp=ramp)).values["step"] for ramp in ("ssr", "sslar")] == [1, 16]
    vision = setup_of(Settings(preset="vision"))
    assert (vision.config.width, vision.values["height"], vision.config.bits) == (2560, 2048, 12)
    assert (vision.values["ramp"], vision.values["step"]) == (0, 1)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        (np.zeros(5), "has the shape"),
        (np.zeros((0, 5)), "has the shape"),
        (np.zeros((8192, 1)), "8191 rows"),
        ([[1024]], "level 1024"),
        ([[-1]], "level -1"),
        ([[np.nan]], "not a number"),
        ([["a"]], "not a number"),
    ],
)
def test_bad_levels(levels, message):
    with pytest.raises(InputError, match=message):
        modelled(levels)
