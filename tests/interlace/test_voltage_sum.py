"""The sum of two rows' voltages, and the two pixel types' responses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sslar_hdl.config import ConfigError, CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.scan import Scan
from sslar_sim.engines.selection import open_engine
from sslar_sim.errors import InputError
from sslar_sim.model.controls import Line
from sslar_sim.model.scan import read_count
from sslar_sim.run import Settings, simulate
from sslar_sim.run.pacing import paced
from tests.interlace.test_fields import lines_of
from tests.random_registers import any_values
from tests.sensors import assert_same, checked_run, clustered

SUMMING = CoreConfig(
    width=2, bits=8, clocks_per_tick=2, exposure=True, interlace=True, voltage_sum=True
)
ROWS = np.array([1, 2, 4, 8, 16, 32, 64, 128])[:, None].repeat(SUMMING.width, axis=1)


def summed(levels=ROWS, **more):
    return checked_run(SUMMING, levels, scan="field-voltage", ramp="ssr", **more)


def on_the_model(levels, **more):
    return simulate(levels, Settings(preset="interlace", engine="model", shutter="none", **more))


@pytest.mark.parametrize("shutter", ["none", "global"])
@pytest.mark.parametrize("pixel_type", ["two", "three", "both"])
def test_a_line_is_the_sum_of_two_rows_and_one_conversion(pixel_type, shutter):
    result = summed(pixel_type=pixel_type, shutter=shutter)
    assert lines_of(result) == [[3, 12, 48, 192], [6, 24, 96, 128]]
    assert result.records[0].ramp_cycles.tolist() == [256] * 4
    assert result.quality.max_error == 0


def test_the_rows_are_read_in_turn():
    edges = summed().records[0].controls
    start = edges[0, 1]
    pulses = {
        line.name: (edges[(edges[:, 2] == line) & (edges[:, 1] <= start + 16), 1] - start).tolist()
        for line in (Line.READ, Line.KEEP, Line.RESET, Line.T1, Line.T2)
    }
    expected = {"READ": [0, 16], "KEEP": [1, 8], "RESET": [1, 3, 9, 11]}
    assert pulses == expected | {"T1": [4, 7], "T2": [12, 15]}


def test_without_a_reset_between_the_reads_the_first_row_counts_twice():
    assert lines_of(summed(pulses="1,1,4,7,4,7,4,7", pixel_type="two"))[0] == [4, 16, 64, 255]


def test_under_a_rolling_shutter_the_second_row_collects_for_one_read_longer():
    result = summed(np.full((2, 2), 100), shutter="rolling", exposure=300, sample_ticks=40)
    ticks, scene = result.exposure.nominal, result.exposure.scene
    assert result.exposure.rows.tolist() == [[ticks], [ticks]]
    assert lines_of(result)[0] == [100 * (2 * ticks + 40) // scene]


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_any_registers_give_the_edges_that_the_model_predicts(seed):
    rng = np.random.default_rng(seed)
    scan = Scan.FIELD_CHARGE if seed % 4 else int(rng.integers(len(Scan)))
    chosen = {"scan": scan, "first_read_ticks": int(rng.integers(12))}
    chosen["sample_ticks"] = int(rng.integers(14))
    values = paced(SUMMING, any_values(rng, register_map(SUMMING)) | RegisterValues(chosen))
    scenes = [clustered(SUMMING, read_count(values), seed + n) for n in range(2)]
    with open_engine("verilator", SUMMING) as core, open_engine("model", SUMMING) as model:
        core.write(values)
        model.write(values)
        assert_same(core.capture(scenes), model.capture(scenes))


def test_read_noise_comes_twice_and_the_black_level_once():
    noisy = {"read_noise": 100, "conversion_gain": 0.1, "black_level": 500}
    found = {
        scan: on_the_model(np.zeros((40, 200)), scan=scan, **noisy).frames
        for scan in ("field-charge", "field-voltage", "field-digital")
    }
    assert [each.std() for each in found.values()] == pytest.approx([10, 14.1, 14.1], rel=0.03)
    assert [each.mean() for each in found.values()] == pytest.approx([500, 500, 1000], abs=2)


@pytest.mark.parametrize("scan", ["progressive", "field-charge", "field-voltage", "field-digital"])
def test_the_pixel_of_three_shows_stripes_only_when_rows_are_not_added(scan):
    types = {"pixel_type_loss": 25, "pixel_type_stripes": 12.5}
    result = on_the_model(np.full((10, 2), 1024), scan=scan, **types)
    if scan == "progressive":
        assert lines_of(result) == [[1024] * 6 + [720, 816] * 2]
    else:
        assert result.woven[0, :-1, 0].tolist() == [2048] * 5 + [1744] + [1536] * 3
    assert result.quality.max_error > 0


def test_what_cannot_be_is_refused():
    with pytest.raises(ConfigError, match="needs interlace"):
        CoreConfig(voltage_sum=True)
    with pytest.raises(InputError, match="Leave out --no-interlace"):
        on_the_model(ROWS, scan="field-voltage", interlace=False)
    with pytest.raises(InputError, match="--sample-ticks must be 2 to 2047"):
        on_the_model(ROWS, scan="field-voltage", sample_ticks=2048)
    with pytest.raises(InputError, match="Add --interlace"):
        on_the_model(ROWS, pixel_type_stripes=5, interlace=False)
