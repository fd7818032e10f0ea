"""Each technique at its own clocks a tick, the readout's limit, and a flawed front end."""

import shlex
from dataclasses import replace

import pytest

from sslar_sim.analysis.frontier import frontier
from sslar_sim.compare import Goal, Point, Sweep, study_of
from sslar_sim.compare._advice import recommend
from sslar_sim.run import Settings, simulate
from tests.compare.conftest import scene
from tests.compare.test_command import Page, report, rows

LEVELS = scene(0, 200, 12, spread=800)


def swept(folder, ramps, settings=None, **goal):
    sweep = Sweep(ramps=ramps, confirm="none", jobs=1, store=folder, **goal)
    return study_of({"slope": LEVELS}, settings, sweep)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return swept(tmp_path_factory.mktemp("store"), "bounded,stream", min_psnr=55)


def test_nothing_slower_than_the_coarse_ramp_is_recommended(study):
    coarse = simulate(LEVELS, Settings(engine="model", ramp="ssr", step=6, clocks_per_tick=1))
    assert coarse.quality.psnr_db >= 55
    assert all(each.outcome.frame_rate >= coarse.frame_rate for each in study.recommendations)


def test_better_quality_does_not_excuse_being_slower_than_the_coarse_ramp(study):
    coarse = study.recommendations[2].outcome
    (found,) = coarse.measurements
    finer = replace(found, psnr_db=70.0, frame_clocks=found.frame_clocks + 1)
    rival = replace(coarse, point=Point.of("stream"), measurements=(finer,))
    assert recommend(Goal(min_psnr=55), [rival, coarse])[0].outcome is coarse


def test_the_figures_in_clocks(study):
    published = frontier(LEVELS, 10, clocks=True)
    for outcome in study.outcomes:
        (found,) = outcome.measurements
        clocks = found.ramp_cycles * {"ssr": 1, "stream": 1, "bounded": 4}[outcome.point.ramp]
        assert outcome.conversion_clocks == pytest.approx(clocks)
        assert outcome.conversion_us == pytest.approx(clocks / 20)
        assert outcome.clock_gain == pytest.approx(published.gain(1024 / clocks, found.psnr_db))


def test_a_number_of_clocks_times_all_alike(tmp_path):
    study = swept(tmp_path, "bounded", Settings(clocks_per_tick=5))
    assert {outcome.clocks_per_tick for outcome in study.outcomes} == {5}


def test_the_readout_that_is_advised_gives_the_row_time_that_is_promised(study):
    (limit,) = study.readout_limits.values()
    words = [word.removeprefix("--").replace("-", "_") for word in limit.readout.options.split()]
    wider = dict(zip(words[::2], words[1::2], strict=True))
    narrow = Settings(engine="model", clocks_per_tick=1, **limit.outcome.point.settings)
    lifted = simulate(LEVELS, replace(narrow, **wider))
    assert lifted.row_us == limit.readout.lifted_us
    assert lifted.frame_rate > 1.2 * study.recommendations[0].outcome.frame_rate


@pytest.mark.parametrize(
    ("ramps", "flaws"),
    [
        ("stream", "--settling-ns 100 --assumed-settling-ns 90 --clock-mhz 30"),
        ("sslar", "--settling-ns 20 --no-compensation --ramp-noise 0.3 --dac-mismatch 1 --seed 7"),
        ("sslar", "--detector charge --detector-noise 2"),
    ],
)
def test_commands_repeat_the_front_end(compare, sslar, images, no_plots, ramps, flaws):
    outcome = compare(images[1], "--size", "24x4", "--min-psnr", 50, *flaws.split(), ramps=ramps)
    assert "front end " in outcome.out
    assert "Front end: " in Page().text
    assert ("fewer settings are tried" in outcome.err) == (ramps == "sslar")
    found = report()
    assert {row["clock_gain"] == "" for row in rows()} == {"--ramp-noise" in flaws}
    for advice in found["recommendations"][::2]:
        assert sslar(*shlex.split(advice["command"])[1:], "--engine", "model").status == 0
        promised, got = found["points"][advice["point"]]["images"][0], report("report")
        for name in ("frame_rate", "psnr_db", "conversion_us", "clock_speedup", "clock_gain"):
            assert got[name] == pytest.approx(promised[name])


def test_what_a_front_end_rules_out_is_named(compare, images, no_plots):
    small = images[1], "--size", "24x2"
    outcome = compare(*small, "--detector", "charge", ramps="stream,ar")
    assert "stream is left out: stream needs more than the charge detector's" in outcome.err
    timed = {(row["ramp"], row["clocks_per_tick"]) for row in rows()}
    assert timed == {("ssr", "1"), ("ar", "2")}
    outcome = compare(*small, "--settling-ns", 400, ramps="adaptive")
    assert "adaptive is left out at " in outcome.err
    assert "leaves no time for the ramp to settle" in outcome.err
