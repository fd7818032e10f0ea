import pytest

from sslar_sim.engines.verilator.cocotb import run_cocotb
from sslar_sim.errors import SimulationError
from sslar_sim.export import export
from sslar_sim.settings.settings import Settings


def test_cocotb_benches(tmp_path):
    settings = tmp_path / "core.toml"
    settings.write_text('size = "29x5"\nbits = 8\nlanes = 2\nout = "."\n')
    export(Settings.load(settings))
    verilog = (tmp_path / "sslar_core.v").read_text()

    def run():
        environment = {"SSLAR_SETTINGS": str(settings)}
        return run_cocotb(verilog, "sslar_core", "tests.core.cocotb_core", environment=environment)

    assert len(run()) == 5

    # The benches can fail: here they expect another core than the one that was exported.
    settings.write_text('size = "30x1"\nbits = 8\nlanes = 2\n')
    with pytest.raises(SimulationError, match="FAIL"):
        run()
