"""The methods of the bench's parts real-time and choosing, on inputs whose answers are known."""

from math import inf, log10

import numpy as np
import pytest

from sslar_boards.bench import run_bench
from sslar_sim.bench import stream_profile
from sslar_sim.bench.choosing import side_by_side, wide_scene
from sslar_sim.bench.clock_gain import Images
from sslar_sim.bench.cores import on_the_model, timed_setup
from sslar_sim.bench.fastest import Point, Remedy, Search, measured
from sslar_sim.bench.linearity import Linearity, staircase
from sslar_sim.bench.real_time import read_frame
from sslar_sim.errors import InputError

PLAIN, STREAM = {"ramp": "ssr", "step": 1}, {"ramp": "stream", "max_error": 0}
#: Five rows, of which one is counted, with every level in each.
EVERY_LEVEL = [np.tile(np.arange(1024, dtype=np.uint16), (5, 1))]


def flat(level, rows):
    return Images("Flat", [np.full((rows, 16), level, np.uint16)], 10)


@pytest.mark.parametrize(("ramp", "clocks"), [("ssr", 1), ("stream", 1), ("ar", 2), ("bounded", 4)])
def test_each_ramp_is_timed_at_its_fewest_clocks_on_a_build_that_serves_every_lag(ramp, clocks):
    ideal, lagging = (timed_setup({"ramp": ramp}, (4, 200), tau) for tau in (0, 2))
    assert ideal.config == lagging.config
    assert ideal.config.clocks_per_tick == clocks
    assert lagging.front_end.pole / 2**20 == pytest.approx(np.exp(-1 / 2), abs=1e-6)


def test_a_plain_ramp_has_a_clock_gain_of_one_and_a_tick_of_two_clocks_costs_half():
    images = Images("Every level", [np.tile(np.arange(64, dtype=np.uint16), (2, 1))], 6)
    plain = images.run(on_the_model, PLAIN)
    assert (plain.clocks, plain.gain, plain.rival) == ([64], 1, "ssr, step 1")
    # Four windows, each a look, the way back and 16 counts, at two clocks a tick.
    ahead = images.run(on_the_model, {"ramp": "sslar", "threshold": 0})
    assert (ahead.clocks, ahead.largest_error) == ([144], 0)
    assert ahead.gain == pytest.approx(64 / 144)


def test_the_profile_accounts_for_the_ticks_of_unplanned_rows():
    (record,) = flat(500, 2).run(on_the_model, STREAM).records
    assert {name: ticks for name, ticks in stream_profile.shares(record).items() if ticks} == {
        "Cells that held a column": 1,
        "Empty cells of the two unplanned rows": 500,
        "The drain after the last column": 2,
    }


def test_the_profile_s_empty_cells_are_those_of_the_recorded_ramp():
    levels = np.full((5, 200), 500, np.uint16)
    levels[:, :100], levels[2, 0] = 501, 300
    (record,) = Images("A stray", [levels], 10).run(on_the_model, STREAM).records
    row = {name: getattr(record, name)[2:3] for name in ("codes", "ramp_cycles", "jumps")}
    row |= {"fall_backs": record.fall_backs[2:3]}
    shares = stream_profile.shares(type(record)(**vars(record) | row))

    # A lossless cell that stands is a step of one code, or a way back, that no roll-back undoes.
    ramp = np.append(0, record.ramp).astype(int)
    backs = np.flatnonzero(np.diff(ramp) < 0)
    undone = {*(backs - 1), *(backs - 2), len(ramp) - 2, len(ramp) - 3}
    cells = len(backs) + len(set(np.flatnonzero(np.diff(ramp) == 1)) - undone)
    assert shares["Failed skips, each with two lost windows"] == 3 * len(backs) > 0
    assert shares["Cells that held a column"] == 3
    assert shares["Empty cells of the two unplanned rows"] == cells - 3


def test_waits_are_told_from_empty_cells():
    ideal, lagging = (flat(500, 3).run(on_the_model, STREAM, tau) for tau in (0, 2))
    ramp = flat(500, 5).run(on_the_model, STREAM, 2).records[0].ramp
    waits = stream_profile._waits(lagging, lagging.images.scenes[0])
    assert waits.tolist() == [0, 0, (np.diff(ramp) == 0).sum()]
    assert waits[2] > 0 == stream_profile._waits(ideal, ideal.images.scenes[0])


@pytest.mark.parametrize(
    ("codes", "max_error", "ticks"),
    [([0, 1, 1, 2], 0, 3), ([1, 2, 9], 0, 3 + 2), ([2, 7, 13], 2, 3 + 1), ([3, 3], 2, 1 + 1)],
)
def test_a_foreseen_row_takes_its_cells_a_skip_for_each_gap_and_the_drain(codes, max_error, ticks):
    assert stream_profile.foreseen_ticks(np.array([codes]), max_error) == ticks + 2


def test_a_plan_from_the_row_itself_helps_only_where_rows_differ():
    def what_if(lowest):
        levels = np.uint16(np.add.outer(lowest, np.arange(90)))
        run = Images("Made up", [levels], 8).run(on_the_model, STREAM)
        return stream_profile._planned_from_itself(run, on_the_model)[0] / run.gain

    assert what_if([150] * 6) == pytest.approx(1)
    assert what_if([150, 150, 60, 60, 150, 150]) > 1.1


def test_the_search_finds_the_coarsest_plain_ramp_that_reaches_the_quality():
    # Step 6 has a mean squared error of 19/6, and step 7 of 4.
    point = Search("ssr", EVERY_LEVEL, 55).fastest()
    assert (point.choice["step"], point.clocks, point.longest) == (6, 171, 171)
    assert point.psnr_db == pytest.approx(10 * log10(1023**2 * 6 / 19), abs=0.02)
    assert Search("ssr", EVERY_LEVEL, inf).fastest(2).clocks == 1024
    assert Search("ar", EVERY_LEVEL, inf).fastest() is None


def test_without_overdrive_a_plain_ramp_has_only_an_offset_and_waiting_is_dear():
    lagging, waiting = (
        measured(Point(PLAIN, 2, remedy), EVERY_LEVEL) for remedy in (Remedy.NONE, Remedy.WAITS)
    )
    assert (lagging.clocks, lagging.psnr_db) == (1024, inf)
    # A move of one code halves three times in 4.2 clocks.
    assert (waiting.clocks, waiting.psnr_db) == (1024 * (1 + 5), inf)
    search = Search("ssr", EVERY_LEVEL, inf)
    assert search.fastest(2, [Remedy.WAITS, Remedy.NONE]) == lagging


def test_a_setting_that_misses_the_quality_or_is_refused_has_no_time():
    assert measured(Point({"ramp": "ssr", "step": 7}), EVERY_LEVEL, least_db=55).clocks == inf
    assert measured(Point({"ramp": "adaptive", "budget": 4}, 8), EVERY_LEVEL).clocks == inf


def test_bands_side_by_side_use_no_pixel_twice():
    picture = np.arange(40).reshape(10, 4)
    assert side_by_side(picture, 7, 2).tolist() == [
        [12, 13, 14, 15, 20, 21, 22],
        [16, 17, 18, 19, 24, 25, 26],
    ]
    with pytest.raises(ValueError, match="too few pixels"):
        side_by_side(picture, 21, 2)


def test_a_wide_scene_uses_the_codes_between_those_of_eight_bits():
    levels = wide_scene("grass.png", 2592)
    assert levels.shape == (24, 2592)
    assert len(np.unique(levels)) > 3 * 256


def test_the_staircase_holds_every_level_in_one_row():
    rows = [set(row) for row in staircase(1024, 200).tolist()]
    assert sorted(level for row in rows for level in row) == list(range(1024))


def test_linearity_of_a_curve_with_an_offset_and_a_missing_code():
    curve = Linearity.of(np.array([1, 2, 3, 5, 5, 6, 7, 7]))
    assert curve.inl.tolist() == [0, 0, 0, 1, 0, 0, 0, -1]
    assert curve.dnl.tolist() == [-1, 0, 0, 0, -1, 1, 0, 1]
    assert curve.summary(ends=1) == (1, 1, 1, 1)


def test_a_headerless_frame_is_read_whole_and_scaled(tmp_path):
    path = tmp_path / "scene_4x2_8bit.raw"
    path.write_bytes(bytes([0, 255] * 4))
    assert read_frame(path).scenes[0].tolist() == [[0, 1023, 0, 1023]] * 2


@pytest.mark.parametrize(
    ("parts", "message"), [(["gain"], "--frame is for the part real-time"), ([], "needs a name")]
)
def test_a_frame_that_cannot_be_used_is_refused_before_anything_is_measured(
    parts, message, tmp_path
):
    (path := tmp_path / "scene.raw").write_bytes(bytes(8))
    with pytest.raises(InputError, match=message):
        run_bench(parts, tmp_path / "out", frame=path, show=pytest.fail)
