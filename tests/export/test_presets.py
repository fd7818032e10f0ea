"""Every preset lints, and runs on Icarus with no unknown output. CI runs the slow ones too."""

import re

import pytest

from sslar_hdl.presets import PRESETS
from sslar_sim.export._unread import unread
from sslar_sim.export._waivers import WAIVERS, waiver_file
from tests.export.tools import assert_passes, edit, icarus, icarus_from_unknown, lint

BUILDS = {preset: {"preset": preset} for preset in PRESETS}
BUILDS |= {"every-ramp": {"techniques": "all", "ramp": "adaptive"}, "no-link": {"lanes": 0}}
SHORT = {"size": "20x4", "lanes": 0}
BUILDS |= {
    "processor": {**SHORT, "processor": True},
    "stream": {**SHORT, "ramp": "stream", "settling_ns": 100, "dac_mismatch": 3, "ramp_noise": 0.3},
    "charge": {
        **SHORT,
        "bits": 8,
        "detector": "charge",
        "detector_offset": -1.5,
        "detector_noise": 2,
    },
}
BUILDS["voltage-sum"] = {**SHORT, "bits": 6, "dip": "none", "scan": "field-voltage"}
QUICK = ("thesis", "sar", "no-link", "stream", "charge")
NAMES = [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in BUILDS]


@pytest.mark.parametrize("name", NAMES)
def test_lint_is_clean_by_default_and_with_the_waivers_under_wall(exported, name):
    folder = exported(**BUILDS[name])
    assert lint(folder, "sslar_core.v") == []
    assert lint(folder, "-Wall", "sslar_core.vlt", "sslar_core.v") == []
    assert "lint_off" not in (folder / "sslar_core.v").read_text()


@pytest.mark.parametrize("name", NAMES)
def test_icarus_gives_the_models_values_and_no_unknown_bit(exported, name):
    done = icarus(exported(**BUILDS[name]))
    assert_passes(done)
    assert "NOTE" not in done.stdout


@pytest.mark.parametrize("name", NAMES)
def test_without_initial_values_only_payloads_that_are_not_valid_are_unknown(exported, name):
    done = icarus_from_unknown(exported(**BUILDS[name]))
    assert_passes(done)
    unknown = {"monitor__codes__payload"} if name != "uhd" else set()
    unknown |= {"o__payload"} if BUILDS[name].get("lanes") == 0 else set()
    assert set(re.findall(r"NOTE: (\w+)", done.stdout)) == unknown


@pytest.mark.slow
def test_each_waiver_is_the_only_one_for_some_warning(exported):
    patterns = {
        (waiver.rule, message): re.escape(message).replace(r"\*", ".*").replace(r"\?", ".")
        for waiver in WAIVERS
        for message in waiver.messages
    }
    needed = set()
    for settings in BUILDS.values():
        for rule, text in set(lint(exported(**settings), "-Wall", "sslar_core.v")):
            found = [
                key for key, form in patterns.items() if key[0] == rule and re.fullmatch(form, text)
            ]
            needed |= set(found) if len(found) == 1 else set()
    assert set(patterns) - needed == set()


def test_the_waivers_hide_no_real_fault(exported):
    faults = """
        reg latched; wire floating, spare; wire [1:0] narrow = analog__ramp; wire loop;
        always @* if (spi__sck) latched = floating | ^narrow;
        assign loop = ~loop & spi__copi;
        always @(posedge spi__sck) analog__dark <= latched ^ loop;
    endmodule"""
    folder = exported(lanes=0)
    edit(folder / "sslar_core.v", lambda text: text.replace("endmodule", faults, 1))
    rules = {rule for rule, _ in lint(folder, "-Wall", "sslar_core.vlt", "sslar_core.v")}
    assert rules >= {"LATCH", "MULTIDRIVEN", "UNDRIVEN", "UNUSEDSIGNAL", "UNOPTFLAT", "WIDTHTRUNC"}
    assert {waiver.rule for waiver in WAIVERS} == {"DECLFILENAME", "PROCASSINIT", "UNUSEDSIGNAL"}


def test_the_export_finds_the_very_signals_that_verilator_calls_unused(exported):
    folder = exported(**BUILDS["stream"])
    whole, partly = set(), set()
    for rule, text in lint(folder, "-Wall", "sslar_core.v"):
        if rule == "UNUSEDSIGNAL":
            (partly if text.startswith("Bits") else whole).add(text.split("'")[1])
    assert whole
    assert unread((folder / "sslar_core.v").read_text()) == (whole, partly)


def test_a_build_with_unread_signals_of_other_names_gets_their_waivers(exported):
    folder = exported(**BUILDS["stream"])
    assert "on no list" not in (folder / "sslar_core.vlt").read_text()
    edit(folder / "sslar_core.v", lambda text: re.sub(r"\b(handover|soft)\b", r"\1_2", text))
    arguments = "-Wall", "sslar_core.vlt", "sslar_core.v"
    assert {text.split("'")[1] for _, text in lint(folder, *arguments)} == {"handover_2", "soft_2"}
    (folder / "sslar_core.vlt").write_text(waiver_file((folder / "sslar_core.v").read_text()))
    assert lint(folder, *arguments) == []


def test_the_waivers_name_only_rules_that_the_oldest_verilator_has():
    assert set(re.findall(r"-rule (\w+)", waiver_file())) == {"DECLFILENAME", "UNUSEDSIGNAL"}
