"""The exported cores, judged from outside by cocotbext-axi."""

import pytest

from sslar_sim.engines.verilator.cocotb import run_cocotb
from sslar_sim.errors import SimulationError
from sslar_sim.export import export
from sslar_sim.settings.settings import Settings

DIP = """\
size = "54x8"
bits = 10
bayer = "rggb"
black_columns = 6
defect_pixels = "9:0,20:3,21:3,53:7"
gain = "1.5,1,1,1.25"
gamma = 1.4
pedestal = 20
"""


def judge(folder, block, settings, **environment):
    file = folder / "settings.toml"
    file.write_text(f'{settings}out = "."\n')
    verilog, *_ = export(Settings.load(file), blocks=[block], bus="axi")
    environment["SSLAR_SETTINGS"] = str(file)

    def run(**more):
        module, text = f"tests.axi.cocotb_{block}", verilog.read_text()
        return run_cocotb(text, verilog.stem, module, environment=environment | more, timeout=550)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 4, 16])
def test_the_dip(tmp_path, lanes):
    assert len(judge(tmp_path, "dip", f"{DIP}pixels_per_clock = {lanes}\n")()) == 14


def test_the_dip_in_brief(tmp_path):
    run = judge(tmp_path, "dip", f"{DIP}pixels_per_clock = 4\n")
    assert len(run(COCOTB_TEST_FILTER="seed=0|binned=False|any_flags|byte_strobes")) == 4

    # The benches can fail: here they expect codes of one bit more than the DIP takes.
    file = tmp_path / "settings.toml"
    file.write_text(file.read_text().replace("bits = 10", "bits = 11"))
    with pytest.raises(SimulationError, match="FAIL"):
        run(COCOTB_TEST_FILTER="drops_lines")


@pytest.mark.slow
def test_the_core(tmp_path):
    settings = 'size = "21x4"\nbits = 6\npixels_per_clock = 2\nprocessor = true\nstep = 4\n'
    assert len(judge(tmp_path, "core", settings)()) == 3
