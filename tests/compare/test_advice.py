import math

import pytest

from sslar_sim.analysis.frontier import gain
from sslar_sim.compare import Goal, Point, Sweep, study_of
from sslar_sim.compare._advice import recommend
from sslar_sim.compare._grid import points_of
from sslar_sim.errors import InputError
from sslar_sim.run import Settings
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.ramps import RAMP_NAMES
from tests.compare.conftest import scene


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    sweep = Sweep(ramps="sslar,ar,auto", confirm="none", jobs=1, store=tmp_path_factory.mktemp("s"))
    images = {"wide": scene(0, 100, spread=800), "narrow": scene(1, 100, spread=20)}
    return study_of(images, sweep=sweep)


@pytest.mark.parametrize(
    ("goal", "holds"),
    [
        (Goal(min_psnr=56), lambda found: found.psnr_db is None or found.psnr_db >= 56),
        (Goal(min_ssim=0.999), lambda found: found.ssim >= 0.999),
        (Goal(min_ssim=1), lambda found: found.ssim == 1),
        (Goal(max_error=0), lambda found: found.psnr_db is None),
        (Goal(max_error=3), lambda found: found.max_error <= 3),
    ],
)
def test_a_quality_gets_the_fastest_setting_that_keeps_it_on_every_image(study, goal, holds):
    able = [o for o in study.outcomes if all(map(holds, o.measurements)) and o.point.ramp != "auto"]
    best, _, coarse = recommend(goal, study.outcomes)
    for choice, field in (best, able), (coarse, [o for o in able if o.point.ramp == "ssr"]):
        assert choice.met
        assert choice.outcome in field
        assert choice.outcome.frame_rate >= 0.99 * max(each.frame_rate for each in field)


def test_a_frame_rate_gets_the_best_quality_at_it(study):
    able = [o for o in study.outcomes if min(o.frame_rates) >= 4000 and o.point.ramp != "auto"]
    best = recommend(Goal(min_fps=4000), study.outcomes)[0]
    assert best.outcome in able
    assert best.outcome.psnr_db == max(each.psnr_db for each in able) < math.inf
    assert best.outcome.frame_rates[best.worst] == min(best.outcome.frame_rates)


def test_quality_is_not_spent_beyond_the_readout_limit(study):
    best = recommend(Goal(min_psnr=1), study.outcomes)[0].outcome
    coarsest = max(study.outcomes, key=lambda outcome: outcome.speedup)
    assert best.frame_rate >= 0.99 * coarsest.frame_rate
    assert best.psnr_db > coarsest.psnr_db


@pytest.mark.parametrize("speed", ["speedup", "clock_speedup"])
@pytest.mark.parametrize("quality", ["psnr_db", "ssim"])
def test_the_frontier_is_what_nothing_beats(study, quality, speed):
    places = {(getattr(each, speed), getattr(each, quality)) for each in study.outcomes}
    unbeaten = {
        a for a in places if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in places)
    }
    found = study.frontier(quality, clocks=speed == "clock_speedup")
    assert {(getattr(each, speed), getattr(each, quality)) for each in found} == unbeaten


def test_the_figures_of_a_setting_sum_up_its_images(study):
    point = Point.of("sslar", step=16, threshold=2, jump_cycles=1)
    outcome = next(each for each in study.outcomes if each.point == point)
    first, second = outcome.measurements
    assert outcome.speedup == pytest.approx(
        1024 / math.sqrt(first.ramp_cycles * second.ramp_cycles)
    )
    power = (10 ** (-first.psnr_db / 10) + 10 ** (-second.psnr_db / 10)) / 2
    assert outcome.psnr_db == pytest.approx(-10 * math.log10(power))
    assert outcome.gains[1] == gain(study.scenes[1].levels, 10, outcome.speedups[1], second.psnr_db)


def test_techniques_are_tuned_to_ar_for_each_image(study):
    by_ccm, by_ssim = study.matched("ccm"), study.matched("ssim")
    for image, yardstick in enumerate(by_ccm["ar"]):
        assert yardstick.point.options == "--ramp ar --margin 0.5 --ar-code lo"
        wanted = yardstick.measurements[image]
        field = {o: o.measurements[image] for o in study.outcomes if o.point.ramp == "sslar"}
        alike = [o for o, m in field.items() if abs(m.output_ccm - wanted.output_ccm) <= 0.02]
        assert by_ccm["sslar"][image] in (alike or [None])
        as_good = [m.ramp_cycles for m in field.values() if m.ssim >= wanted.ssim]
        assert field[by_ssim["sslar"][image]].ramp_cycles == min(as_good)
    assert any(by_ccm["sslar"])


@pytest.mark.parametrize("bits", [4, 14])
def test_every_technique_has_settings_at_the_extreme_depths(bits):
    for ramp in RAMP_NAMES:
        points = points_of(ramp, bits, 4000)
        assert 2 <= len(points) <= 100
        for point in (points[0], points[-1]):
            setup_of(Settings(bits=bits, **point.settings), (4000, 2))


@pytest.mark.parametrize("levels", [[1, 2], [[1024]], [[-1]], [[math.nan]], [["a"]], [[]]])
def test_an_array_that_is_no_image_is_refused(levels):
    with pytest.raises(InputError, match="mine"):
        study_of({"mine": levels})
