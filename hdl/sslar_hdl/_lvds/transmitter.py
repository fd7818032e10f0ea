"""The framing block: from the pixel stream to the LVDS ports or the CMOS port."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._lvds.scheduler import Role, Scheduler
from sslar_hdl._lvds.store import LineStore
from sslar_hdl._lvds.words import bits_layout, next_crc, words_layout
from sslar_hdl._lvds_format import (
    CLOCK_BITS,
    CLOCK_PATTERN,
    HEADER_BYTES,
    LONGEST_WORD,
    crc_seed,
)
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers._lvds import lvds_groups
from sslar_hdl.registers.declaration import WORD_BITS

#: The parallel port, a pixel a clock. ``data`` is right-aligned, and 0 outside a line.
#: ``frame_valid`` rises 6 clocks or more before a frame's first pixel, and falls one clock after
#: its last row's ``line_valid``. The embedded line's bytes follow under ``embedded_valid``.
CMOS = wiring.Signature(
    {
        "data": Out(LONGEST_WORD),
        "frame_valid": Out(1),
        "line_valid": Out(1),
        "embedded_valid": Out(1),
    }
)
#: The last bits of a pixel's place in its block are shifted away in a stage of their own.
_FINE_BITS = 2


def lvds_signature(ports: int) -> wiring.Signature:
    """The 8 bits that each channel's serializer sends in a clock, the lowest first."""
    # Not an array: Yosys can take its element data[3] for bit 3 of data, and then fails.
    return wiring.Signature(
        {"clock": Out(CLOCK_BITS), "sync": Out(CLOCK_BITS), "data": Out(ports * CLOCK_BITS)}
    )


class Transmitter(wiring.Component):
    """Stores each row, and then sends it as one line without a gap.

    It holds its source up when the ports are too slow, and never drops a pixel. A slot passes
    five registers on its way to the pins. :mod:`sslar_hdl._lvds.timing` bounds the times.

    Members
    -------
    i: rows of up to ``config.width`` pixels, right-aligned at ``pixel_bits``.
    embedded: ``embedded_words`` words after each frame's last row.
    settings, pixel_bits: they count for a frame if they are steady from 16 clocks before its first
        beat. Above 12 bits the pixels do not fit, and receivers refuse each line by its header.
    idle: nothing that it has taken is still inside.
    """

    i: stream.Interface
    embedded: stream.Interface
    settings: data.View
    pixel_bits: Signal
    lvds: Any
    cmos: Any
    idle: Signal

    def __init__(self, config: CoreConfig, *, embedded_words: int) -> None:
        if not config.lvds_ports or embedded_words < 1:
            raise ValueError("the framing block needs at least one port and one embedded word")
        self._config, self._words = config, embedded_words
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)),
                "embedded": In(stream.Signature(WORD_BITS)),
                "settings": In(settings_layout(*lvds_groups(config))),
                "pixel_bits": In(range(PIXEL_WORD_BITS + 1)),
                "lvds": Out(lvds_signature(config.lvds_ports)),
                "cmos": Out(CMOS),
                "idle": Out(1),
            }
        )
        #: High when the serializers take a word. Every stage before them moves only then.
        self._advance = Signal(name="advance")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = store = LineStore(self._config, self._words)
        m.submodules.scheduler = scheduler = Scheduler(self._config, self._words)
        wiring.connect(m, wiring.flipped(self.i), store.i)
        wiring.connect(m, wiring.flipped(self.embedded), store.embedded)
        wiring.connect(m, store.o, scheduler.store)
        m.d.comb += [
            scheduler.settings.eq(self.settings),
            scheduler.pixel_bits.eq(self.pixel_bits),
            scheduler.advance.eq(self._advance),
            self.idle.eq(scheduler.idle),
        ]

        slots = [scheduler.slot]
        for stage in range(1, 5):
            slots.append(Signal.like(scheduler.slot, name=f"slot_{stage}"))
            with m.If(self._advance):
                m.d.sync += slots[-1].eq(slots[-2])
        pixels = self._gather(m, store.o.pixels, *slots[1:4])
        words = self._choose(m, pixels, slots[3])
        self._serialize(m, self._guard(m, words, slots[4]), slots[4])
        self._drive_cmos(m, words[0], slots[4])
        return m

    def _stage(self, m: Module, value: Value, name: str) -> Signal:
        register = Signal(len(value), name=name, reset_less=True)
        with m.If(self._advance):
            m.d.sync += register.eq(value)
        return register

    def _gather(self, m: Module, block: Value, read: Any, paired: Any, shifted: Any) -> Any:
        """A slot's pixels, from the block that was just read and the one before it."""
        ports = self._config.lvds_ports
        pair = Signal(2 * len(block), reset_less=True)
        with m.If(self._advance):
            m.d.sync += pair.eq(Cat(Mux(read.straddles, pair[len(block) :], block), block))

        def shift(value: Value, offset: Value, bits: range) -> Value:
            for bit in reversed(bits):
                kept = Signal((ports + (1 << bit) - 1) * LONGEST_WORD, name=f"shifted_{bit}")
                m.d.comb += kept.eq(Mux(offset[bit], value[LONGEST_WORD << bit :], value))
                value = kept
            return value

        coarse = shift(pair, paired.offset, range(_FINE_BITS, len(paired.offset)))
        fine = shift(self._stage(m, coarse, "coarse"), shifted.offset, range(_FINE_BITS))
        return data.View(words_layout(ports), fine)

    def _choose(self, m: Module, pixels: Any, slot: Any) -> list[Signal]:
        """Each port's word, a stage later. In a CRC slot it is 0."""
        words = []
        for port, pixel in enumerate(pixels):
            word = Signal(LONGEST_WORD, name=f"chosen_{port}")
            with m.If(slot.count > port), m.Switch(slot.role):
                with m.Case(Role.TRAINING):
                    m.d.comb += word.eq(slot.sync)
                with m.Case(Role.HEADER):
                    m.d.comb += word.eq(
                        slot.header.word_select(port, 8) if port < HEADER_BYTES else 0
                    )
                with m.Case(Role.PIXELS):
                    m.d.comb += word.eq(pixel)
            words.append(self._stage(m, word, f"word_{port}"))
        return words

    def _guard(self, m: Module, words: list[Signal], slot: Any) -> list[Value]:
        """The words, with each port's CRC in the slots for it."""
        covered, low, checks = Signal(), Signal(), Signal()
        m.d.comb += [
            covered.eq(slot.role.as_value().matches(Role.HEADER, Role.PIXELS)),
            low.eq(slot.role == Role.CRC_LOW),
            checks.eq(low | (slot.role == Role.CRC_HIGH)),
        ]
        row = Signal(8)
        m.d.comb += row.eq(Mux(low, slot.header, 0))
        guarded: list[Value] = []
        for port, word in enumerate(words):
            crc = Signal(16, name=f"crc_{port}", reset_less=True)
            following = Mux(covered, next_crc(m, crc, word), Mux(low, crc[8:], crc_seed(port)))
            with m.If(self._advance):
                m.d.sync += crc.eq(following)
            guarded.append(Mux(checks & (slot.count > port), crc[:8] ^ row, word))
        return guarded

    def _serialize(self, m: Module, words: list[Value], slot: Any) -> None:
        """Cuts every channel's words into 8 bits a clock."""
        # Pairs of bits that are left over from earlier words. Four fill a clock without a word.
        pairs = Signal(3)
        m.d.comb += self._advance.eq(~pairs[2])
        m.d.sync += pairs.eq(Mux(self._advance, pairs + slot.size, pairs[:2]))
        taken = Signal()
        m.d.comb += taken.eq(self._advance & ~slot.parallel & (slot.role != Role.NOTHING))
        shift = Cat(Const(0), pairs[:2])
        pins = [self.lvds.sync, *data.View(bits_layout(len(words)), self.lvds.data)]
        for channel, (word, bits) in enumerate(zip([slot.sync, *words], pins, strict=True)):
            rest = Signal(LONGEST_WORD - 2, name=f"rest_{channel}")
            m.d.sync += Cat(bits, rest).eq(rest | Mux(taken, word, 0) << shift)
        with m.If(self._advance):
            m.d.sync += self.lvds.clock.eq(Mux(taken, CLOCK_PATTERN, 0))

    def _drive_cmos(self, m: Module, word: Value, slot: Any) -> None:
        valid = slot.parallel & (slot.role == Role.PIXELS)
        m.d.sync += [
            self.cmos.data.eq(Mux(valid, word, 0)),
            self.cmos.frame_valid.eq(slot.parallel & slot.in_frame),
            self.cmos.line_valid.eq(valid & ~slot.embedded),
            self.cmos.embedded_valid.eq(valid & slot.embedded),
        ]
