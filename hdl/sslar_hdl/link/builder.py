"""Builds a packet around a payload::

| header, CRC-16 | header, CRC-16 | header, CRC-16 | body |
      6     2

none   body = | payload, stuffed to a multiple of 16 |
crc    body = | payload, stuffed | CRC-32 |
ecc    body = | 224 bytes | parity | 224 bytes | parity | ... | the rest, stuffed | parity |
"""

from typing import Any

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from sslar_hdl.link.checksum import Checksum, header_check, swap_bytes
from sslar_hdl.link.layouts import chunk_stream, header_layout
from sslar_hdl.link_profile import (
    BLOCK_BYTES,
    FOOTER_BYTES,
    HEADER_COPY_BYTES,
    PAYLOAD_MULTIPLE,
    LinkProfile,
)
from sslar_hdl.registers.link import PARITY_BYTES, Protection

#: Every part of a packet has an even length, so packets are counted in pairs of bytes.
PAIR_BITS = 16


class PacketBuilder(wiring.Component):
    """Sends a header, then its payload with stuffing and protection, a word a clock.

    It starts once both header and payload are offered. A word takes three clocks to pass, and all
    stages move only while ``o`` is ready. A footer or a block's parity has a clock to itself, or
    two if it is longer than a word.

    Members
    -------
    i: whole words. Those of the last one past the payload's end already hold stuffing.
    """

    header: stream.Interface
    i: stream.Interface
    o: stream.Interface

    def __init__(self, word_bytes: int, profile: LinkProfile) -> None:
        self._word_bytes, self._profile = word_bytes, profile
        super().__init__(
            {
                "header": In(stream.Signature(header_layout(profile))),
                "i": In(chunk_stream(8, word_bytes)),
                "o": Out(chunk_stream(PAIR_BITS, word_bytes // 2)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, profile, advance = self._word_bytes, self._profile, self.o.ready
        checksum = Checksum(size, profile)
        m.submodules.checksum = EnableInserter(advance)(checksum)
        protection = checksum.protection

        # A trailer goes down the pipeline as an empty slot, and is filled when its sum is ready.
        slot = data.StructLayout(
            {"valid": 1, "chunk": self.o.payload.shape(), "trailer": 1, "second": 1}
        )
        issued: Any = Signal(slot)
        summed = Signal.like(issued)
        fields = swap_bytes(self.header.payload.as_value())
        crc = Signal(16)
        place = Signal(range(BLOCK_BYTES // size))
        stuffing, final, second, fresh = Signal(), Signal(), Signal(), Signal()
        m.d.comb += checksum.word.eq(issued.chunk.data)

        with m.If(advance):
            m.d.sync += [summed.eq(issued), self.o.valid.eq(summed.valid)]
            m.d.sync += self.o.payload.eq(summed.chunk)
            with m.If(summed.trailer):
                trailer = Mux(summed.second, checksum.check[PAIR_BITS:], checksum.check)
                m.d.sync += self.o.payload.data.eq(trailer)
            m.d.sync += [issued.valid.eq(0), issued.trailer.eq(0), checksum.valid.eq(0)]
            m.d.sync += [issued.chunk.count.eq(size // 2), issued.chunk.last.eq(0)]
            m.d.sync += issued.chunk.data.eq(self.i.payload.data)

            with m.FSM():
                with m.State("waiting"):
                    m.d.sync += [place.eq(0), stuffing.eq(0), fresh.eq(1)]
                    with m.If(self.header.valid & self.i.valid):
                        m.d.sync += protection.eq(self.header.payload.protection)
                        m.d.sync += crc.eq(header_check(fields, profile))
                        m.next = "header"

                with m.State("header"):
                    part = place[: exact_log2(HEADER_COPY_BYTES // size)]
                    m.d.sync += issued.chunk.data.eq(Cat(fields, crc).word_select(part, 8 * size))
                    m.d.sync += [issued.valid.eq(1), place.eq(place + 1)]
                    with m.If(place == profile.header_copies * HEADER_COPY_BYTES // size - 1):
                        m.d.comb += self.header.ready.eq(1)
                        m.d.sync += place.eq(0)
                        m.next = "payload"

                with m.State("payload"):
                    m.d.comb += self.i.ready.eq(~stuffing)
                    with m.If(stuffing):
                        filler = int.from_bytes([profile.payload_stuffing] * size)
                        m.d.sync += issued.chunk.data.eq(filler)
                    with m.If(stuffing | self.i.valid):
                        ending = stuffing | self.i.payload.last
                        done = ending & place[: exact_log2(PAYLOAD_MULTIPLE // size)].all()
                        full = place == BLOCK_BYTES // size - 1
                        m.d.sync += [issued.valid.eq(1), checksum.valid.eq(1)]
                        m.d.sync += [checksum.first.eq(fresh), fresh.eq(0)]
                        m.d.sync += [place.eq(Mux(full, 0, place + 1)), stuffing.eq(ending)]
                        m.d.sync += final.eq(done)
                        with m.If(done & (protection == Protection.NONE)):
                            m.d.sync += issued.chunk.last.eq(1)
                            m.next = "waiting"
                        with m.Elif(done | full & protection.matches(*PARITY_BYTES)):
                            m.next = "trailer"

                with m.State("trailer"):
                    short = protection == Protection.ECC2
                    m.d.sync += [issued.valid.eq(1), issued.trailer.eq(1), fresh.eq(1)]
                    m.d.sync += issued.chunk.count.eq(Mux(short, 1, min(size, FOOTER_BYTES) // 2))
                    m.d.sync += [issued.second.eq(second), second.eq(0)]
                    with m.If(~short & ~second & (size < FOOTER_BYTES)):
                        m.d.sync += second.eq(1)
                    with m.Elif(final):
                        m.d.sync += issued.chunk.last.eq(1)
                        m.next = "waiting"
                    with m.Else():
                        m.next = "payload"
        return m
