"""The ports through which a block meets its registers."""

import warnings
from collections.abc import Iterable

from amaranth.hdl import Shape
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.registers._names import Registers, UnknownNameError, UnknownNameWarning, nearest
from sslar_hdl.registers.declaration import Access, Group, Register, Table

#: A table has this many clocks to answer a new address. The SPI port leaves it more.
TABLE_READ_CLOCKS = 16


def shape_of(entry: Register | Table) -> Shape:
    """The shape of a register, or of one word of a table."""
    return Shape(entry.bits, entry.signed)


def layout_of(registers: Iterable[Register]) -> data.StructLayout:
    """A field for each register, under the register's name."""
    return data.StructLayout({register.name: shape_of(register) for register in registers})


def settings_layout(*groups: Group) -> data.StructLayout:
    """The settings and controls of these groups: the shape of a block's ``settings`` port."""
    return layout_of(
        register for group in groups for register in group.having(Access.SETTING, Access.CONTROL)
    )


def status_layout(*groups: Group) -> data.StructLayout:
    """The status registers of these groups: the shape of a block's ``status`` port."""
    return layout_of(register for group in groups for register in group.having(Access.STATUS))


def fields_like(target: data.View, source: data.View) -> list:
    """Assignments that copy to ``target`` each field that ``source`` has under the same name.

    Either may have more fields than the other. If both do, those must be registers. Any other
    raises if it looks like a misspelling of one on the other side, and is warned of if not.
    """
    wanted, given = ([name for name, _ in view.shape()] for view in (target, source))
    undriven, unread = set(wanted) - set(given), set(given) - set(wanted)
    for spare, others in (undriven, unread), (unread, undriven):
        for name in sorted(spare - Registers.known, key=str) if others else ():
            fault = f"The field {name} is on one side only, and is no register."
            if match := nearest(name, map(str, others), likeness=0.75):
                raise UnknownNameError(f"{fault} Did you mean {match}?")
            warnings.warn(fault, UnknownNameWarning, stacklevel=2)
    return [target[name].eq(source[name]) for name in wanted if name not in undriven]


def table_port(table: Table) -> wiring.Signature:
    """The host's way into a table, as the register file sees it. The owner declares it ``In``.

    Members
    -------
    index: the word, always below the table's depth.
    write: high for one clock, with ``index`` and ``write_data`` valid.
    read_data: the word at ``index``, within ``TABLE_READ_CLOCKS`` of a change.
    """
    return wiring.Signature(
        {
            "index": Out(range(table.depth)),
            "write": Out(1),
            "write_data": Out(shape_of(table)),
            "read_data": In(shape_of(table)),
        }
    )
