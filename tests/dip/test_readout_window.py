"""The readout window: the RTL equals the model, and both equal a crop of the whole frame."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_hdl.config import Columns, CoreConfig, DipBlock, Ramp
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers._window import WINDOW_GROUP
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.selection import open_engine
from sslar_sim.errors import InputError
from sslar_sim.model.controls import Line
from sslar_sim.run import Settings, simulate
from sslar_sim.run._report.page import run_page
from sslar_sim.run._source import source_clocks
from sslar_sim.run.figures import figures_of
from sslar_sim.run.pacing import paced
from sslar_sim.run.setup import setup_of
from sslar_sim.run.summary import summary_of
from tests.dip.stimulus import codes, defect_words, register_values
from tests.sensors import SAR, assert_same, checked_run

SLOW = pytest.mark.slow
_EVERY_BLOCK = {"blocks": frozenset(DipBlock), "exposure": True, "readout_window": True}
NARROW = CoreConfig(
    width=75,
    bits=6,
    clocks_per_tick=2,
    pixels_per_clock=2,
    ramps=frozenset({Ramp.AUTO}),
    **_EVERY_BLOCK,
)
WIDE = CoreConfig(
    width=700,
    bits=5,
    clocks_per_tick=1,
    pixels_per_clock=16,
    columns=Columns.HYBRID,
    **_EVERY_BLOCK,
)
LINKED = CoreConfig(
    width=331,
    bits=4,
    clocks_per_tick=1,
    pixels_per_clock=8,
    lanes=2,
    interlace=True,
    **_EVERY_BLOCK,
)

TWO_CLOCKS = replace(WIDE, width=100, clock_ratio=3, overlap=True)

SCENE = np.random.default_rng(0).integers(8, 56, (41, NARROW.width))
#: Clusters, which the edges of the windows below cut through.
DEFECTS = [(x, y) for y in range(41) for x in (*range(19, 25), *range(44, 50), 74) if (x + y) % 5]
CORRECTED = {"black_columns": 5, "defect_pixels": DEFECTS, "pedestal": 9}
COLOUR = {"bayer": "grbg", "gain": (1.5, 1, 0.9, 2), "analog_gain": (1, 1, 1, 2)}
COLOUR["curve"] = [*np.linspace(0, 64, 17), *(64 * np.linspace(0, 1, 17) ** 0.5)]


def on_model(levels=SCENE, **settings):
    return simulate(levels, Settings(**{"engine": "model", "bits": 6, "ramp": "ssr", **settings}))


def _random_values(rng, config, number):
    """Every other window is wild, and so are the DIP's registers in every third."""
    height = int(rng.integers(1, 8))
    values = register_values(rng, config, (height, config.width), wild=number % 3 == 2)
    window = {
        "readout_x": rng.integers(config.width // 2),
        "readout_y": rng.integers(6),
        "readout_width": rng.integers(config.width // 2),
        "readout_height": height * (number % 7 > 0),
        "readout_run": rng.integers(3),
        "readout_skip": rng.integers(3),
    }
    for each in WINDOW_GROUP.registers:
        if number % 2 and each.name != "readout_height" and rng.random() < 0.3:
            window[each.name] = rng.choice([0, 1, each.values[-1], rng.integers(each.values[-1])])
    more = {"height": height, "shutter": number % 3, "exposure_rows": 2, "exposure_ticks": 9}
    more |= {"calibration": 2 * (number % 11 == 10)}
    if number % 3 < 2:
        more |= {"black_columns": rng.choice([0, 1, 16, 21]), "window_x": rng.integers(3)}
        bad = np.argwhere(rng.random((config.width, 12)) < min(rng.random(), 40 / config.width))
        words = defect_words(bad.tolist())[: 512 * (number % 4 > 0)]
        values |= RegisterValues({"defect_count": len(words)}, {"defect_table": [*words, 0][:512]})
    if Ramp.AUTO in config.ramps:
        more |= {"ccm_enable": number % 5 == 0, "band_first": 1, "band_rows": 2, "step": 2}
    if config.interlace:
        more |= {"scan": 1 * (number % 8 == 5), "height": height * (1 + (number % 8 == 5))}
    registers = {name: int(value) for name, value in (window | more).items()}
    return paced(config, values | RegisterValues(registers)), height


@pytest.mark.parametrize(
    "config", [NARROW, *(pytest.param(each, marks=SLOW) for each in (WIDE, LINKED, TWO_CLOCKS))]
)
def test_any_registers_give_the_models_frames_at_the_models_times(config):
    rng = np.random.default_rng(config.width)
    with open_engine("verilator", config) as rtl, open_engine("model", config) as model:
        for number in range(42):
            values, height = _random_values(rng, config, number)
            scenes = [codes(rng, config, (height, config.width)).astype(np.uint16) for _ in "ab"]
            for engine in (rtl, model):
                engine.write(values)
            assert_same(rtl.capture(scenes), model.capture(scenes))


@pytest.mark.parametrize("config", [NARROW, pytest.param(WIDE, marks=SLOW)])
def test_a_full_table_outside_the_window_costs_no_time(config):
    spans = config.width // 8
    bad = [(8 * (n % spans) + n % 7, n // spans) for n in range(512)]
    last_x, last_y = bad[-1]
    window = {"readout_x": last_x, "readout_width": 1, "readout_y": last_y - 2}
    window |= {"readout_height": 2, "readout_skip": 1, "defect_count": 512}
    values = paced(config, RegisterValues(window, {"defect_table": defect_words(bad)}))
    scene = np.tile(np.arange(config.width, dtype=np.uint16) % 16, (2, 1))
    records = []
    for name in ("verilator", "model"):
        with open_engine(name, config) as engine:
            engine.write(values)
            records.append(engine.capture([scene] * 2))
    assert_same(*records)
    assert records[0][1].pixels[1, 0] != last_x % 16


@pytest.mark.parametrize("shutter", ["none", "rolling", "global"])
def test_the_rtl_gives_the_crop_of_its_whole_frame(shutter):
    darks = np.random.default_rng(1).integers(6, size=NARROW.width) + np.zeros((1, 41, 1), int)
    settings = {"shutter": shutter, "ramp": "ssr", "mode": 0, **CORRECTED, **COLOUR}
    settings |= {"clocks_per_tick": 2, "pixels_per_clock": 2, "techniques": "auto", "lanes": 0}

    def run(window):
        given = Settings(bits=6, engine="verilator", readout_window=window, **settings)
        result = simulate(SCENE, given, darks=darks)
        assert (result.plan.setup.config, result.comparison.mismatches) == (NARROW, 0)
        return result

    whole, part = run((5, 0, 70, 41)), run((22, 7, 25, 9))
    assert part.frames[0].tolist() == whole.frames[0, 7:16, 17:42].tolist()
    assert part.records[0].analog[:, -1].tolist() == [*range(7, 16)]
    assert part.records[0].codes.shape == (9, 6 + 33)


@pytest.mark.parametrize("window", [(5, 0, 70, 41), (22, 7, 25, 9), (23, 2, 1, 1), (47, 40, 28, 1)])
@pytest.mark.parametrize(
    "more", [{}, COLOUR, {"noise": "typical"}, {"shutter": "global", "exposure": 700}]
)
def test_a_window_is_the_crop_of_a_core_without_one(window, more):
    x, y, width, height = window
    whole = on_model(**CORRECTED, **more)
    part = on_model(**CORRECTED, **more, readout_window=window)
    assert not whole.plan.setup.config.readout_window
    crop = np.s_[y : y + height, x - 5 : x - 5 + width]
    assert part.frames[0].tolist() == whole.frames[0][crop].tolist()
    assert part.reference.tolist() == whole.reference[crop].tolist()


@pytest.mark.parametrize("bayer", ["none", "rggb"])
@pytest.mark.parametrize(
    ("binning", "subsample"), [("1", "2"), ("2", "1x3"), ("1x4", "2"), ("1", 16)]
)
@pytest.mark.parametrize("window", [None, (21, 4, 40, 31)])
def test_skipped_rows_give_the_same_frames_sooner(bayer, binning, subsample, window):
    settings = {"bayer": bayer, "binning": binning, "subsample": subsample, "window": window}
    dropped, skipped = (on_model(**CORRECTED, **settings, skip_rows=skip) for skip in (None, True))
    assert skipped.frames.tolist() == dropped.frames.tolist()
    assert dropped.ramp_cycles.shape == (1, 41)
    in_a_bin = int(binning[-1])
    assert 0 <= skipped.ramp_cycles.size - in_a_bin * skipped.frames.shape[1] < 2 * in_a_bin
    assert skipped.frame_rate > 1.5 * dropped.frame_rate


def test_the_rtl_empties_and_reads_only_the_rows_that_are_kept():
    settings = {"readout_window": (9, 3, 50, 30), "window": (11, 5, 40, 20), "subsample": 3}
    result = checked_run(NARROW, SCENE, **settings, **CORRECTED, **COLOUR, shutter="rolling")
    kept, edges = [5, 6, 11, 12, 17, 18, 23, 24], result.records[0].controls
    for line in (Line.READ, Line.SHUTTER):
        assert edges[(edges[:, 2] == line) & (edges[:, 3] == 1), 4].tolist() == kept


def test_a_band_stays_on_its_rows_of_the_array():
    ramps = {"step": 8, "band": (10, 9), "techniques": "all"}
    result = on_model(**ramps, readout_window=(0, 7, 75, 20), subsample="1x2")
    exact = result.records[0].analog[result.ramp_cycles[0] == 64, -1]
    assert exact.tolist() == [11, 13, 15, 17]
    assert "rows 11 to 17" in summary_of(result)


@SLOW
def test_a_sar_core_sends_the_windows_edges():
    levels = np.random.default_rng(0).integers(1024, size=(9, SAR.width))
    config = replace(SAR, readout_window=True)
    part = checked_run(config, levels, readout_window=(3, 2, 9, 5), dump_lanes=True)
    whole = on_model(levels, bits=10, columns="sar")
    assert part.edges.tolist() == whole.edges[:, 2:7, 3:12].tolist()


@pytest.mark.parametrize(
    "more",
    [
        {"noise": "typical", "ramp": "sslar", **COLOUR},
        {"hdr": True, "preset": "vision", "exposure": 2000},
        pytest.param({"preset": "sar", "bits": 10}, marks=SLOW),
        pytest.param({"preset": "interlace"}, marks=SLOW),
    ],
)
def test_the_report_follows(more):
    result = on_model(readout_window=(41, 3, 20, 10), **more)
    figures = figures_of(result)
    assert (figures["output_width"], figures["output_height"]) == (20, 10)
    assert figures["readout"]["rows"] == len(figures["ramp_cycles"][0]) == 10
    assert figures["readout"]["bayer"] == ("gbrg" if "bayer" in more else None)
    for text in (summary_of(result), run_page(result, figures)):
        assert "10 of 41 rows are converted" in text


def test_moving_the_window_builds_nothing_new():
    windows = ({"readout_window": (0, 0, 9, 9)}, {"readout_window": (3, 1, 2, 7)})
    for preset in PRESETS.keys() - {"uhd"}:
        assert len({setup_of(Settings(preset=preset, **each)).config for each in windows}) == 1
    assert setup_of(Settings(preset="vision250")).config.readout_window
    assert not setup_of(Settings(preset="vision", subsample=2)).config.readout_window


@pytest.mark.parametrize(("x", "beats"), [(960, 41), (961, 42)])
def test_a_vga_row_takes_as_many_clocks_as_it_has_beats(x, beats):
    settings = {"preset": "vision250", "bits": 10, "ob_columns": 16, "defect_pixels": "1000:800"}
    setup = setup_of(Settings(readout_window=(x, 784, 640, 480), **settings))
    assert source_clocks(setup.config, setup.values)[0] == beats


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"readout_window": "0,0,201,150"}, "outside the array, which has columns 0 to 199"),
        ({"readout_window": "0,149,1,2"}, "outside the array"),
        ({"readout_window": "3,0,9,9", "black_columns": 4}, "optical black"),
        ({"readout_window": "0,0,0,5"}, "is empty"),
        ({"readout_window": "8,8,9,9", "window": "7,8,2,2"}, "outside the readout window"),
        ({"readout_window": "8,8,9,3", "binning": 4}, "needs at least 4x4"),
        ({"readout_window": "0,0,9,9", "preset": "uhd"}, "--no-dual-row"),
        ({"readout_window": "0,0,9,9", "dip": "vfpn"}, "needs the DIP's hfpn block"),
        ({"readout_window": "0,0,9,9", "scan": "frame"}, "cannot go with --readout-window"),
        ({"skip_rows": True, "subsample": "2x1"}, "drops none"),
    ],
)
def test_a_window_that_does_not_fit_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        setup_of(Settings(**settings))
