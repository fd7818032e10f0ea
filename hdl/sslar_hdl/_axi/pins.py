"""The buses' signals, and their usual names in Verilog."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.registers.declaration import ADDRESS_BITS, WORD_BITS

WORD_BYTES = WORD_BITS // 8
#: AXI counts bytes, where the register map counts words.
BYTE_ADDRESS_BITS = ADDRESS_BITS + 2

#: AXI4-Lite, as the host sees it.
LITE = wiring.Signature(
    {
        "awaddr": Out(BYTE_ADDRESS_BITS),
        "awprot": Out(3),
        "awvalid": Out(1),
        "awready": In(1),
        "wdata": Out(WORD_BITS),
        "wstrb": Out(WORD_BYTES),
        "wvalid": Out(1),
        "wready": In(1),
        "bresp": In(2),
        "bvalid": In(1),
        "bready": Out(1),
        "araddr": Out(BYTE_ADDRESS_BITS),
        "arprot": Out(3),
        "arvalid": Out(1),
        "arready": In(1),
        "rdata": In(WORD_BITS),
        "rresp": In(2),
        "rvalid": In(1),
        "rready": Out(1),
    }
)


def video(lanes: int, lane_bytes: int, *, keep: bool) -> wiring.Signature:
    """AXI4-Stream video, as its source sees it. ``tuser`` starts a frame, ``tlast`` ends a line."""
    return wiring.Signature(
        {
            "tdata": Out(8 * lane_bytes * lanes),
            **({"tkeep": Out(lane_bytes * lanes)} if keep else {}),
            "tuser": Out(1),
            "tlast": Out(1),
            "tvalid": Out(1),
            "tready": In(1),
        }
    )


def pins(prefix: str, bus: wiring.Member) -> dict[str, wiring.Member]:
    """A member for each signal. One underscore joins the names, since tools find a bus by that."""
    return {f"{prefix}_{name}": member for name, member in bus.signature.members.items()}


def join_pins(m: Module, top: wiring.Component, prefix: str, bus: Any) -> None:
    """Brings a submodule's bus out to the :func:`pins` of ``top``."""
    for name, member in bus.signature.members.items():
        inner, outer = getattr(bus, name), getattr(top, f"{prefix}_{name}")
        m.d.comb += outer.eq(inner) if member.flow is Out else inner.eq(outer)
