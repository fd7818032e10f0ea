"""The receiver's packet layer: recovers the header, checks the body, and judges the line.

:mod:`sslar_hdl.link.builder` draws the packet. Parity is checked and stripped; nothing is repaired.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from sslar_hdl.config import MAX_WIDTH
from sslar_hdl.link.backlog import Backlog
from sslar_hdl.link.checksum import Checksum, header_check, swap_bytes
from sslar_hdl.link.deframer import deframed_layout
from sslar_hdl.link.layouts import SYMBOLS_PER_CLOCK, header_layout
from sslar_hdl.link.packer import packed_bytes, pixel_bits_in
from sslar_hdl.link.unpacker import LINE_FORMAT, UNPACK_CLOCKS
from sslar_hdl.link_profile import (
    BLOCK_BYTES,
    FOOTER_BYTES,
    GROUP_PIXELS,
    HEADER_BYTES,
    HEADER_COPY_BYTES,
    MAX_PIXEL_BITS,
    MIN_PIXEL_BITS,
    PAYLOAD_MULTIPLE,
    LinkProfile,
)
from sslar_hdl.registers.link import PARITY_BYTES, Protection

#: Each is high for one clock.
EVENTS = data.StructLayout(
    dict.fromkeys(("headers_recovered", "lost_headers", "length", "crc", "blocks", "bad_lines"), 1)
)

_TRAILER_BYTES = {Protection.NONE: 0, Protection.CRC: FOOTER_BYTES, **PARITY_BYTES}
_HEADER_STALLS = 2


def word_bytes(lanes: int) -> int:
    """The payload bytes that are handled in a clock: no fewer than the lanes can bring."""
    return 1 << ceil_log2(SYMBOLS_PER_CLOCK * lanes)


def line_layout(profile: LinkProfile) -> data.StructLayout:
    """The record at a line's end: its header, and whether its pixels can be trusted."""
    return data.StructLayout({"header": header_layout(profile), "good": 1})


class PacketParser(wiring.Component):
    """Reads packets as fast as they come. A trailer is read along with the word before it.

    Members
    -------
    begin, format, word, valid, last: for :class:`~sslar_hdl.link.unpacker.Unpacker`.
    lines: a record for each packet whose header was recovered, after the last of its pixels.
    """

    i: data.View
    lanes: Signal
    width: Signal
    pixel_bits: Signal
    begin: Signal
    format: data.View
    word: Signal
    valid: Signal
    last: Signal
    lines: stream.Interface
    events: data.View

    def __init__(self, lanes: int, profile: LinkProfile) -> None:
        self._built, self._profile = lanes, profile
        super().__init__(
            {
                "i": In(deframed_layout(lanes)),
                "lanes": In(range(lanes + 1)),
                "width": In(range(MAX_WIDTH + 1)),
                "pixel_bits": In(range(MAX_PIXEL_BITS + 1)),
                "begin": Out(1),
                "format": Out(LINE_FORMAT),
                "word": Out(8 * word_bytes(lanes)),
                "valid": Out(1),
                "last": Out(1),
                "lines": Out(stream.Signature(line_layout(profile), always_ready=True)),
                "events": Out(EVENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        profile, size, inflow = self._profile, word_bytes(self._built), len(self.i.data) // 8
        part = min(size, HEADER_COPY_BYTES)
        behind = _HEADER_STALLS * inflow + profile.header_copies * max(0, inflow - part)
        most = size + FOOTER_BYTES
        m.submodules.backlog = backlog = Backlog(
            most_in=inflow, most_out=most, capacity=most - 1 + inflow + behind
        )
        m.submodules.checksum = checksum = Checksum(size, profile)
        m.d.comb += [backlog.given.eq(self.i.data), backlog.count.eq(self.i.count)]
        m.d.comb += [checksum.word.eq(self.word), checksum.valid.eq(self.valid)]

        copy, copied = Signal(8 * HEADER_COPY_BYTES), Signal()
        header, found, damaged = self._recover(m, copy, copied)
        row_bytes = self._row_bytes(m)

        ended, bad_code, bad_disparity, mismatch = Signal(), Signal(), Signal(), Signal()
        for flag, now in ((ended, "end"), (bad_code, "bad_code"), (bad_disparity, "bad_disparity")):
            m.d.sync += flag.eq((flag | self.i[now]) & ~self.i.start)

        place = Signal(range(BLOCK_BYTES // size))
        left = Signal(range(2 * MAX_WIDTH // size + 1))
        trailer_bytes = Signal(range(FOOTER_BYTES + 1))
        trailer, closes_run, fresh = Signal(8 * FOOTER_BYTES), Signal(), Signal()
        closed, fits = Signal(), Signal()
        m.d.sync += [flag.eq(0) for flag in (copied, self.valid, closes_run, self.events)]

        def leave(when: Value) -> None:
            with m.If(self.i.start):
                m.next = "header"
            with m.Elif(when):
                m.next = "waiting"

        def lose_header(when: Value) -> None:
            m.d.sync += self.events.lost_headers.eq(when | self.i.start)
            leave(when)

        with m.FSM():
            with m.State("waiting"):
                m.d.comb += backlog.clear.eq(1)
                with m.If(self.i.start):
                    m.next = "header"

            with m.State("header"):
                parts = HEADER_COPY_BYTES // part
                with m.If(backlog.level >= part):
                    m.d.comb += backlog.take.eq(part)
                    m.d.sync += [copy.eq(Cat(copy[8 * part :], backlog.held)), place.eq(place + 1)]
                    m.d.sync += copied.eq(place[: ceil_log2(parts)].all() & ~self.i.start)
                    with m.If(place == profile.header_copies * parts - 1):
                        m.next = "last copy"
                lose_header(ended & (backlog.level < part))

            with m.State("last copy"):
                m.next = "format"
                lose_header(Const(0))

            with m.State("format"):
                length = Mux(header.embedded, 4 * header.embedded_words, row_bytes)
                multiples = (length + PAYLOAD_MULTIPLE - 1) >> ceil_log2(PAYLOAD_MULTIPLE)
                m.d.comb += self.begin.eq(found)
                m.d.sync += [
                    left.eq(multiples * (PAYLOAD_MULTIPLE // size)),
                    place.eq(0),
                    fresh.eq(1),
                    checksum.protection.eq(header.protection),
                    mismatch.eq(header.pixel_bits != self.pixel_bits),
                    self.events.headers_recovered.eq(found & damaged),
                ]
                for protection, count in _TRAILER_BYTES.items():
                    with m.If(header.protection == protection):
                        m.d.sync += trailer_bytes.eq(count)
                m.next = "payload"
                lose_header(~found)

            with m.State("payload"):
                full = place == BLOCK_BYTES // size - 1
                final = left[1:] == 0
                closing = final | full & checksum.protection.matches(*PARITY_BYTES)
                need = size + Mux(closing, trailer_bytes, 0)
                with m.If(backlog.level >= need):
                    m.d.comb += backlog.take.eq(need)
                    m.d.sync += [self.word.eq(backlog.held), self.valid.eq(1), self.last.eq(final)]
                    m.d.sync += [trailer.eq(backlog.held[8 * size :]), closes_run.eq(closing)]
                    m.d.sync += [checksum.first.eq(fresh), fresh.eq(closing)]
                    m.d.sync += [left.eq(left - 1), place.eq(Mux(full, 0, place + 1))]
                    with m.If(final):
                        m.next = "end"
                m.d.comb += closed.eq(self.i.start | ended & (backlog.level < need))
                leave(closed)

            with m.State("end"):
                # Anything more than lane stuffing is too much.
                excess = backlog.level >= self.lanes
                m.d.comb += [closed.eq(self.i.start | ended | excess), fits.eq(ended & ~excess)]
                leave(closed)

        with m.If(self.i.start):
            m.d.comb += backlog.clear.eq(1)
            m.d.sync += place.eq(0)
        m.d.comb += [
            self.format.pixels.eq(Mux(header.embedded, 2 * header.embedded_words, self.width)),
            self.format.bits.eq(Mux(header.embedded, MAX_PIXEL_BITS, self.pixel_bits)),
            self.format.first_row.eq(header.frame_start),
            self.format.last_row.eq(header.frame_end),
            self.format.embedded.eq(header.embedded),
        ]

        # Damage to a header copy can upset the disparity well into the body.
        clean = ~bad_code & (~bad_disparity | damaged) & ~mismatch
        failed = self._check(m, checksum, trailer, closes_run)
        self._report(m, header, closed, fits, clean, failed)
        return m

    def _recover(self, m: Module, copy: Signal, copied: Signal) -> tuple[data.View, Signal, Signal]:
        """The first copy that passes its CRC, unless two later ones agree."""
        header: Any = Signal(header_layout(self._profile))
        previous = Signal.like(copy)
        found, damaged, later = Signal(), Signal(), Signal()
        fields, crc = copy[: 8 * HEADER_BYTES], copy[8 * HEADER_BYTES :]
        offered = data.View(header.shape(), swap_bytes(fields))
        with m.If(self.i.start):
            m.d.sync += [found.eq(0), damaged.eq(0), later.eq(0)]
        with m.Elif(copied):
            # A CRC that starts at 0 passes eight zero bytes, which is what a dead lane decodes to.
            sane = (offered.pixel_bits >= MIN_PIXEL_BITS) & (offered.pixel_bits <= MAX_PIXEL_BITS)
            m.d.sync += [previous.eq(copy), later.eq(1)]
            with m.If(later & (copy != previous)):
                m.d.sync += damaged.eq(1)
            with m.If(sane & (header_check(fields, self._profile) == crc)):
                with m.If(~found | (copy == previous)):
                    m.d.sync += [header.eq(offered), found.eq(1)]
        return header, found, damaged

    def _row_bytes(self, m: Module) -> Signal:
        count = Signal(range(2 * MAX_WIDTH + 1))
        with m.Switch(self.pixel_bits):
            for length, group in GROUP_PIXELS.items():
                with m.Case(*pixel_bits_in(length)):
                    groups = (self.width + group - 1) >> ceil_log2(group)
                    factor = packed_bytes(group, length)
                    m.d.sync += count.eq(sum(groups << n for n in range(3) if factor >> n & 1))
        return count

    def _check(self, m: Module, checksum: Checksum, trailer: Signal, due: Signal) -> Value:
        """High for one clock when a trailer differs from the sum of the words before it."""
        for _ in range(2):
            later, later_due = Signal.like(trailer), Signal()
            m.d.sync += [later.eq(trailer), later_due.eq(due)]
            trailer, due = later, later_due
        for protection, count in _TRAILER_BYTES.items():
            if count:
                event = self.events.blocks if protection in PARITY_BYTES else self.events.crc
                with m.If(due & (checksum.protection == protection)):
                    m.d.sync += event.eq(checksum.check[: 8 * count] != trailer[: 8 * count])
        return self.events.crc | self.events.blocks

    def _report(
        self, m: Module, header: data.View, closed: Value, fits: Value, clean: Value, failed: Value
    ) -> None:
        """Holds a line's record back until its last check and its last pixel are out."""
        record, waiting = self.lines.payload, Signal(UNPACK_CLOCKS)
        sound, tainted = Signal(), Signal()
        m.d.sync += [waiting.eq(Cat(closed, waiting)), self.lines.valid.eq(waiting[-1])]
        with m.If(closed):
            m.d.sync += [record.header.eq(header), sound.eq(fits & clean)]
            m.d.sync += self.events.length.eq(~fits)
        with m.If(waiting[-1]):
            good = sound & ~tainted & ~failed
            m.d.sync += [record.good.eq(good), self.events.bad_lines.eq(~good), tainted.eq(0)]
        with m.Elif(failed):
            m.d.sync += tainted.eq(1)
