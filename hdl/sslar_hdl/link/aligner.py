"""The receiver's physical layer: from raw bits to aligned, deskewed symbols.

Each lane is aligned on the K28.5 comma that opens a Start code. The whole code must match, since
one flipped bit can forge a bare comma. Start goes out on all lanes at once, so it deskews them
too, and every line is received without help from those before it.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from sslar_hdl.link.layouts import SYMBOL_BITS, SYMBOLS_PER_CLOCK, lanes_layout
from sslar_hdl.link.line_code import symbol_of
from sslar_hdl.link_profile import MAX_SKEW_BITS, LinkProfile

LANE_BITS = SYMBOL_BITS * SYMBOLS_PER_CLOCK
_SKEW_CLOCKS = -(-MAX_SKEW_BITS // LANE_BITS)


class Aligner(wiring.Component):
    """Aligns each lane, and delays the early ones until all have shown their Start.

    Members
    -------
    bits: the first-received bit is lowest.
    active: a bit for each lane in use.
    start: ``symbols`` holds the second half of a Start code on every active lane.
    lost: high for one clock when only some lanes showed a Start in time.
    """

    bits: data.View
    active: Signal
    symbols: data.View
    start: Signal
    lost: Signal

    def __init__(self, lanes: int, profile: LinkProfile) -> None:
        self._profile = profile
        super().__init__(
            {
                "bits": In(data.ArrayLayout(LANE_BITS, lanes)),
                "active": In(lanes),
                "symbols": Out(lanes_layout(SYMBOL_BITS, lanes)),
                "start": Out(1),
                "lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = len(self.active)
        words, found = zip(*(self._align(m, self.bits[lane]) for lane in range(lanes)), strict=True)
        if lanes == 1:
            m.d.comb += [self.symbols.eq(words[0]), self.start.eq(found[0])]
            return m

        # A word is read two clocks after the latest lane's is written.
        head = Signal(ceil_log2(_SKEW_CLOCKS + 3))
        seen = Signal(lanes)
        waited = Signal(range(_SKEW_CLOCKS + 1))
        complete = seen.any() & (seen == self.active)
        expired = waited == _SKEW_CLOCKS
        starting = Signal()
        m.d.sync += [head.eq(head + 1), starting.eq(complete), self.start.eq(starting)]
        m.d.sync += self.lost.eq(expired & ~complete)
        with m.If(complete | expired):
            m.d.sync += [seen.eq(Cat(found) & self.active), waited.eq(0)]
        with m.Else():
            m.d.sync += [seen.eq(seen | Cat(found) & self.active), waited.eq(waited + seen.any())]

        for lane in range(lanes):
            memory: Any = Memory(shape=LANE_BITS, depth=1 << len(head), init=[])
            m.submodules[f"delay{lane}"] = memory
            write, read = memory.write_port(), memory.read_port()
            mark, tail = Signal.like(head), Signal.like(head)
            m.d.comb += [write.addr.eq(head), write.data.eq(words[lane]), write.en.eq(1)]
            m.d.comb += [read.addr.eq(tail), self.symbols[lane].eq(read.data)]
            m.d.sync += tail.eq(tail + 1)
            with m.If(found[lane]):
                m.d.sync += mark.eq(head)
            with m.If(complete):
                m.d.sync += tail.eq(mark)
        return m

    def _align(self, m: Module, bits: Value) -> tuple[Signal, Signal]:
        """One lane's aligned words, and a flag on the one that ends a Start."""
        pattern, positive = [], False
        for character in self._profile.start:
            symbol, positive = symbol_of(character, positive)
            pattern += [symbol >> bit & 1 for bit in range(SYMBOL_BITS)]

        # K codes at the other disparity are complements, which have the same transitions.
        window = Signal(3 * LANE_BITS)
        changes = Signal(len(window) - 1)
        m.d.sync += window.eq(Cat(window[LANE_BITS:], bits))
        m.d.comb += changes.eq(window ^ window[1:])
        fits: Value = ~Const(0, LANE_BITS)
        for at in range(len(pattern) - 1):
            here = changes[at : at + LANE_BITS]
            fits &= here if pattern[at] != pattern[at + 1] else ~here

        matches, matched = Signal(LANE_BITS), Signal()
        offset = Signal(range(LANE_BITS))
        older = Signal(LANE_BITS)
        word, found = Signal(LANE_BITS), Signal()
        m.d.sync += [matches.eq(fits), matched.eq(matches.any()), found.eq(matched)]
        m.d.sync += [older.eq(window), word.eq(Cat(older, window[:LANE_BITS]) >> offset)]
        with m.If(matches.any()):
            masks = (sum(1 << at for at in range(LANE_BITS) if at >> bit & 1) for bit in range(5))
            m.d.sync += offset.eq(Cat((matches & mask).any() for mask in masks))
        return word, found
