"""Exports for ``stream``, for a front end that lags, and for the charge detector."""

import re

import pytest

from sslar_sim.export import export
from sslar_sim.export._vectors.stimulus import plan_for
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings
from tests.export.test_presets import BUILDS
from tests.export.tools import assert_fails, edit, icarus, lint

PINS = {"stream": {"boost"}, "charge": {"precharge", "threshold", "crowded"}, "no-link": set()}


@pytest.mark.parametrize("build", PINS)
def test_only_the_builds_that_need_them_have_the_pins(exported, build):
    ports = re.search(
        r"module sslar_core\(.*", (exported(**BUILDS[build]) / "sslar_core.v").read_text()
    )
    assert set(re.findall(r"analog__(boost|precharge|threshold|crowded)", ports[0])) == PINS[build]


@pytest.mark.parametrize(
    ("build", "flaw", "without"),
    [
        ("stream", r"POLE = \d+", "POLE = 0"),
        ("stream", r"RAMP_NOISE = 64'sd\d+", "RAMP_NOISE = 0"),
        ("stream", r"\$signed\(analog__boost\)", "0"),
        ("stream", r"if \(analog__ramp\[\d\]\)", "if (0)"),
        ("charge", r"DETECTOR_OFFSET = -\d+", "DETECTOR_OFFSET = 0"),
        ("charge", r"DETECTOR_NOISE = 64'sd\d+", "DETECTOR_NOISE = 0"),
        ("charge", r"if \(analog__precharge\)", "if (0)"),
    ],
    ids=["lag", "noise", "boost", "mismatch", "offset", "detector-noise", "precharge"],
)
def test_the_expected_values_depend_on_each_flaw_that_the_bench_plays(
    exported, build, flaw, without
):
    folder = exported(**BUILDS[build])
    edit(folder / "sslar_bench.v", lambda text: re.sub(flaw, without, text))
    assert_fails(icarus(folder), "of sslar_expected.hex")


def test_the_vectors_of_stream_both_skip_and_roll_back():
    _, frames = plan_for(setup_of(Settings(**BUILDS["stream"])), seed=0).predict()
    assert all(frame.jumps.any() and frame.fall_backs.any() for frame in frames)


def test_the_setup_has_the_settlers_values_and_says_what_they_are_for(exported):
    folder = exported(**BUILDS["stream"])
    header = (folder / "sslar_setup.h").read_text()
    assert "a time constant of 100 ns at 20 MHz" in header
    written = {name: int(word, 16) for word, name in re.findall(r"0x(\w{8})\}, // (\w+)", header)}
    # Two clocks: 4096 / (e^0.5 - 1), and 256 / (2 ln 2).
    assert (written["boost_gain"], written["settle_rate"]) == (6314, 184)
    assert "#define SSLAR_ADDR_BOOST_GAIN 0x00e0" in (folder / "sslar.h").read_text()
    assert "#define SSLAR_RAMP_STREAM 7" in (folder / "sslar.h").read_text()
    assert "STREAM = 7;" in (folder / "sslar.rdl").read_text()


def test_the_blocks_of_such_a_build_have_its_pins_and_registers(tmp_path):
    settings = Settings(**BUILDS["stream"], out=tmp_path)
    converter, registers = export(settings, blocks=["converter", "registers"])
    assert "output [14:0] boost" in converter.read_text().replace("signed ", "")
    assert "boost_gain" in registers.read_text()
    for file in (converter, registers):
        assert lint(tmp_path, "--top-module", file.stem, file) == []
