"""A small table as plain logic, which needs no initial block in an ASIC flow."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Value


def look_up(table: Sequence[int], index: Value) -> Value:
    """``table[index]``, or 0 past the table's end."""
    # Yosys drops a constant's leading zeros, and Verilator 5.048 can miscompile a shift past the
    # end of one. A 1 above the last entry keeps every index inside.
    guard = 1 << max(len(table), 1 << len(index))
    columns = (
        sum((entry >> bit & 1) << at for at, entry in enumerate(table))
        for bit in range(max(table).bit_length())
    )
    return Cat((Const(guard | column) >> index)[0] for column in columns)
