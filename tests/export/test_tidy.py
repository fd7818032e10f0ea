"""Yosys proves that the rewritten Verilog is the circuit that Amaranth wrote."""

import pytest
from amaranth.back import verilog

from sslar_boards.toolchain import run_tool
from sslar_hdl._tidy import tidy
from sslar_hdl.adc.converter import Converter
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control.sequencer import RowSequencer
from sslar_hdl.verilog import ports_of
from sslar_sim.errors import SimulationError

CONFIG = CoreConfig(width=6, bits=4, blocks=frozenset({DipBlock.HFPN}))


def prove_equal(folder, plain, tidied):
    (folder / "plain.v").write_text(plain)
    (folder / "tidied.v").write_text(tidied)
    load = "read_verilog {0}.v; prep -flatten -top top; rename top {0}; design -stash {0}; "
    script = load.format("plain") + load.format("tidied")
    script += "design -copy-from plain plain; design -copy-from tidied tidied; "
    script += "miter -equiv -flatten plain tidied miter; sat -verify -seq 12 -prove trigger 0 miter"
    run_tool("yosys", ["-q", "-p", script], folder, timeout=400)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Converter, RowSequencer])
def test_equal_for_twelve_clocks_of_any_input(tmp_path, kind):
    block = kind(CONFIG)
    ports = {name: (signal, None) for name, (signal, _) in ports_of(block).items()}
    plain = verilog.convert(block, ports=ports, emit_src=False, strip_internal_attrs=True)
    tidied = tidy(plain, "top")
    assert tidied.count("always @*") < plain.count("always @*") / 2
    prove_equal(tmp_path, plain, tidied)
    with pytest.raises(SimulationError, match="proof did fail"):
        prove_equal(tmp_path, plain, tidied.replace("if (rst)", "if (1'h0)"))
