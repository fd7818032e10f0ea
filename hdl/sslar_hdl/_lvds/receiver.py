"""The far end of the LVDS ports: from raw bits to checked lines."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._lvds.aligner import Aligner
from sslar_hdl._lvds.words import (
    HEADER,
    SIZE,
    bits_layout,
    next_crc,
    ports_in_use,
    size_of,
    word_mask,
)
from sslar_hdl._lvds_format import (
    CLOCK_BITS,
    HEADER_BYTES,
    LONGEST_WORD,
    VERSION,
    Sync,
    crc_seed,
)
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout, pixel_stream
from sslar_hdl.registers._lvds import PORT_COUNT_BITS

#: Lines that were not good, counted by cause. One line can count under several.
#:
#: sync: a code on the sync channel was not the one due, or the next line or marker cut it short.
#: crc: some port's CRC was wrong.
#: format: the header has another version, no pixels, or pixels that do not suit the word length.
ERROR_COUNTS = data.StructLayout({"sync": 32, "crc": 32, "format": 32})


def line_layout(ports: int) -> data.StructLayout:
    """The verdict on a line. ``bad_ports`` has a bit for each port whose CRC was wrong."""
    return data.StructLayout({"header": HEADER, "good": 1, "bad_ports": ports})


def received_beat(ports: int) -> data.StructLayout:
    """One slot's pixels. Every beat of a line but its last has one from each active port."""
    return beat_layout(unsigned(LONGEST_WORD), ports)


class Receiver(wiring.Component):
    """Aligns the channels, and puts out each line's pixels and then a verdict on them.

    It cannot be stalled. It needs one burst before a line, and learns all else from the headers.

    Members
    -------
    sync, data: 8 raw bits of each channel, the first-sent lowest, at any alignment. A port may be
        up to ``MAX_SKEW_BITS`` before or after the sync channel.
    active_ports, pixel_bits: as the transmitter has them. Only the word length must agree.
    o, embedded: the pixels of rows, and the bytes of embedded lines.
    lines: the verdict on every line that began, within 12 clocks of its end.
    aligned: the ports that showed the sync channel's last marker.
    errors: see ``ERROR_COUNTS``.
    """

    sync: Signal
    data: Any
    active_ports: Signal
    pixel_bits: Signal
    o: stream.Interface
    embedded: stream.Interface
    lines: stream.Interface
    aligned: Signal
    errors: Any

    def __init__(self, ports: int) -> None:
        self._ports = ports
        beats = Out(pixel_stream(unsigned(LONGEST_WORD), ports, always_ready=True))
        super().__init__(
            {
                "sync": In(CLOCK_BITS),
                "data": In(bits_layout(ports)),
                "active_ports": In(PORT_COUNT_BITS),
                "pixel_bits": In(range(PIXEL_WORD_BITS + 1)),
                "o": beats,
                "embedded": beats,
                "lines": Out(stream.Signature(line_layout(ports), always_ready=True)),
                "aligned": Out(ports),
                "errors": Out(ERROR_COUNTS),
            }
        )
        self._active, self._size = (
            Signal(range(ports + 1), name="active"),
            Signal(SIZE, name="size"),
        )
        self._header: Any = Signal(HEADER, name="header")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        active, header, beat = self._active, self._header, self.o.payload
        m.d.sync += active.eq(ports_in_use(self.active_ports, self._ports))
        m.d.sync += self._size.eq(size_of(self.pixel_bits))
        m.submodules.aligner = aligner = Aligner(1 + self._ports)
        m.d.comb += [
            aligner.bits.eq(Cat(self.sync, self.data)),
            aligner.size.eq(self._size),
            self.aligned.eq(aligner.found[1:]),
            self.embedded.payload.eq(beat),
        ]

        # One stage names the sync channel's code, and the next follows the line.
        valid, restart, starts = Signal(), Signal(), Signal()
        codes = {code: Signal(name=f"is_{code.name.lower()}") for code in Sync}
        words: Any = Signal.like(beat.pixels, name="words", reset_less=True)
        matches = {code: aligner.o.payload[0] == code & word_mask(self._size) for code in Sync}
        kinds = Sync.FRAME_START, Sync.LINE_START, Sync.EMBEDDED_START
        m.d.sync += [
            valid.eq(aligner.o.valid),
            restart.eq(aligner.restart),
            starts.eq(aligner.o.valid & Cat(matches[kind] for kind in kinds).any()),
            words.eq(aligner.o.payload.as_value()[LONGEST_WORD:]),
            *(codes[code].eq(matches[code]) for code in Sync),
        ]

        slot, taken = Signal(range(HEADER_BYTES)), Signal(len(header.width) + 1)
        began, out_of_step = Signal(len(kinds)), Signal()
        covered, checked, ends, cut = Signal(), Signal(), Signal(), Signal()
        m.d.sync += [self.o.valid.eq(0), self.embedded.valid.eq(0)]

        def expect(is_due: Value) -> None:
            m.d.sync += out_of_step.eq(out_of_step | ~is_due)

        def take_header(index: Value | int) -> None:
            m.d.comb += covered.eq(1)
            m.d.sync += slot.eq(index + 1)
            with m.If(self._gather_header(m, words, index)):
                m.next = "pixels"
            with m.Else():
                m.next = "header"

        def unless_cut() -> Any:
            with m.If(starts):
                m.d.sync += [began.eq(Cat(codes[kind] for kind in kinds)), out_of_step.eq(0)]
                m.d.sync += taken.eq(0)
                take_header(0)
            with m.Elif(restart):
                m.next = "between lines"
            return m.Elif(valid)

        with m.FSM() as fsm:
            with m.State("between lines"), unless_cut():
                pass
            with m.State("header"), unless_cut():
                expect(codes[Sync.HEADER])
                take_header(slot)
            with m.State("pixels"), unless_cut():
                left = header.width - taken
                due = Mux(header.embedded, 0b100, Mux(header.first_row, 0b001, 0b010))
                expect(codes[Sync.IMAGE] & (began == due))
                m.d.comb += covered.eq(1)
                m.d.sync += [
                    self.o.valid.eq(~header.embedded & header.width.any()),
                    self.embedded.valid.eq(header.embedded & header.width.any()),
                    beat.pixels.eq(words),
                    beat.count.eq(active),
                    beat.last.eq(0),
                    beat.first_row.eq(header.first_row),
                    beat.last_row.eq(header.last_row),
                    taken.eq(taken + active),
                ]
                with m.If(left <= active):
                    m.d.sync += [beat.count.eq(left), beat.last.eq(1)]
                    m.next = "end"
            with m.State("end"), unless_cut():
                expect(Mux(header.last_row, codes[Sync.FRAME_END], codes[Sync.LINE_END]))
                m.d.comb += checked.eq(1)
                m.next = "crc"
            with m.State("crc"), unless_cut():
                m.d.comb += [checked.eq(1), ends.eq(1)]
                m.next = "between lines"
        m.d.comb += cut.eq((starts | restart) & ~fsm.ongoing("between lines"))

        wrong = self._check(m, words, starts, covered, checked, ends)
        self._judge(m, ends, cut, cut | out_of_step | ~codes[Sync.CRC], Mux(cut, 0, wrong))
        return m

    def _gather_header(self, m: Module, words: Any, slot: Value | int) -> Value:
        """Takes the header's bytes that this slot has. Returns whether they are its last."""
        complete, header = Signal(), self._header.as_value()
        with m.Switch(self._active):
            for ports in range(1, min(self._ports, HEADER_BYTES) + 1):
                with m.Case(ports) if ports < HEADER_BYTES else m.Default():
                    m.d.comb += complete.eq(slot == (HEADER_BYTES - 1) // ports)
                    for byte in range(HEADER_BYTES):
                        with m.If(slot == byte // ports):
                            m.d.sync += header.word_select(byte, 8).eq(words[byte % ports])
        return complete

    def _check(
        self, m: Module, words: Any, starts: Value, covered: Value, checked: Value, ends: Value
    ) -> Value:
        """The active ports whose CRC is wrong, in a line's last slot."""
        differs, differed, row = Signal(self._ports), Signal(self._ports), Signal(8)
        m.d.comb += row.eq(Mux(ends, 0, self._header.line))
        for port, word in enumerate(words):
            crc = Signal(16, name=f"crc_{port}", reset_less=True)
            following = next_crc(m, Mux(starts, crc_seed(port), crc), word)
            with m.If(covered | checked):
                m.d.sync += crc.eq(Mux(covered, following, crc[8:]))
            m.d.comb += differs[port].eq((word != crc[:8] ^ row) & (self._active > port))
        with m.If(checked):
            m.d.sync += differed.eq(differs)
        return differs | differed

    def _judge(self, m: Module, ends: Value, cut: Value, out_of_step: Value, wrong: Value) -> None:
        line, header, bits = self.lines.payload, self._header, self._header.pixel_bits
        fits = (bits <= LONGEST_WORD) & bits.any() & (size_of(bits) == self._size)
        faults = {name: Signal(name=f"{name}_fault") for name in ERROR_COUNTS.members}
        m.d.sync += [
            self.lines.valid.eq(ends | cut),
            line.header.eq(header),
            line.bad_ports.eq(wrong),
            faults["sync"].eq(out_of_step),
            faults["format"].eq(~cut & ~(fits & (header.version == VERSION) & header.width.any())),
        ]
        m.d.comb += faults["crc"].eq(line.bad_ports.any())
        m.d.comb += line.good.eq(~Cat(faults.values()).any())
        for name, fault in faults.items():
            with m.If(self.lines.valid & fault):
                m.d.sync += self.errors[name].eq(self.errors[name] + 1)
