"""A row of codes as bit planes.

Plane b holds bit b of every column, so a whole row is compared, latched or shifted by a few wide
bitwise operations. The hardware is the same as with a signal a column; the simulation is several
times faster. A port has a member for each plane, since Verilog tools need not take a wire of more
than 65,536 bits. Where a block only passes planes on, it shares their signals: every copy costs
Amaranth time and memory for each column.

Planes hide each column's enable from synthesis, which finds a multiplexer before every flip-flop.
For a :class:`~sslar_hdl.target.Target` with ``column_enables``, a bank keeps :func:`new_columns`.
"""

from collections.abc import Iterable, Sequence

from amaranth.hdl import Cat, Module, Signal, Value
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
    return [_storage(config.width, f"{name}_{bit}") for bit in planes]


def new_columns(m: Module, planes: Sequence[Signal], name: str) -> list[Signal]:
    """A register for each column, which ``planes`` then only show.

    Write each in one statement, under plain ``If`` blocks. Each of those becomes a clock gate, or
    a part of the enable, and the outer ones are shared.
    """
    columns = [_storage(len(planes), f"{name}_{x}") for x in range(len(planes[0]))]
    show_columns(m, planes, columns)
    return columns


def show_columns(m: Module, planes: Sequence[Signal], columns: Sequence[Signal]) -> None:
    """Wires a signal a column to planes."""
    m.d.comb += [plane.eq(Cat(each[bit] for each in columns)) for bit, plane in enumerate(planes)]


def is_storage(signal: Signal) -> bool:
    """Whether it holds a row's data. Its clock is then gated by its enable alone."""
    return hasattr(signal, "holds_a_row")


def _storage(width: int, name: str) -> Signal:
    signal = Signal(width, name=name, reset_less=True)
    signal.holds_a_row = True  # type: ignore[attr-defined]
    return signal


def count_up(m: Module, planes: Sequence[Signal], enable: Value) -> None:
    """Adds 1 in each column whose bit of ``enable`` is set. Call it under no condition."""
    carry = enable
    for plane in planes:
        m.d.sync += plane.eq(plane ^ carry)
        below, carry = carry, Signal(len(plane), name=f"{plane.name}_carry")
        m.d.comb += carry.eq(below & plane)
