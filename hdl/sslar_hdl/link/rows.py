"""The front of the transmitter: turns rows into lines, and adds each frame's embedded line.

The embedded line is a RAW16 line of 32-bit words, high half first::

    | version:8 | pixel bits:8 | n:16 |  | width:16 | height:16 |  | word 1 | ... | word n |

A SAR core's edge lines are words too. Each goes ahead of whatever else is waiting.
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
    STRENGTHS_PER_WORD,
    LinkProfile,
)
from sslar_hdl.pixels import PIXEL_WORD_BITS, edge_stream, pixel_stream


class RowTracker(wiring.Component):
    """Gives each line a header, and its pixels left-aligned in fours.

    A row's first beat waits one clock, or until the header before it has been taken. The header
    fixes ``protection`` for its line, so a change in mid-line does no harm.

    Members
    -------
    pixel_bits: read at a frame's first row. A value outside 4 to 16 acts as the nearer limit.
    edges: with ``edge_words``: rows of that many beats, each offered by the time of its pixels.
        A frame's last is offered before its ``embedded`` words.
    open: rows may begin. An embedded line begins regardless.
    trained: while low between frames, the frame count returns to 0.
    begun: high for one clock as a line begins.
    between: no line is being taken, or is due.
    in_frame: a frame has begun, and its embedded line has not been taken in full.
    """

    i: stream.Interface
    embedded: stream.Interface
    edges: stream.Interface
    pixel_bits: Signal
    protection: Signal
    open: Signal
    trained: Signal
    header: stream.Interface
    o: stream.Interface
    begun: Signal
    between: Signal
    in_frame: Signal

    def __init__(
        self, pixels_per_clock: int, embedded_words: int, profile: LinkProfile, edge_words: int = 0
    ) -> None:
        if not 0 <= embedded_words <= MAX_EMBEDDED_WORDS:
            raise ValueError(f"embedded_words must be 0 to {MAX_EMBEDDED_WORDS}: {embedded_words}")
        self._rate, self._words, self._profile = pixels_per_clock, embedded_words, profile
        self._edge_words = edge_words
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(PIXEL_WORD_BITS), pixels_per_clock)),
                "embedded": In(stream.Signature(32)),
                **({"edges": In(edge_stream())} if edge_words else {}),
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
        shift = Signal(range(PIXEL_WORD_BITS))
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
            m.d.sync += [quad.pixels.eq(Cat(word[16:], word[:16])), quad.bits.eq(PIXEL_WORD_BITS)]

        def read_pixel_bits() -> None:
            with m.Switch(self.pixel_bits):
                for bits in range(MIN_PIXEL_BITS, MAX_PIXEL_BITS):
                    with m.Case(*range(bits * (bits > MIN_PIXEL_BITS), bits + 1)):
                        m.d.sync += [header.pixel_bits.eq(bits), shift.eq(PIXEL_WORD_BITS - bits)]
                with m.Default():
                    m.d.sync += [header.pixel_bits.eq(MAX_PIXEL_BITS), shift.eq(0)]

        def begin_words(count: int, **fields: Value | int) -> None:
            flags = {"frame_start": 0, "frame_end": 0, "line_valid": 0, "embedded": 1}
            begin(**flags, embedded_words=count, **fields)

        edge_line = Signal.like(header.line_number)
        edges_due = self.edges.valid if self._edge_words else Const(0)
        rows_ended = Signal()

        def offer_edges(allowed: Value | int) -> None:
            if not self._edge_words:
                return
            with m.If(edges_due & allowed & ~self.header.valid):
                number = Mux(self.edges.payload.first_row, profile.first_line, edge_line + 1)
                begin_words(self._edge_words, data_id=profile.edge_data_id, line_number=number)
                m.d.sync += [edge_line.eq(number), self.in_frame.eq(1)]
                with m.If(~self.in_frame):
                    read_pixel_bits()
                m.next = "edges"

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
                offer_edges(self.open)
                with m.If(self.i.valid & ~edges_due & self.open & ~self.header.valid):
                    first = beat.first_row | ~self.in_frame
                    begin(
                        frame_start=first,
                        frame_end=beat.last_row,
                        line_valid=1,
                        line_number=Mux(first, 0, height) + profile.first_line,
                        embedded=0,
                        embedded_words=0,
                    )
                    m.d.sync += [self.in_frame.eq(1), width.eq(0)]
                    m.d.sync += height.eq(Mux(first, 1, height + 1))
                    with m.If(first):
                        read_pixel_bits()
                    m.next = "row"

            with m.State("row"):
                m.d.comb += self.i.ready.eq(self.o.ready)
                with m.If(self.i.valid & self.o.ready):
                    count = Mux(beat.last, beat.count, rate) if rate > 1 else Const(1)
                    aligned = Signal(data.ArrayLayout(PIXEL_WORD_BITS, rate))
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
                # The rows below a window have edges and no pixels, so theirs are still to come.
                closing = self.embedded.valid & ~edges_due if self._edge_words else 1
                m.d.sync += rows_ended.eq(1)
                offer_edges(1)
                with m.If(closing & ~self.header.valid):
                    begin_words(PREAMBLE_WORDS + self._words, line_number=profile.embedded_line)
                    m.d.sync += rows_ended.eq(0)
                    m.next = "version"

            if self._edge_words:
                with m.State("edges"):
                    strengths = self.edges.payload
                    m.d.comb += self.edges.ready.eq(self.o.ready)
                    with m.If(self.edges.valid & self.o.ready):
                        send_word(_edge_word(strengths.pixels), strengths.last)
                        with m.If(strengths.last & rows_ended):
                            m.next = "embedded"
                        with m.Elif(strengths.last):
                            m.next = "between"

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


def _edge_word(strengths: data.View) -> Value:
    size = 32 // STRENGTHS_PER_WORD
    return Cat((strengths[at] | Const(0, size)) for at in reversed(range(STRENGTHS_PER_WORD)))
