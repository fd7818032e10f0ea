"""The usual testbed on Verilator, with a netlist in the place of the core.

The testbed depends only on the core's ports, so one build serves every library and target.
"""

import ctypes
import gc
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from amaranth.hdl import (
    Cat,
    ClockSignal,
    Elaboratable,
    Instance,
    Module,
    ResetSignal,
    UnusedElaboratable,
)
from amaranth.lib import wiring

from sslar_hdl.config import CoreConfig
from sslar_hdl.core import Core
from sslar_hdl.verilog import ports_of
from sslar_sim.asic._gates import Gates
from sslar_sim.engines.rig import RigTop
from sslar_sim.engines.testbed import Testbed
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.progress import Progress

#: Outputs change at the clock's edge alone. None follows an input that moves during a frame.
_VERILOG = """
module sslar_gates(input clk, input [{inputs}:0] i, output reg [{outputs}:0] o);
  import "DPI-C" function void gates_clock(input bit [{inputs}:0] i, output bit [{outputs}:0] o);
  bit [{outputs}:0] following;
  always @(posedge clk) begin
    gates_clock(i, following);
    o <= following;
  end
endmodule
"""
_MAIN = """
using Clock = void(void*, const uint32_t*, uint32_t*);
static thread_local Clock* gates_function;
static thread_local void* gates_handle;

EXPORT void sim_attach(Clock* function, void* handle) {
    gates_function = function;
    gates_handle = handle;
}

extern "C" void gates_clock(const uint32_t* inputs, uint32_t* outputs) {
    gates_function(gates_handle, inputs, outputs);
}
"""


@lru_cache
def _signature(config: CoreConfig) -> wiring.Signature:
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        signature = Core(config).signature
        gc.collect()
    return signature


class _Ports:
    """A core's ports, with nothing behind them."""

    def __init__(self, config: CoreConfig) -> None:
        self.config, self.signature = config, _signature(config)
        vars(self).update(self.signature.members.create())
        ports: Any = self
        each = ports_of(ports).items()
        self.inputs = {name: signal for name, (signal, flow) in each if flow is wiring.In}
        self.outputs = {name: signal for name, (signal, flow) in each if flow is wiring.Out}

    boundaries = Core.boundaries


class _Stub(_Ports, Elaboratable):
    def elaborate(self, platform: object) -> Instance:
        inputs, outputs = Cat(ResetSignal(), *self.inputs.values()), Cat(*self.outputs.values())
        return Instance("sslar_gates", i_clk=ClockSignal(), i_i=inputs, o_o=outputs)


@dataclass(frozen=True)
class GateTestbed(Testbed):
    """Run it on a :class:`GateDevice`."""

    def ports(self) -> tuple[list[str], list[str]]:
        """The netlist's inputs but for ``clk``, and its outputs, in the order of their bits."""
        ports = _Ports(self.config)
        return ["rst", *ports.inputs], [*ports.outputs]

    def foreign(self) -> tuple[str, str]:
        ports = _Ports(self.config)
        inputs, outputs = (sum(map(len, each.values())) for each in (ports.inputs, ports.outputs))
        return _VERILOG.format(inputs=inputs, outputs=outputs - 1), _MAIN

    def wire(self, m: Module, top: RigTop) -> None:
        core: Any = _Stub(self.config)
        self._wire_core(m, top, core)


class GateDevice(VerilatorDevice):
    """Each clock of the testbed is one of ``gates``."""

    def __init__(self, rig: GateTestbed, gates: Gates, progress: Progress) -> None:
        self._gates = gates
        super().__init__(rig, progress=progress)
        self.stride = min(self.stride, 4096)

    def _advance(self, function: str, *arguments: int) -> bool:
        clock = ctypes.cast(self._gates.function, ctypes.c_void_p)
        self._library.sim_attach(clock, self._gates.handle)
        return super()._advance(function, *arguments)
