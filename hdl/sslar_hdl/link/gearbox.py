"""A queue that takes a packet in chunks of one size and gives it in another."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from sslar_hdl.link.layouts import chunk_stream

# The depth of an FPGA's smallest distributed RAM. It holds what arrives during a header or a Pad.
_ROWS = 16


def _rotated(value: Value, unit: int, places: Value) -> Value:
    """``value`` rotated down by ``places`` times ``unit`` bits, or up if ``unit`` is negative."""
    for bit in range(len(places)):
        value = Mux(places[bit], value.rotate_right(unit << bit), value)
    return value


class Gearbox(wiring.Component):
    """Regroups the units of one packet at a time.

    Unit ``n`` of a packet is kept in bank ``n % banks``, so that any run of units can be written or
    read in one clock, through a rotator. A unit takes four clocks to pass. ``i.ready`` is a
    flip-flop, and is low from a packet's last chunk until that packet has been read.

    Members
    -------
    size: the units in each chunk on ``o``: never 0, and steady while a packet is inside. The last
        chunk may have fewer. Units past its count are ``filler``.
    """

    i: stream.Interface
    o: stream.Interface
    size: Signal

    def __init__(self, *, unit: int, most_in: int, most_out: int, filler: int) -> None:
        self._unit, self._most_in, self._most_out, self._filler = unit, most_in, most_out, filler
        super().__init__(
            {
                "i": In(chunk_stream(unit, most_in)),
                "o": Out(chunk_stream(unit, most_out)),
                "size": In(range(most_out + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit, given = self._unit, self.i.payload
        bank_bits = ceil_log2(max(self._most_in, self._most_out))
        banks = 1 << bank_bits
        head = Signal(range(banks * _ROWS))
        tail = Signal.like(head)
        level = Signal.like(head)
        closing, closed = Signal(), Signal()

        def row(pointer: Signal, bank: int) -> Value:
            return (pointer + (banks - 1 - bank))[bank_bits : len(pointer)]

        taking = self.i.valid & self.i.ready
        arriving = Signal.like(given.count)
        turned = Signal(unit * banks)
        enables = Signal(banks)
        writing_at = Signal.like(head)
        m.d.sync += [arriving.eq(0), enables.eq(0), closed.eq(closing)]
        with m.If(taking):
            spread = Cat(given.data, Const(0, len(turned) - len(given.data)))
            used = Cat(given.count > bank for bank in range(banks))
            m.d.sync += [
                turned.eq(_rotated(spread, -unit, head[:bank_bits])),
                enables.eq(_rotated(used, -1, head[:bank_bits])),
                writing_at.eq(head),
                head.eq(head + given.count),
                arriving.eq(given.count),
                closing.eq(given.last),
            ]
        # Three more chunks can land before a change of ready shows in the level.
        room = level < banks * (_ROWS - 3)
        m.d.sync += self.i.ready.eq(room & ~closing & ~(taking & given.last))

        stored = []
        for bank in range(banks):
            memory: Any = Memory(shape=unit, depth=_ROWS, init=[])
            m.submodules[f"bank{bank}"] = memory
            write, read = memory.write_port(), memory.read_port(domain="comb")
            m.d.comb += [
                write.addr.eq(row(writing_at, bank)),
                write.data.eq(turned.word_select(bank, unit)),
                write.en.eq(enables[bank]),
                read.addr.eq(row(tail, bank)),
            ]
            stored.append(read.data)

        fetched = Signal.like(self.o.payload, name="fetched")
        fetched_units = Signal(unit * banks)
        fetched_at = Signal(bank_bits)
        fetched_valid = Signal()
        small = len(self.size)
        plenty, few = level[small:].any(), level[:small]
        advance = ~self.o.valid | self.o.ready
        last = closed & ~plenty & (few <= self.size)
        enough = closed | plenty | (few >= self.size)

        change = Mux(advance & enough, arriving - self.size, arriving)
        m.d.sync += level.eq(level + change)
        with m.If(advance):
            m.d.sync += [fetched_valid.eq(enough), self.o.valid.eq(fetched_valid)]
            m.d.sync += [
                fetched_units.eq(Cat(stored)),
                fetched_at.eq(tail),
                fetched.count.eq(Mux(last, few, self.size)),
                fetched.last.eq(last),
            ]
            with m.If(last):
                m.d.sync += [signal.eq(0) for signal in (head, tail, level, closing, closed)]
            with m.Elif(enough):
                m.d.sync += tail.eq(tail + self.size)

            with m.If(fetched_valid):
                units = _rotated(fetched_units, unit, fetched_at)
                filled = Cat(
                    Mux(fetched.count > at, units.word_select(at, unit), Const(self._filler, unit))
                    for at in range(self._most_out)
                )
                m.d.sync += [self.o.payload.eq(fetched), self.o.payload.data.eq(filled)]
        return m
