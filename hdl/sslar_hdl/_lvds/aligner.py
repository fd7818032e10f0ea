"""Finds the words in raw bits: each channel's bit slip, and its skew against the sync channel."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._lvds.words import SIZE, bits_layout, word_mask, words_layout
from sslar_hdl._lvds_format import CLOCK_BITS, LONGEST_WORD, MARKER, MARKER_BITS, SKEW_CLOCKS

#: The clocks by which the earliest channel is delayed.
_SPAN = 2 * SKEW_CLOCKS
_LONG_AGO = _SPAN + 1


class Aligner(wiring.Component):
    """Aligns every channel afresh at each marker on the sync channel, which is channel 0.

    A data port's marker counts only within ``SKEW_CLOCKS`` of that one, since pixels can look like
    a marker. A port that shows none keeps its delay. No word comes before the first marker.

    Members
    -------
    size: the words' size.
    o: a word of every channel, 6 clocks after its last bit on the sync channel, give or take one.
    restart: a marker has set the alignment, and the next word is the first after it.
    found: the channels that showed the last marker.
    """

    bits: data.View
    size: Signal
    o: stream.Interface
    restart: Signal
    found: Signal

    def __init__(self, channels: int) -> None:
        super().__init__(
            {
                "bits": In(bits_layout(channels)),
                "size": In(SIZE),
                "o": Out(stream.Signature(words_layout(channels), always_ready=True)),
                "restart": Out(1),
                "found": Out(channels),
            }
        )
        self._settle = Signal(name="settle")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        aligned = [self._delay(m, channel, bits) for channel, bits in enumerate(self.bits)]
        m.d.sync += self.restart.eq(self._settle)

        # How many of the newest pairs of bits in each channel are in no word yet.
        unread, locked = Signal(range(LONGEST_WORD + 1)), Signal()
        a_clock, a_word = CLOCK_BITS // 2, CLOCK_BITS // 2 + self.size
        whole = unread >= a_word
        m.d.sync += unread.eq(Mux(whole, unread - self.size, unread + a_clock))
        m.d.sync += self.o.valid.eq(locked & whole & ~self.restart)
        with m.If(self.restart):
            m.d.sync += [unread.eq(a_clock), locked.eq(1)]

        start, mask = Signal(3), Signal(LONGEST_WORD)
        most = a_clock + LONGEST_WORD // 2 - 1
        m.d.comb += [start.eq(most - unread), mask.eq(word_mask(self.size))]
        for channel, bits in enumerate(aligned):
            recent = Signal(2 * most, name=f"recent_{channel}", reset_less=True)
            m.d.sync += recent.eq(Cat(recent[CLOCK_BITS:], bits))
            m.d.sync += self.o.payload[channel].eq(recent >> Cat(Const(0), start) & mask)
        return m

    def _delay(self, m: Module, channel: int, bits: Value) -> Value:
        """One channel, delayed so that the bit after its marker is the first of a clock."""
        oldest = _SPAN * CLOCK_BITS
        history = Signal(oldest + MARKER_BITS + CLOCK_BITS, name=f"history_{channel}")
        age = Signal(range(_LONG_AGO + 1), init=_LONG_AGO, name=f"age_{channel}")
        slip = Signal(range(CLOCK_BITS), name=f"slip_{channel}")
        tap = Signal(range(oldest + CLOCK_BITS), init=oldest // 2, name=f"tap_{channel}")
        seen = Signal(CLOCK_BITS, name=f"seen_{channel}")

        m.d.sync += history.eq(Cat(history[CLOCK_BITS:], bits))
        places = range(CLOCK_BITS)
        m.d.comb += seen.eq(Cat(history[oldest + n :][:MARKER_BITS] == MARKER for n in places))
        m.d.sync += age.eq(Mux(seen.any(), 0, age + (age != _LONG_AGO)))
        with m.If(seen.any()):
            # The marker cannot overlap itself within a clock, so only one place has it.
            masks = (sum(1 << n for n in places if n >> bit & 1) for bit in range(len(slip)))
            m.d.sync += slip.eq(Cat((seen & mask).any() for mask in masks))
        if channel == 0:
            m.d.comb += self._settle.eq(age == SKEW_CLOCKS)
        with m.If(self._settle):
            m.d.sync += self.found[channel].eq(age != _LONG_AGO)
            with m.If(age != _LONG_AGO):
                m.d.sync += tap.eq(Cat(slip, _SPAN - age))
        return history[: oldest + 2 * CLOCK_BITS].bit_select(tap, CLOCK_BITS)
