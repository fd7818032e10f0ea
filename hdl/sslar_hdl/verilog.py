"""Turns a component into plain Verilog."""

import gc

from amaranth.back import verilog
from amaranth.hdl import Fragment, Signal, Value
from amaranth.hdl._ir import PortDirection
from amaranth.lib import wiring

from sslar_hdl._gating.insertion import add_gates
from sslar_hdl._gating.netlist import convert
from sslar_hdl._quick_netlist import quick_netlist
from sslar_hdl._tidy import tidy
from sslar_hdl.config import ConfigError
from sslar_hdl.target import Target

#: Amaranth numbers a top module's input bits with 16 bits, and a few go to clocks and resets.
_MOST_INPUT_BITS = 65_500


def ports_of(component: wiring.Component) -> dict[str, tuple[Signal, wiring.Flow]]:
    """The component's ports under their Verilog names, without ``clk`` and ``rst``.

    The constant ``ready`` of a stream that cannot stall is no port.
    """
    ports = {}
    for path, member, value in component.signature.flatten(component):
        signal = Value.cast(value)
        if isinstance(signal, Signal) and len(signal):
            ports["__".join(map(str, path))] = (signal, member.flow)
    return ports


def to_verilog(
    component: wiring.Component,
    name: str,
    target: Target | None = None,
    *,
    check_loops: bool = True,
) -> str:
    """Module ``name``, with no source paths in it: the same component gives the same text.

    A target's gates and latches are instances of modules that an export adds to this.
    Looking for combinational loops takes a third of a wide row's time, and can be left out.
    """
    inputs = sum(len(signal) for signal, flow in ports_of(component).values() if flow is wiring.In)
    if inputs > _MOST_INPUT_BITS:
        raise ConfigError(f"{name} would have {inputs} input bits, more than {_MOST_INPUT_BITS}")
    ports = {
        port: (signal, PortDirection.Input if flow is wiring.In else PortDirection.Output)
        for port, (signal, flow) in ports_of(component).items()
    }
    with quick_netlist(check_loops=check_loops):
        if target and target.clock_gating:
            design = Fragment.get(component, target).prepare(ports=ports, hierarchy=(name,))
            text = convert(design, add_gates)
        else:
            text = verilog.convert(
                component, name, target, ports=ports, emit_src=False, strip_internal_attrs=True
            )
    gc.collect()  # The netlist of a wide row is gigabytes, and only the collector can free it.
    return tidy(text, name)
