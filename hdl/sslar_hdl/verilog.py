"""Turns a component into plain Verilog."""

from amaranth.back import verilog
from amaranth.hdl import Signal, Value
from amaranth.hdl._ir import PortDirection
from amaranth.lib import wiring

from sslar_hdl._tidy import tidy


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


def to_verilog(component: wiring.Component, name: str) -> str:
    """Module ``name``, with no source paths in it: the same component gives the same text."""
    ports = {
        port: (signal, PortDirection.Input if flow is wiring.In else PortDirection.Output)
        for port, (signal, flow) in ports_of(component).items()
    }
    text = verilog.convert(
        component, name=name, ports=ports, emit_src=False, strip_internal_attrs=True
    )
    return tidy(text, name)
