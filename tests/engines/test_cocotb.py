import pytest

from sslar_sim.engines.verilator.cocotb import _public_ports, run_cocotb
from sslar_sim.errors import InputError

VERILOG = """
module adder_stage(input [3:0] x, y, output [3:0] z); assign z = x + y; endmodule
// module adder(commented);
module adder(input [3:0] bus__a, /* ; */ b,
    output [3:0] bus__sum__0);
  wire [3:0] inner;
  adder_stage stage(bus__a, b, inner);
  assign bus__sum__0 = inner;
endmodule
"""


def test_ports_are_named_in_words_that_the_oldest_verilator_has():
    lines = _public_ports(VERILOG, "adder").splitlines()[1:-1]
    names = ("input", "bus*a", "b", "output", "bus*sum*0")
    assert lines == [f'public_flat_rw -module "adder" -var "{name}"' for name in names]
    with pytest.raises(InputError, match="no module add"):
        _public_ports(VERILOG, "add")


@pytest.mark.slow
def test_a_bench_reaches_them():
    assert len(run_cocotb(VERILOG, "adder", "tests.engines.cocotb_names")) == 1
