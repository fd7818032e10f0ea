"""Masks over the pixels of a beat, at a cost that hardly grows with the beat."""

from amaranth.hdl import Cat, Const, Mux, Value

from sslar_hdl.rom import look_up

#: The bits that one table counts.
_NIBBLE = 4


def lanes_from(beat: Value, column: Value, lanes: int, *, after: bool = False) -> Value:
    """The lanes of a row's beat from ``column`` on, or with ``after`` from the next."""
    if lanes == 1:
        return beat > column if after else beat >= column
    lane_bits, every = (lanes - 1).bit_length(), (1 << lanes) - 1
    own = column.shift_right(lane_bits)
    some = (Const(every << after, lanes + 1) << column[:lane_bits])[:lanes]
    return Mux(beat > own, every, Mux(beat == own, some, 0))


def plus_ones(number: Value, mask: Value) -> Value:
    """``number`` plus the ones in ``mask``, from tables, since a chain of adders is slower."""
    if len(mask) <= _NIBBLE >= len(number) + 2:
        both, numbers = Cat(number, mask), 1 << len(number)
        sums = [n % numbers + (n // numbers).bit_count() for n in range(1 << len(both))]
        return look_up(sums, both)
    for at in range(0, len(mask), _NIBBLE):
        part = mask[at : at + _NIBBLE]
        number += look_up([n.bit_count() for n in range(1 << len(part))], part)
    return number
