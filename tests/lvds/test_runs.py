"""The framing block in a whole core, as a user meets it: run, decode and export."""

import json

import numpy as np
import pytest

import sslar
from sslar_hdl.config import ConfigError, CoreConfig, DipBlock
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.selection import open_engine
from sslar_sim.errors import InputError
from sslar_sim.export import export
from sslar_sim.files.lanes import LVDS_CAPTURE
from sslar_sim.model._lvds.transmitter import transmit
from sslar_sim.run import Settings, simulate
from sslar_sim.run.setup import setup_of
from tests.export.tools import assert_fails, assert_passes, edit, icarus, icarus_from_unknown, lint
from tests.sensors import checked_run, values_for

PORTS = CoreConfig(
    width=43,
    bits=6,
    clocks_per_tick=1,
    pixels_per_clock=4,
    blocks=frozenset({DipBlock.VFPN, DipBlock.WINDOW}),
    lvds_ports=7,
    exposure=True,
)
LEVELS = np.random.default_rng(0).integers(0, 64, (2, 5, 43))


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"out_bits": 12, "active_ports": 1},
        {"out_bits": 10, "active_ports": 4, "window": "30,1,9,3", "calibration": "internal"},
        {"out_bits": 12, "calibration": "external", "standby": True},
    ],
)
def test_a_dump_is_the_models_and_decodes_to_the_frames(more, tmp_path):
    result = checked_run(PORTS, LEVELS, ramp="ssr", dump_lanes=True, **more)
    assert result.lanes.dtype == LVDS_CAPTURE
    assert len(result.lanes) == 1 + more.get("active_ports", 7)
    np.save(tmp_path / "lanes.npy", result.lanes)
    decoded = sslar.decode(tmp_path / "lanes.npy", tmp_path / "out")
    assert np.array_equal(np.load(tmp_path / "out" / "frames.npy"), result.frames)
    report = json.loads((tmp_path / "out" / "report.json").read_text())
    assert report["intact"]
    assert report["port_errors"] == list(decoded.port_errors) == [0] * (len(result.lanes) - 1)
    assert report["frames"][1]["embedded"]["active_ports"] == len(result.lanes) - 1


def test_the_cmos_port_gives_the_same_frames():
    result = checked_run(PORTS, LEVELS, ramp="ssr", output_port="cmos")
    assert np.array_equal(result.frames, LEVELS)


def test_rows_that_nobody_paced_wait_for_the_ports():
    values = values_for(PORTS, 5, active_ports=1, out_bits=12, ramp=0, step=16)
    with open_engine("verilator", PORTS) as sensor:
        sensor.write(values)
        (paced,) = sensor.capture(LEVELS[:1])
        sensor.write(RegisterValues({"readout_ticks": 0, "blank_ticks": 0}))
        (hurried,) = sensor.capture(LEVELS[:1])
    assert np.array_equal(hurried.pixels, paced.pixels)
    assert hurried.clocks < paced.clocks


def test_too_few_ports_give_a_stated_lower_rate_and_the_remedy():
    build = {"engine": "model", "bits": 6, "ramp": "ssr", "clocks_per_tick": 1, "dip": "none"}
    build |= {"pixels_per_clock": 16, "lvds_ports": 24}
    few, nearly, enough = (
        simulate(np.zeros((4, 600)), Settings(**build, active_ports=n)) for n in (2, 8, 24)
    )
    assert nearly.row_us > 1.01 * enough.row_us
    assert enough.readout_limit is None
    assert few.frame_rate < enough.frame_rate / 2
    assert few.readout_limit.options == "--active-ports 9"
    assert few.readout_limit.lifted_us == pytest.approx(enough.row_us, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bits": 14}, "at most 12 bits a pixel, not 14. Give --out-bits 12"),
        ({"out_bits": 16}, "at most 12 bits a pixel, not 16"),
        ({"bits": 14, "out_bits": 12, "calibration": "external"}, "calibrate internally"),
        ({"active_ports": 9}, "--active-ports is 9, but the core is built with 8"),
        ({"lanes": 2}, "lanes or LVDS ports, but not both"),
        ({"protection": "ecc2"}, "--protection ecc2 is for SLVS-EC"),
        ({"active_lanes": 1}, "--active-lanes is 1"),
        ({"preset": "sar"}, "neither edge lines"),
        ({"preset": "uhd"}, "dual-row"),
        ({"lvds_ports": 25}, "--lvds-ports must be"),
        ({"lvds_ports": 0, "output_port": "cmos"}, "needs the framing block"),
        ({"active_ports": 2, "output_port": "cmos"}, "Leave out --active-ports"),
        ({"output_port": "cmos", "dump_lanes": True}, "records the LVDS ports"),
    ],
)
def test_what_the_ports_cannot_do_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(np.zeros((4, 32)), Settings(**{"engine": "model", "lvds_ports": 8, **settings}))


def test_registers_for_too_long_a_word_are_not_paced():
    with pytest.raises(ConfigError, match="at most 12 bits"):
        values_for(PORTS, 5, out_bits=14)


def test_asking_for_one_link_drops_the_presets_other():
    config = setup_of(Settings(preset="vision", lvds_ports=24)).config
    assert (config.lanes, config.lvds_ports) == (0, 24)


CAPTURE = transmit([LEVELS[0]], [[1]], ports=8, pixel_bits=8)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (CAPTURE, r"not uint16.*array.view\(\[\('lvds_v1', 'u1'\)\]\)"),
        (CAPTURE.view([("lvds_v2", "u1")]), "If a later sslar wrote it"),
        (CAPTURE[:1].view(LVDS_CAPTURE), "the sync channel and 1 to 24 ports"),
        (CAPTURE[0].view(LVDS_CAPTURE), "the sync channel and 1 to 24 ports"),
        ((~CAPTURE).view(LVDS_CAPTURE), "no marker"),
        (CAPTURE[[0, 2, 1, *range(3, 9)]].view(LVDS_CAPTURE), "no row's header can be trusted"),
        (CAPTURE[:-1].view(LVDS_CAPTURE), "active ports are all there"),
        (CAPTURE[:, :8].view(LVDS_CAPTURE), "Capture for longer"),
    ],
)
def test_decode_says_what_is_wrong_with_a_file(array, message, tmp_path):
    np.save(tmp_path / "lanes.npy", array)
    with pytest.raises(InputError, match=message):
        sslar.decode(tmp_path / "lanes.npy", tmp_path / "out")
    assert not (tmp_path / "out").exists()


SMALL = {"size": "11x3", "bits": 5, "ramp": "ssr", "clocks_per_tick": 1, "exposure_control": False}


def test_the_exported_bench_passes_from_unknown_and_catches_a_wrong_crc(tmp_path):
    export(Settings(**SMALL, dip="none", lvds_ports=5, active_ports=4, out=tmp_path), vectors=True)
    assert lint(tmp_path, "-Wall", "sslar_core.vlt", "sslar_core.v") == []
    assert_passes(icarus_from_unknown(tmp_path))
    edit(tmp_path / "sslar_core.v", lambda text: text.replace("16'hfffd", "16'hfff0"))
    failed = icarus(tmp_path, "-Psslar_bench.INITIAL_VALUES=0")
    assert_fails(failed, "a word of lvds__sync or lvds__data")


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"lvds_ports": 1, "output_port": "cmos", "dip": "none"},
        {"lvds_ports": 24, "out_bits": 12, "dip": "vfpn", "calibration": "internal"},
        {"lvds_ports": 3, "out_bits": 10, "dip": "word-length", "pixels_per_clock": 8},
    ],
)
def test_the_exported_bench_passes_in_other_formats(more, tmp_path):
    export(Settings(**SMALL, **more, out=tmp_path), vectors=True)
    assert_passes(icarus(tmp_path))


def test_the_two_blocks_are_exported_alone(tmp_path):
    settings = Settings(**SMALL, lvds_ports=2, out=tmp_path)
    for path in export(settings, blocks=["lvds-transmitter", "lvds-receiver"]):
        assert f"module {path.stem}(" in path.read_text().replace(" (", "(")
        assert lint(tmp_path, path.name) == []
