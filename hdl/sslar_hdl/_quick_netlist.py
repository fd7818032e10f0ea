"""Halves the time in which Amaranth turns a wide row into Verilog.

Amaranth's netlist has an object for every bit, and checks the type of each whenever it touches
it. For thousands of columns that is most of a build. The functions here give the same netlist
without those checks. They stand in for private ones, so Amaranth's version is pinned, and a test
compares the Verilog with and without them.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.hdl import _nir

_NIR: Any = _nir
_NET, _VALUE, _NETLIST = _NIR.Net, _NIR.Value, _NIR.Netlist
#: A net's number is its cell's, above this many bits of its place in the cell.
_PLACE_BITS = 16


def _new_value(cls: type, nets: Any = ()) -> Any:
    return tuple.__new__(cls, (nets,) if type(nets) is _NET else nets)


def _add_value_cell(netlist: Any, width: int, cell: Any) -> Any:
    if width > 1 << _PLACE_BITS:
        raise OverflowError(f"Amaranth has no cell of {width} bits")
    first = netlist.add_cell(cell) << _PLACE_BITS
    return _VALUE(map(_NET, range(first, first + width)))


def _resolve_value(netlist: Any, value: Any) -> Any:
    """Follows the nets that are placeholders, which have negative numbers."""
    while min(value, default=0) < 0:
        before, value = value, _VALUE(map(netlist.connections.get, value, value))
        if value == before:
            raise KeyError(f"nothing drives the net {min(value)}")
    return value


_STAND_INS = {
    (_VALUE, "__new__"): staticmethod(_new_value),
    (_NET, "from_cell"): staticmethod(lambda cell, bit: _NET(cell << _PLACE_BITS | bit)),
    (_NET, "is_const"): property(frozenset((0, 1)).__contains__),
    (_NET, "is_late"): property((0).__gt__),
    (_NETLIST, "add_value_cell"): _add_value_cell,
    (_NETLIST, "resolve_value"): _resolve_value,
}


@contextmanager
def quick_netlist(*, check_loops: bool = True) -> Iterator[None]:
    """Puts them in for a block. Without ``check_loops``, no combinational loop is looked for."""
    stand_ins = dict(_STAND_INS)
    if not check_loops:
        stand_ins[_NETLIST, "check_comb_cycles"] = lambda netlist: None
    originals = {(owner, name): vars(owner)[name] for owner, name in stand_ins}
    # The collector would walk the growing netlist again and again, and find nothing to free.
    collecting = gc.isenabled()
    gc.disable()
    try:
        for (owner, name), function in stand_ins.items():
            setattr(owner, name, function)
        yield
    finally:
        for (owner, name), function in originals.items():
            setattr(owner, name, function)
        if collecting:
            gc.enable()
