"""The front of the transmitter: turns rows into lines, and adds each frame's embedded line.

The embedded line is a RAW16 line of 32-bit words, high half first::

    | version:8 | pixel bits:8 | n:16 |  | width:16 | height:16 |  | word 1 | ... | word n |
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_hdl.link.layouts import header_layout
from sslar_hdl.link.packer import QUAD, quad_stream
from sslar_hdl.link_profile import (
    EMBEDDED_VERSION,
    MAX_EMBEDDED_WORDS,
    MAX_PIXEL_BITS,
    MIN_PIXEL_BITS,
    PREAMBLE_WORDS,
    LinkProfile,
)
from sslar_hdl.pixels import WORD_BITS, pixel_stream


class RowTracker(wiring.Component):
    """Gives each line a header, and its pixels left-aligned in fours.

    A row's first beat waits one clock, or until the header before it has been taken. The header
    fixes ``protection`` for its line, so a change in mid-line does no harm.

    Members
    -------
    pixel_bits: read at a frame's first row. A value outside 4 to 16 acts as the nearer limit.
    open: rows may begin. An embedded line begins regardless.
    trained: while low between frames, the frame count returns to 0.
    begun: high for one clock as a line begins.
    between: no line is being taken, or is due.
    in_frame: a frame has begun, and its embedded line has not been taken in full.
    """

    i: stream.Interface
    embedded: stream.Interface
    pixel_bits: Signal
    protection: Signal
    open: Signal
    trained: Signal
    header: stream.Interface
    o: stream.Interface
    begun: Signal
    between: Signal
    in_frame: Signal

    def __init__(self, pixels_per_clock: int, embedded_words: int, profile: LinkProfile) -> None:
        if not 0 <= embedded_words <= MAX_EMBEDDED_WORDS:
            raise ValueError(f"embedded_words must be 0 to {MAX_EMBEDDED_WORDS}: {embedded_words}")
        self._rate, self._words, self._profile = pixels_per_clock, embedded_words, profile
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(WORD_BITS), pixels_per_clock)),
                "embedded": In(stream.Signature(32)),
                "pixel_bits": In(range(MAX_PIXEL_BITS + 1)),
                "protection": In(2),
                "open": In(1),
                "trained": In(1),
                "header": Out(stream.Signature(header_layout(profile))),
                "o": Out(quad_stream(max(QUAD, pixels_per_clock))),
                "begun": Out(1),
                "between": Out(1),
                "in_frame": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        profile, rate = self._profile, self._rate
        beat, header, quad = self.i.payload, self.header.payload, self.o.payload
        width = Signal(range(MAX_WIDTH + 1))
        height = Signal(range(MAX_HEIGHT + 1))
        frames = Signal.like(header.frame_count)
        shift = Signal(range(WORD_BITS))
        slots = max(QUAD // rate, 1)
        slot = Signal(range(slots))
        words_left = Signal(range(self._words + 1))

        def begin(**fields: Value | int) -> None:
            fixed = {"data_id": profile.data_id, "info_type": profile.info_type}
            shared = {"protection": self.protection, "frame_count": frames}
            m.d.comb += self.begun.eq(1)
            m.d.sync += self.header.valid.eq(1)
            m.d.sync += [header[name].eq(to) for name, to in (fixed | shared | fields).items()]

        def send_word(value: Value, last: Value | bool) -> None:
            word = (value | Const(0, 32))[:32]
            m.d.sync += [self.o.valid.eq(1), quad.count.eq(2), quad.last.eq(last)]
            m.d.sync += [quad.pixels.eq(Cat(word[16:], word[:16])), quad.bits.eq(WORD_BITS)]

        def end_frame() -> None:
            m.d.sync += [self.in_frame.eq(0), frames.eq(frames + 1)]
            m.next = "between"

        with m.If(self.header.ready):
            m.d.sync += self.header.valid.eq(0)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("between"):
                m.d.comb += self.between.eq(1)
                with m.If(~self.trained & ~self.in_frame):
                    m.d.sync += frames.eq(0)
                with m.If(self.i.valid & self.open & ~self.header.valid):
                    first = beat.first_row | ~self.in_frame
                    begin(
                        frame_start=first,
                        frame_end=beat.last_row,
                        line_valid=1,
                        line_number=Mux(first, profile.first_line, header.line_number + 1),
                        embedded=0,
                        embedded_words=0,
                    )
                    m.d.sync += [self.in_frame.eq(1), width.eq(0)]
                    m.d.sync += height.eq(Mux(first, 1, height + 1))
                    with m.If(first):
                        with m.Switch(self.pixel_bits):
                            for bits in range(MIN_PIXEL_BITS, MAX_PIXEL_BITS):
                                with m.Case(*range(bits * (bits > MIN_PIXEL_BITS), bits + 1)):
                                    m.d.sync += header.pixel_bits.eq(bits)
                                    m.d.sync += shift.eq(WORD_BITS - bits)
                            with m.Default():
                                m.d.sync += [header.pixel_bits.eq(MAX_PIXEL_BITS), shift.eq(0)]
                    m.next = "row"

            with m.State("row"):
                m.d.comb += self.i.ready.eq(self.o.ready)
                with m.If(self.i.valid & self.o.ready):
                    count = Mux(beat.last, beat.count, rate) if rate > 1 else Const(1)
                    aligned = Signal(data.ArrayLayout(WORD_BITS, rate))
                    for at in range(rate):
                        m.d.comb += aligned[at].eq(Mux(count > at, beat.pixels[at] << shift, 0))
                    with m.If(slot == 0):
                        m.d.sync += quad.pixels.eq(aligned)
                    for later in range(1, slots):
                        with m.If(slot == later):
                            m.d.sync += quad.pixels[later * rate : (later + 1) * rate].eq(aligned)
                    m.d.sync += [
                        self.o.valid.eq(beat.last | slot.all()),
                        quad.count.eq(slot * rate + count),
                        quad.last.eq(beat.last),
                        quad.bits.eq(header.pixel_bits),
                        slot.eq(Mux(beat.last, 0, slot + 1)),
                        width.eq(width + count),
                    ]
                    with m.If(beat.last & header.frame_end):
                        m.next = "embedded"
                    with m.Elif(beat.last):
                        m.next = "between"

            with m.State("embedded"):
                with m.If(~self.header.valid):
                    begin(
                        frame_start=0,
                        frame_end=0,
                        line_valid=0,
                        line_number=profile.embedded_line,
                        embedded=1,
                        embedded_words=PREAMBLE_WORDS + self._words,
                    )
                    m.next = "version"

            with m.State("version"):
                with m.If(self.o.ready):
                    word = (EMBEDDED_VERSION << 24 | self._words) | header.pixel_bits << 16
                    send_word(word, False)
                    m.next = "size"

            with m.State("size"):
                m.d.sync += words_left.eq(self._words)
                with m.If(self.o.ready):
                    send_word(Cat(height, Const(0, 16 - len(height)), width), not self._words)
                    if self._words:
                        m.next = "words"
                    else:
                        end_frame()

            with m.State("words"):
                m.d.comb += self.embedded.ready.eq(self.o.ready)
                with m.If(self.embedded.valid & self.o.ready):
                    send_word(self.embedded.payload, words_left == 1)
                    m.d.sync += words_left.eq(words_left - 1)
                    with m.If(words_left == 1):
                        end_frame()
        return m
