"""Holds a line until it is whole, so that it can be sent without a gap."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, unsigned
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._lvds_format import EMBEDDED_WORD_BYTES, LONGEST_WORD
from sslar_hdl.config import CoreConfig
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers.declaration import WORD_BITS


def block_pixels(config: CoreConfig) -> int:
    """The pixels at one address: a power of two, and at least a beat's and a slot's."""
    least = max(config.pixels_per_clock, config.lvds_ports, EMBEDDED_WORD_BYTES)
    return 1 << (least - 1).bit_length()


def longest_line(config: CoreConfig, embedded_words: int) -> int:
    """The most pixels or bytes in a line."""
    return max(config.width, EMBEDDED_WORD_BYTES * embedded_words)


def store_port(config: CoreConfig, embedded_words: int) -> wiring.Signature:
    """How the store offers its oldest whole line.

    Members
    -------
    waiting: there is such a line, and ``line`` describes it.
    busy: there is one, or one has begun to arrive.
    read, block: puts that block of the line on ``pixels`` in the next clock, where it stays.
    release: the line has been read.
    """
    longest, block = longest_line(config, embedded_words), block_pixels(config)
    line = {"width": range(longest + 1), "first_row": 1, "last_row": 1, "embedded": 1}
    return wiring.Signature(
        {
            "waiting": Out(1),
            "busy": Out(1),
            "line": Out(data.StructLayout(line)),
            "read": In(1),
            # The last slot can reach into the block after the line's last.
            "block": In(range(-(-longest // block) + 1)),
            "pixels": Out(block * LONGEST_WORD),
            "release": In(1),
        }
    )


class LineStore(wiring.Component):
    """Two banks of a line each: one fills while the other is sent.

    A line waits on ``o`` from the clock after its last beat. After a frame's last row, the store
    takes the embedded words as one more line, with a byte in each pixel's place.
    """

    i: stream.Interface
    embedded: stream.Interface
    o: Any

    def __init__(self, config: CoreConfig, embedded_words: int) -> None:
        self._config, self._words = config, embedded_words
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)),
                "embedded": In(stream.Signature(WORD_BITS)),
                "o": Out(store_port(config, embedded_words)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, o = self.i.payload, self.o
        lines = [Signal.like(o.line, name=f"line_{bank}", reset_less=True) for bank in range(2)]
        full, filling, sending, embedding = Signal(2), Signal(), Signal(), Signal()
        at = Signal.like(o.line.width)

        room = ~full.bit_select(filling, 1)
        m.d.comb += [self.i.ready.eq(room & ~embedding), self.embedded.ready.eq(room & embedding)]
        taken, line = Signal(), Signal.like(o.line)
        m.d.comb += taken.eq(room & Mux(embedding, self.embedded.valid, self.i.valid))
        m.d.comb += [
            line.width.eq(at + Mux(embedding, EMBEDDED_WORD_BYTES, beat.count)),
            line.first_row.eq(beat.first_row & ~embedding),
            line.last_row.eq(beat.last_row & ~embedding),
            line.embedded.eq(embedding),
        ]
        with m.If(taken):
            m.d.sync += at.eq(line.width)
            with m.If(Mux(embedding, at == EMBEDDED_WORD_BYTES * (self._words - 1), beat.last)):
                m.d.sync += [at.eq(0), filling.eq(~filling), embedding.eq(line.last_row)]
                for bank in range(2):
                    with m.If(filling == bank):
                        m.d.sync += [full[bank].eq(1), lines[bank].eq(line)]
        with m.If(o.release):
            m.d.sync += [full.bit_select(sending, 1).eq(0), sending.eq(~sending)]
        m.d.comb += [
            o.waiting.eq(full.bit_select(sending, 1)),
            o.busy.eq(full.any() | at.any() | embedding),
            o.line.eq(Mux(sending, lines[1], lines[0])),
        ]

        block, rate = block_pixels(self._config), self._config.pixels_per_clock
        grain, within = min(rate, EMBEDDED_WORD_BYTES), (block - 1).bit_length()
        blocks = -(-longest_line(self._config, self._words) // block) + 1
        banks: Any = memory.Memory(shape=block * LONGEST_WORD, depth=2 * blocks, init=[])
        m.submodules.banks = banks
        write, read = banks.write_port(granularity=grain * LONGEST_WORD), banks.read_port()
        pixels = Cat(pixel[:LONGEST_WORD] for pixel in beat.pixels).replicate(block // rate)
        spread = Cat(
            Cat(self.embedded.payload.word_select(n, 8), Const(0, LONGEST_WORD - 8))
            for n in range(EMBEDDED_WORD_BYTES)
        ).replicate(block // EMBEDDED_WORD_BYTES)

        def lanes_of(count: int) -> Cat:
            place = at[(count - 1).bit_length() : within]
            return Cat(place == first // count for first in range(0, block, grain))

        m.d.comb += [
            write.addr.eq(Cat(filling, at[within:])),
            write.data.eq(Mux(embedding, spread, pixels)),
            write.en.eq(
                Mux(taken, Mux(embedding, lanes_of(EMBEDDED_WORD_BYTES), lanes_of(rate)), 0)
            ),
            read.addr.eq(Cat(sending, o.block)),
            read.en.eq(o.read),
            o.pixels.eq(read.data),
        ]
        return m
