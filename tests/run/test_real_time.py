"""A run's figures in clocks and microseconds, and its advice."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_sim.analysis.frontier import frontier
from sslar_sim.run import Settings, _clock_gain, simulate
from sslar_sim.run._report.ramp import marks_of
from sslar_sim.run.figures import figures_of
from sslar_sim.run.summary import summary_of

_RANDOM = np.random.default_rng(0)
LEVELS = (np.linspace(8, 40, 96) + _RANDOM.integers(0, 9, (12, 96))).astype(np.uint16)
LEVELS[_RANDOM.random(LEVELS.shape) < 0.01] += 150


def modelled(levels=LEVELS, **settings):
    return simulate(levels, Settings(**{"engine": "model", "bits": 8} | settings))


def options_of(text):
    words = text.split()
    return {n[2:].replace("-", "_"): v for n, v in zip(words[::2], words[1::2], strict=True)}


def test_a_coarse_ramp_has_its_textbook_figures():
    figures = figures_of(modelled(ramp="ssr", step=4, clocks_per_tick=3, clock_mhz=50, frames=2))
    assert figures["conversion_clocks"] == [[192] * 12] * 2
    assert (figures["speedup"], figures["clock_speedup"]) == (4, pytest.approx(4 / 3))
    assert (figures["conversion_us"], figures["row_us"]) == pytest.approx((3.84, 73 * 3 / 50))
    assert (figures["fewer_clocks"], figures["readout_limit"]) == (1, None)


def test_every_point_of_the_frontier_in_clocks_is_what_its_settings_give():
    points = frontier(LEVELS >> 2, 6, clocks=True).points
    assert {"ssr", "sslar"} <= {point.settings["ramp"] for point in points}
    for point in points:
        result = modelled(LEVELS >> 2, bits=6, **point.settings)
        clocks = 1 if point.settings["ramp"] in ("ssr", "ar") else 2
        assert result.speedup / clocks == pytest.approx(point.speedup)
        assert (result.quality.psnr_db or np.inf) == pytest.approx(point.psnr_db)


def test_the_gain_is_the_converters_whatever_the_dip_does():
    result = modelled(ramp="stream")
    gain = frontier(LEVELS, 8, clocks=True).gain(result.speedup, result.quality.psnr_db)
    assert result.clock_gain == pytest.approx(gain)
    assert modelled(ramp="stream", gamma=2.2, out_bits=12).clock_gain == pytest.approx(gain)
    noisy = modelled(ramp="stream", max_error=0, noise="typical")
    assert noisy.quality.psnr_db is not None
    assert noisy.rival.psnr_db is None


def test_a_large_run_finds_its_frontier_on_some_rows(monkeypatch):
    whole = modelled(ramp="stream", frames=3).clock_gain
    monkeypatch.setattr(_clock_gain, "_MOST_PIXELS", 100)
    result = modelled(ramp="stream", frames=3)
    assert "from 16 rows" in summary_of(result)
    assert result.clock_gain == pytest.approx(whole, rel=0.05)


@pytest.mark.parametrize(
    "settings",
    [
        {"preset": "sar"},
        {"preset": "uhd"},
        {"preset": "interlace", "scan": "field-digital"},
        {"ramp_noise": 0.5},
        {"dac_mismatch": 2},
    ],
)
def test_there_is_no_gain_where_it_would_mean_nothing(settings):
    figures = figures_of(modelled(**settings))
    assert (figures["clock_gain"], figures["published"]) == (None, None)


@pytest.mark.parametrize(
    "readout", [{}, {"lanes": 0}, {"lanes": 4, "active_lanes": 1}, {"protection": "ecc4"}]
)
def test_the_advised_readout_gives_the_row_time_that_was_promised(readout):
    result = modelled(ramp="ssr", step=8, clocks_per_tick=1, **readout)
    limit = result.readout_limit
    assert f"readout   limits the rate: {limit}" in summary_of(result)
    lifted = simulate(LEVELS, replace(result.settings, **options_of(limit.options)))
    for run, row_us in (result, limit.row_us), (lifted, limit.lifted_us):
        assert np.diff(run.records[0].row_starts).mean() / 20 == pytest.approx(row_us)
    assert lifted.frame_rate > 1.5 * result.frame_rate
    assert not (lifted.readout_limit and lifted.readout_limit.options)


@pytest.mark.parametrize(
    "settings", [{"mode": 0}, {"ramp": "adaptive", "budget": 200, "shutter": "rolling"}]
)
def test_a_row_that_is_held_back_on_purpose_is_not_blamed_on_the_readout(settings):
    assert modelled(**settings).readout_limit is None


@pytest.mark.parametrize(
    ("settings", "clocks"),
    [
        ({}, 2),
        ({"ramp": "bounded"}, None),
        ({"ramp": "stream"}, None),
        ({"ramp": "ssr", "detector": "charge"}, 2),
        ({"ramp": "ssr", "step": 4, "noise": "typical"}, 2),
        ({"ramp": "ssr", "band": (1, 2), "band_ramp": "bounded"}, None),
    ],
)
def test_fewer_clocks_are_advised_only_where_they_give_the_same_ramp(settings, clocks):
    result = modelled(**settings)
    assert result.fewer_clocks == clocks
    fewer = modelled(**settings, clocks_per_tick=clocks)
    assert np.array_equal(fewer.ramp_cycles, result.ramp_cycles)


def test_the_summary_and_the_page_describe_the_front_end():
    result = modelled(ramp="stream", settling_ns=100, assumed_settling_ns=90, ramp_noise=0.25)
    words = "time constant 100 ns (2 clocks), compensated for 90 ns; ramp noise 0.25 codes rms"
    assert words in summary_of(result)
    assert words in result._repr_html_()


@pytest.mark.parametrize(
    ("ramp", "settling_ns"), [("sslar", 0), ("sslar", 150), ("stream", 0), ("stream", 50)]
)
def test_the_plot_marks_what_the_core_counted(ramp, settling_ns):
    levels = LEVELS + 400
    levels[6, 0] = 900  # The middle row has a column where none was expected.
    lossless = {"max_error": 0, "threshold": 0, "step": 128}
    result = modelled(levels, bits=10, ramp=ramp, settling_ns=settling_ns, **lossless)
    record = result.records[0]
    jumps, fall_backs, waits = (mark.cycles for mark in marks_of(result.plan.setup, record))
    assert len(jumps) == record.jumps[6] > 0
    assert len(fall_backs) == record.fall_backs[6] > 0
    assert bool(len(waits)) == bool(settling_ns)
    assert np.array_equal(record.ramp[waits], record.ramp[waits - 1])
