"""The bench passes on a right core, and fails on anything else."""

import re
import sys

import pytest

from sslar_sim.errors import InputError
from sslar_sim.export import export
from sslar_sim.export._polish import without_initial_values
from sslar_sim.settings.settings import Settings
from tests.export.tools import (
    assert_fails,
    assert_passes,
    edit,
    icarus,
    icarus_from_unknown,
    iverilog,
    run,
    verilator,
)

SMALL = {"size": "11x5", "bits": 6}
FIELDS = {**SMALL, "preset": "interlace", "scan": "field-digital", "trigger": "software"}
FEATURES = {
    "hdr": {
        **SMALL,
        "hdr": True,
        "trigger": "pin-falling",
        "mode": 0,
        "lanes": 4,
        "active_lanes": 2,
    },
    "corrections": {
        "size": "21x6",
        "bits": 8,
        "noise": "typical",
        "dip": "all",
        "pixels_per_clock": 2,
        "gamma": 2.2,
        "defect_pixels": ((3, 1),),
        "trigger": "pin",
        "analog_offset": -3,
    },
    "charge": {**SMALL, "preset": "interlace", "scan": "field-charge", "pixel_type": "three"},
    "edges": {"size": "37x3", "preset": "sar", "lanes": 0},
    "counters": {**SMALL, "columns": "counter", "dual_row": True, "exposure_control": False},
    "no-cds": {**SMALL, "columns": "counter", "reset_range": 0, "dip": "none", "lanes": 0},
    "auto": {**SMALL, "ramp": "auto", "lanes": 0},
    "ideal-stream": {**SMALL, "ramp": "stream"},
    "lag-on-two-dacs": {
        **SMALL,
        "columns": "counter",
        "dual_row": True,
        "settling_ns": 60,
        "ramp_noise": 0.5,
        "dac_mismatch": 10,
    },
    "boost-without-lag": {**SMALL, "ramp": "asslar", "assumed_settling_ns": 40, "lanes": 0},
    "one-pixel": {"size": "1x1", "bits": 4, "protection": "none"},
}


def test_fields_on_a_trigger_pass_from_another_folder_as_systemverilog(exported, tmp_path):
    folder = exported(**FIELDS)
    iverilog(tmp_path, "-g2012", folder / "sslar_bench.v", folder / "sslar_core.v")
    assert_passes(run(["vvp", "bench.vvp", f"+vectors={folder}"], tmp_path))
    assert_fails(run(["vvp", "bench.vvp"], tmp_path), "sslar_writes.hex is missing")


@pytest.mark.slow
@pytest.mark.parametrize("simulator", [icarus, icarus_from_unknown])
@pytest.mark.parametrize("feature", FEATURES)
def test_other_builds_and_settings_pass(exported, feature, simulator):
    assert_passes(simulator(exported(**FEATURES[feature])))


@pytest.mark.slow
def test_verilator_passes_from_random_power_up_states_and_fails_on_a_wrong_value(exported):
    folder = exported(**FEATURES["corrections"])
    edit(folder / "sslar_core.v", without_initial_values)
    arguments = ["--binary", "--timing", "-CFLAGS", "-std=c++20", "sslar_bench.v", "sslar_core.v"]
    built = verilator(folder, *arguments)
    assert built.returncode == 0, built.stdout[-3000:]
    for seed in range(1, 21):
        random = ["+verilator+rand+reset+2", f"+verilator+seed+{seed}"]
        assert_passes(run(["obj_dir/Vsslar_bench", *random], folder))
    line = corrupt(folder, "codes")
    assert_fails(run(["obj_dir/Vsslar_bench"], folder), f"line {line} of")
    (folder / "sslar_levels.hex").unlink()
    assert_fails(run(["obj_dir/Vsslar_bench"], folder), "sslar_levels.hex is missing")


def corrupt(folder, stream, offset=1):
    """Flips a bit of one of a stream's words. Returns its line."""
    path = folder / "sslar_expected.hex"
    lines = path.read_text().splitlines()
    at = [line.endswith(f"// {stream}") for line in lines].index(True) + offset
    lines[at] = f"{int(lines[at].split()[0], 16) ^ 1:x}"
    path.write_text("\n".join([*lines, ""]))
    return at + 1


@pytest.mark.parametrize(
    ("stream", "offset", "what"),
    [
        ("reads", 0, "the register identity"),
        ("frames", 0, "the trigger's latency"),
        ("rows_0", 6, "analog__row"),
        ("lines_0", 0, "the time of analog__shutter"),
        ("counts_0", 0, "ramp_cycles"),
        ("codes", 3, "monitor__codes__payload"),
        ("link_0", 700, "a lane of symbols"),
    ],
)
def test_a_wrong_expected_value_fails_at_its_line(exported, stream, offset, what):
    folder = exported(**FIELDS)
    line = corrupt(folder, stream, offset)
    assert_fails(icarus(folder), f"{what} .*line {line} of sslar_expected.hex")


@pytest.mark.parametrize("name", ["sslar_writes.hex", "sslar_levels.hex", "sslar_expected.hex"])
def test_a_file_that_is_cut_short_or_missing_fails(exported, name):
    folder = exported(lanes=0)
    edit(folder / name, lambda text: text.partition("\n")[2])
    assert_fails(icarus(folder), f"{name} is missing or of another length")
    (folder / name).unlink()
    assert_fails(icarus(folder, "-DSSLAR_FATAL"), f"{name} is missing")


def replacing(old, new):
    return lambda text: text.replace(old, new, 1)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("sslar_core.v", lambda text: re.sub(r"(code_3 <= )\\", r"\1~\\", text), "codes__payload"),
        ("sslar_core.v", replacing("analog__dark <= 1'h0", "analog__dark <= 1'hx"), "dark is unkn"),
        ("sslar_core.v", without_initial_values, "payload is unknown"),
        ("sslar_writes.hex", replacing("00000002 // capture", "00000000"), "has timed out"),
    ],
    ids=["wrong-bit", "unknown-output", "unknown-payload", "never-started"],
)
def test_a_broken_core_fails(exported, name, change, message):
    folder = exported(lanes=0)
    edit(folder / name, change)
    assert_fails(icarus(folder), message)


def test_a_lane_that_is_never_driven_or_is_inverted_fails(exported):
    for value, message in (("0", "link_0 ends too soon"), ("~lanes", "a lane of symbols")):
        folder = exported(**FIELDS)
        rewired = f"  wire [19:0] lanes;\n  assign symbols = {value};\n  sslar_core__readout "
        edit(folder / "sslar_core.v", replacing("  sslar_core__readout ", rewired))
        edit(folder / "sslar_core.v", replacing(".symbols(symbols)", ".symbols(lanes)"))
        assert_fails(icarus(folder), message)


def test_the_command_writes_the_same_bytes_and_can_leave_out_initial_values(exported, tmp_path):
    folder, options = exported(lanes=0), ["--size", "20x2", "--lanes", "0", "--out", "."]
    command = [sys.executable, "-m", "sslar", "export", *options]
    assert run([*command, "--vectors", "--no-initial-values"], tmp_path).returncode == 0
    edit(folder / "sslar_core.v", without_initial_values)
    edit(folder / "sslar_bench.v", replacing("INITIAL_VALUES = 1", "INITIAL_VALUES = 0"))
    for path in folder.iterdir():
        same = (tmp_path / path.name).read_bytes() == path.read_bytes()
        assert same == (path.suffix != ".vlt"), path.name
    assert "PROCASSINIT" not in (tmp_path / "sslar_core.vlt").read_text()


def test_vectors_go_with_the_core_that_they_were_made_for(exported):
    folder = exported(lanes=0)
    settings = Settings(size="4x2", bits=4, dip="none", lanes=0, out=folder)
    with pytest.raises(InputError, match="--vectors tests the whole core"):
        export(settings, blocks=["spi"], vectors=True)
    export(settings, blocks=["spi"])
    assert len([*folder.glob("*.hex"), *folder.glob("*bench.v")]) == 4
    export(settings)
    assert [*folder.glob("*.hex"), *folder.glob("*bench.v")] == []
