"""Turns a payload back into pixels. :mod:`sslar_hdl.link.packer` draws the format."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_WIDTH
from sslar_hdl.link.backlog import Backlog
from sslar_hdl.link.packer import QUAD, pixel_bits_in, wiring_of
from sslar_hdl.link_profile import GROUP_PIXELS, MAX_PIXEL_BITS, LinkProfile
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream

#: From a payload's last word to its last beat, at most.
UNPACK_CLOCKS = 4

#: What a line holds. An embedded line is 16-bit pixels, two for each word.
LINE_FORMAT = data.StructLayout(
    {
        "pixels": range(MAX_WIDTH + 1),
        "bits": range(MAX_PIXEL_BITS + 1),
        "first_row": 1,
        "last_row": 1,
        "embedded": 1,
    }
)


def beat_pixels(word_bytes: int) -> int:
    """The pixels a clock that keep up with a word a clock of RAW8."""
    return max(QUAD, word_bytes)


class Unpacker(wiring.Component):
    """Gives right-aligned pixels, and drops the stuffing.

    Members
    -------
    begin: a line of this ``format`` follows. Whatever is left of the one before is dropped.
    word, valid, last: the payload.
    o, embedded: the beats of image lines, and of embedded lines.
    """

    begin: Signal
    format: data.View
    word: Signal
    valid: Signal
    last: Signal
    o: stream.Interface
    embedded: stream.Interface

    def __init__(self, word_bytes: int, profile: LinkProfile) -> None:
        self._word_bytes, self._profile = word_bytes, profile
        beats = pixel_stream(unsigned(PIXEL_WORD_BITS), beat_pixels(word_bytes), always_ready=True)
        super().__init__(
            {
                "begin": In(1),
                "format": In(LINE_FORMAT),
                "word": In(8 * word_bytes),
                "valid": In(1),
                "last": In(1),
                "o": Out(beats),
                "embedded": Out(beats),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, rate = self._word_bytes, beat_pixels(self._word_bytes)
        most = rate * PIXEL_WORD_BITS // 8
        m.submodules.backlog = backlog = Backlog(
            most_in=size, most_out=most, capacity=most - 1 + size
        )
        line: Any = Signal(LINE_FORMAT)
        need = Signal(range(most + 1))
        shift = Signal(range(PIXEL_WORD_BITS))
        complete = Signal()
        m.d.comb += [
            backlog.given.eq(Mux(self.valid, self.word, 0)),
            backlog.count.eq(Mux(self.valid, size, 0)),
            backlog.clear.eq(line.pixels == 0),
        ]

        packed = Signal(8 * most)
        count = Signal(range(rate + 1))
        due, last = Signal(), Signal()
        m.d.sync += due.eq(0)
        with m.If(self.valid & self.last):
            m.d.sync += complete.eq(1)
        with m.If(self.begin):
            m.d.comb += backlog.clear.eq(1)
            m.d.sync += [line.eq(self.format), complete.eq(0)]
            m.d.sync += shift.eq(PIXEL_WORD_BITS - self.format.bits)
            with m.Switch(self.format.bits):
                for length in GROUP_PIXELS:
                    with m.Case(*pixel_bits_in(length)):
                        m.d.sync += need.eq(rate * length // 8)
        with m.Elif(line.pixels.any() & (complete | (backlog.level >= need))):
            ends = line.pixels <= rate
            m.d.comb += backlog.take.eq(need)
            m.d.sync += [due.eq(1), last.eq(ends), count.eq(Mux(ends, line.pixels, rate))]
            m.d.sync += [packed.eq(backlog.held), line.pixels.eq(Mux(ends, 0, line.pixels - rate))]

        beat = Signal.like(self.o.payload)
        m.d.comb += [self.o.payload.eq(beat), self.embedded.payload.eq(beat)]
        m.d.sync += [
            self.o.valid.eq(due & ~line.embedded),
            self.embedded.valid.eq(due & line.embedded),
        ]
        with m.If(due):
            m.d.sync += [beat.count.eq(count), beat.last.eq(last)]
            m.d.sync += [beat.first_row.eq(line.first_row), beat.last_row.eq(line.last_row)]
            for first in range(0, rate, QUAD):
                aligned = Signal(data.ArrayLayout(PIXEL_WORD_BITS, QUAD), name=f"aligned{first}")
                with m.Switch(line.bits):
                    for length in GROUP_PIXELS:
                        with m.Case(*pixel_bits_in(length)):
                            m.d.comb += aligned.eq(self._quad(packed[first * length :], length))
                for at in range(QUAD):
                    m.d.sync += beat.pixels[first + at].eq(aligned[at] >> shift)
        return m

    def _quad(self, packed: Value, length: int) -> Value:
        source = {place: packed[at] for at, place in enumerate(wiring_of(length, self._profile))}
        return Cat(source.get(place, Const(0, 1)) for place in range(QUAD * PIXEL_WORD_BITS))
