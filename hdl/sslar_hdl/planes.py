"""A row of codes as bit planes.

Plane b holds bit b of every column, so a whole row is compared, latched or shifted by a few wide
bitwise operations. The hardware is the same as with a signal a column; the simulation is several
times faster. A port has a member for each plane, since Verilog tools need not take a wire of more
than 65,536 bits. Where a block only passes planes on, it shares their signals: every copy costs
Amaranth time and memory for each column.
"""

from collections.abc import Iterable, Sequence

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data

from sslar_hdl.config import CoreConfig


def planes_layout(config: CoreConfig) -> data.ArrayLayout:
    """The planes of a narrow row's codes in one vector, the lowest bit's first."""
    return data.ArrayLayout(config.width, config.bits)


def copy_planes(targets: Sequence[Signal], sources: Iterable[Value]) -> list:
    """Assignments, plane for plane."""
    return [target.eq(source) for target, source in zip(targets, sources, strict=True)]


def new_planes(config: CoreConfig, name: str, bits: int | None = None) -> list[Signal]:
    """Storage for a row. It has no reset, because every row is written before it is read."""
    planes = range(bits or config.bits)
    return [Signal(config.width, name=f"{name}_{bit}", reset_less=True) for bit in planes]


def count_up(m: Module, planes: Sequence[Signal], enable: Value) -> None:
    """Adds 1 in each column whose bit of ``enable`` is set. Call it under no condition."""
    carry = enable
    for plane in planes:
        m.d.sync += plane.eq(plane ^ carry)
        below, carry = carry, Signal(len(plane), name=f"{plane.name}_carry")
        m.d.comb += carry.eq(below & plane)
