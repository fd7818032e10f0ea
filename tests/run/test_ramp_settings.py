"""The ramp techniques as a user asks for them."""

import numpy as np
import pytest

from sslar_hdl.config import ALL_RAMPS, CHIP_RAMPS, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.analysis.frontier import frontier
from sslar_sim.analysis.quality import quality
from sslar_sim.errors import InputError
from sslar_sim.model.core import converter_of
from sslar_sim.model.timing import frame_timing
from sslar_sim.run import Settings, simulate
from sslar_sim.run.figures import figures_of
from sslar_sim.run.setup import setup_of
from tests.sensors import EVERY, HOSTILE, hostile


def modelled(levels, **settings):
    return simulate(levels, Settings(engine="model", bits=EVERY.bits, **settings))


@pytest.mark.parametrize(
    ("settings", "ramps"),
    [
        ({"ramp": "ar"}, ALL_RAMPS),
        ({"band": "3,4"}, ALL_RAMPS),
        ({"ramp": "ar", "clocks_per_tick": 2}, ALL_RAMPS - {Ramp.BOUNDED, Ramp.ADAPTIVE}),
        ({"ramp": "bounded", "techniques": "bounded"}, CHIP_RAMPS | {Ramp.BOUNDED}),
    ],
)
def test_what_is_built(settings, ramps):
    assert setup_of(Settings(**settings)).config.ramps == ramps
    assert setup_of(Settings(ramp="ssr", margin=1)).config == PRESETS["thesis"].config


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"margin": 0.3}, "--margin must be a multiple of 0.125, up to 8"),
        ({"fallback_margin": 8.125}, "--fallback-margin must be a multiple"),
        ({"budget": 0}, "--budget must be a whole number, 1 or more"),
        ({"ramp": "adaptive", "clocks_per_tick": 3}, "needs at least 4 clocks.*--clocks-per-tick"),
        ({"ramp": "asslar", "clocks_per_tick": 1}, "needs at least 2 clocks"),
        ({"ramp": "auto", "dual_row": True}, "whole rows.*--no-dual-row"),
        ({"ramp": "ar", "columns": "hybrid"}, "cannot follow ar. Use --columns latch"),
        ({"ramp": "ar", "techniques": "bounded"}, "no ar. Add it to --techniques"),
        ({"band_step": 2}, "--band-step needs --band"),
        ({"band": "0,4", "band_ramp": "sslar", "band_step": 200}, "--band-step must be 1 to 128"),
        ({"band": "0,4", "preset": "uhd"}, "--band needs latch columns"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        setup_of(Settings(**settings))


def test_a_band_is_exact_by_default_and_the_reference_is_exact_everywhere():
    scene = hostile(EVERY, "noise", 6, 0)
    result = modelled(scene, ramp="ar", margin=4, band="2,3")
    assert (result.frames[0] == scene).all(axis=1).tolist() == [0, 0, 1, 1, 1, 0]
    assert (modelled(scene, band="2,3", band_step=9).reference == scene).all()
    assert figures_of(result)["technique"] == "ar, margin 4 (rows 2 to 4: ssr, step 1)"


@pytest.mark.parametrize("ramp", ["asslar", "auto", "bounded", "adaptive"])
def test_the_default_row_time_of_mode_0_covers_every_row(ramp):
    scenes = [hostile(EVERY, kind, 8, 1) for kind in HOSTILE]
    slowest = {"margin": 0.25, "fallback_margin": 0, "threshold": 0, "max_error": 0, "budget": 256}
    result = modelled(scenes, ramp=ramp, mode=0, black_columns=3, **slowest)
    assert not frame_timing(result.ramp_cycles.ravel(), result.plan.setup.values).late.any()


def test_the_report_has_the_choices_of_auto_and_the_index_of_the_core():
    flat, noise = hostile(EVERY, "flat", 4, 0), hostile(EVERY, "noise", 4, 0)
    figures = figures_of(modelled([noise, flat, flat], ramp="auto"))
    assert figures["auto_ramps"] == ["ar", "ar", "asslar"]
    assert figures["core_ccm"] > 0.9


def test_every_point_of_the_frontier_is_what_its_settings_give():
    scene = hostile(EVERY, "clusters", 5, 2) // 4
    found = frontier(scene, 6)
    assert {point.settings["ramp"] for point in found.points} >= {"ssr", "sslar", "asslar"}
    for point in found.points:
        setup = setup_of(Settings(bits=6, **point.settings), scene.shape[::-1])
        conversion = converter_of(setup.config, setup.values).convert(scene)
        psnr_db = quality([conversion.codes], [scene], 6).psnr_db
        assert (psnr_db or np.inf) == pytest.approx(point.psnr_db)
        assert found.gain(64 / conversion.ramp_cycles.mean(), psnr_db) == pytest.approx(1)


def test_the_frontier_is_interpolated_in_log_speed_and_beats_a_setting_off_it():
    scene = hostile(EVERY, "noise", 5, 3) // 4
    found = frontier(scene, 6)
    a, b = found.points[3:5]
    halfway = found.speedup_at((a.psnr_db + b.psnr_db) / 2)
    assert halfway == pytest.approx(np.sqrt(a.speedup * b.speedup))
    result = simulate(scene, Settings(engine="model", bits=6, step=8, threshold=4))
    assert found.gain(result.speedup, result.quality.psnr_db) < 1
