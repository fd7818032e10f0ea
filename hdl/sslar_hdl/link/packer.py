"""Packs pixels into the bytes of RAW8 to RAW16.

A group is the high 8 bits of each of its pixels, then their remainders joined. In RAW10::

    | A9..A2 | B9..B2 | C9..C2 | D9..D2 | A1 A0 B1 B0 C1 C0 D1 D0 |

Four pixels are a whole number of groups in every word length, so the blocks work on fours, or
on two of them at once where a beat has eight.
"""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.link.layouts import chunk_stream
from sslar_hdl.link_profile import GROUP_PIXELS, MAX_PIXEL_BITS, LinkProfile
from sslar_hdl.pixels import PIXEL_WORD_BITS

QUAD = 4


def quad_stream(pixels: int) -> stream.Signature:
    """Up to that many left-aligned pixels of ``bits`` bits. Those past ``count`` are zero."""
    return stream.Signature(
        data.StructLayout(
            {
                "pixels": data.ArrayLayout(PIXEL_WORD_BITS, pixels),
                "count": range(pixels + 1),
                "bits": range(MAX_PIXEL_BITS + 1),
                "last": 1,
            }
        )
    )


def pixel_bits_in(length: int) -> range:
    """The pixel sizes that go out in words of this length."""
    shorter = max((other for other in GROUP_PIXELS if other < length), default=-1)
    return range(shorter + 1, length + 1)


def packed_bytes(pixels: int, length: int) -> int:
    """The bytes that hold this many pixels, in whole groups."""
    group = GROUP_PIXELS[length]
    return -(-pixels // group) * group * length // 8


def wiring_of(length: int, profile: LinkProfile) -> list[int]:
    """For each bit of four packed pixels, first byte lowest, its place in the left-aligned four."""
    group, places = GROUP_PIXELS[length], []
    for first in range(0, QUAD, group):
        tops = [PIXEL_WORD_BITS * (pixel + 1) for pixel in range(first, first + group)]
        highs = [list(range(top - 8, top)) for top in tops]
        rising = tops[::-1] if profile.first_remainder_highest else tops
        joined = [bit for top in rising for bit in range(top - length, top - 8)]
        lows = [joined[at : at + 8] for at in reversed(range(0, len(joined), 8))]
        for byte in lows + highs if length == 16 and not profile.raw16_high_first else highs + lows:
            places += byte
    return places


class Packer(wiring.Component):
    """Turns four or eight pixels into bytes in a clock. It moves only while ``o`` is ready."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self, pixels: int, profile: LinkProfile) -> None:
        self._pixels, self._profile = pixels, profile
        chunks = chunk_stream(8, pixels * PIXEL_WORD_BITS // 8)
        super().__init__({"i": In(quad_stream(pixels)), "o": Out(chunks)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        quad, chunk = self.i.payload, self.o.payload
        pixels = Signal(self._pixels * PIXEL_WORD_BITS)
        m.d.comb += [pixels.eq(quad.pixels), self.i.ready.eq(self.o.ready)]
        fours = range(0, len(pixels), QUAD * PIXEL_WORD_BITS)
        with m.If(self.o.ready):
            m.d.sync += [self.o.valid.eq(self.i.valid), chunk.last.eq(quad.last)]
            with m.Switch(quad.bits):
                for length in GROUP_PIXELS:
                    with m.Case(*pixel_bits_in(length)):
                        places = wiring_of(length, self._profile)
                        m.d.sync += chunk.data.eq(
                            Cat(pixels[at + place] for at in fours for place in places)
                        )
                        with m.Switch(quad.count):
                            for count in range(1, self._pixels + 1):
                                with m.Case(count):
                                    m.d.sync += chunk.count.eq(packed_bytes(count, length))
        return m
