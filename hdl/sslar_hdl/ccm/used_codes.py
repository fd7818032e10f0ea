"""Sorts a row's codes, by marking them in a bitmap and reading that back."""

from functools import reduce
from operator import or_

from amaranth.hdl import Array, Cat, Module, Signal, Value, unsigned
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.lowest import lowest_one
from sslar_hdl.config import CoreConfig
from sslar_hdl.pixels import pixel_stream


def used_stream(config: CoreConfig) -> stream.Signature:
    """Each code that a row uses, in rising order, and then full scale."""
    layout = data.StructLayout({"code": config.bits + 1, "last_row": 1})
    return stream.Signature(layout, always_ready=True)


class UsedCodes(wiring.Component):
    """Two bitmaps: one takes a row while the other is read, at one used code a clock.

    Each pixel of a beat has its own copy. A flag for each word says whether it holds anything, so
    that nothing has to be cleared, not even after a reset, and empty words cost no time.

    Members
    -------
    empty: it can take a row. Both bitmaps are full otherwise.
    idle: both are free.
    """

    i: stream.Interface
    o: stream.Interface
    empty: Signal
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self._word_bits = config.bits // 2
        beats = pixel_stream(unsigned(config.bits), config.pixels_per_clock, always_ready=True)
        super().__init__(
            {"i": In(beats), "o": Out(used_stream(config)), "empty": Out(1), "idle": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, beat = self._config, self.i.payload
        writing, reading, full, last_row = Signal(), Signal(), Signal(2), Signal(2)
        with m.If(self.i.valid & beat.last):
            m.d.sync += [writing.eq(~writing), full.bit_select(writing, 1).eq(1)]
            m.d.sync += last_row.bit_select(writing, 1).eq(beat.last_row)
        m.d.comb += [self.empty.eq(~full.all()), self.idle.eq(~full.any() & ~self.o.valid)]

        words, word_done = Signal(config.full_scale >> self._word_bits), Signal()
        address = lowest_one(m, words)
        copies = [
            self._add_copy(m, pixel, writing, reading, address, word_done)
            for pixel in range(config.pixels_per_clock)
        ]
        passed = Signal(1 << self._word_bits)
        word, rest = Signal.like(passed), Signal.like(passed)
        m.d.comb += [
            words.eq(reduce(or_, (flags for flags, _ in copies))),
            word.eq(reduce(or_, (bits for _, bits in copies)) & ~passed),
            rest.eq(word & (word - 1)),
        ]
        place = lowest_one(m, word)

        m.d.sync += self.o.valid.eq(full.bit_select(reading, 1))
        m.d.sync += self.o.payload.last_row.eq(last_row.bit_select(reading, 1))
        with m.If(full.bit_select(reading, 1)):
            with m.If(words.any()):
                m.d.sync += [
                    self.o.payload.code.eq(Cat(place, address)),
                    passed.eq(passed | word ^ rest),
                ]
                with m.If(~rest.any()):
                    m.d.comb += word_done.eq(1)
                    m.d.sync += passed.eq(0)
            with m.Else():
                m.d.sync += self.o.payload.code.eq(config.full_scale)
                m.d.sync += [reading.eq(~reading), full.bit_select(reading, 1).eq(0)]
        return m

    def _add_copy(
        self, m: Module, pixel: int, writing: Signal, reading: Signal, address: Signal, done: Signal
    ) -> tuple[Value, Value]:
        """One pixel's pair of bitmaps. Returns the flags of the one being read, and its word."""
        depth, size = 1 << len(address), 1 << self._word_bits
        code = self.i.payload.pixels[pixel]
        place, target = code[: self._word_bits], code[self._word_bits :]
        ram: memory.Memory = memory.Memory(shape=size, depth=2 * depth, init=[])
        m.submodules[f"bitmaps_{pixel}"] = ram
        write, old, new = ram.write_port(), *(ram.read_port(domain="comb") for _ in range(2))

        flags = [Signal(depth, name=f"flags_{pixel}_{n}") for n in (0, 1)]
        written, read = Signal(depth), Signal(depth)
        m.d.comb += [
            written.eq(Array(flags)[writing]),
            read.eq(Array(flags)[reading]),
            old.addr.eq(Cat(target, writing)),
            write.addr.eq(old.addr),
            write.data.eq(old.data & written.bit_select(target, 1).replicate(size) | 1 << place),
            write.en.eq(self.i.valid & (self.i.payload.count > pixel)),
            new.addr.eq(Cat(address, reading)),
        ]
        for n, each in enumerate(flags):
            with m.If(write.en & (writing == n)):
                m.d.sync += each.eq(each | 1 << target)
            with m.Elif(done & (reading == n)):
                m.d.sync += each.eq(each & ~(1 << address))
        return read, new.data & read.bit_select(address, 1).replicate(size)
