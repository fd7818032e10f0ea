"""The exported processor, on a simulator in which all storage starts unknown."""

from pathlib import Path

import pytest

from sslar_sim.export import export
from sslar_sim.settings.settings import Settings
from tests.export.tools import iverilog, lint, run

TERMINAL = Path(__file__).with_name("terminal.v")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("processor")
    export(Settings(out=out), blocks=["processor"], initial_values=False)
    return out


@pytest.mark.parametrize("bit", [2040, 2160])
def test_the_rom_survives_and_the_hosts_rate_may_be_3_percent_off(folder, bit):
    iverilog(folder, "-g2005", f"-Pterminal.BIT={bit}", str(TERMINAL), "sslar_processor.v")
    said = run(["vvp", "-n", "bench.vvp"], folder).stdout
    assert said.splitlines()[:4] == ["ready", "[49=7]", "ok", "ok 0xabc"]


def test_only_the_rom_has_initial_values_and_lint_is_clean(folder):
    assert (folder / "sslar_processor.v").read_text().count("initial begin") == 1
    assert lint(folder, "sslar_processor.v") == []
