"""Decides what each slot carries."""

from typing import Any

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._lvds.store import block_pixels, store_port
from sslar_hdl._lvds.words import HEADER, SIZE, ports_in_use, size_of, word_mask
from sslar_hdl._lvds_format import (
    BURST_WORDS,
    HEADER_BYTES,
    LONGEST_WORD,
    VERSION,
    WORD_LENGTHS,
    Sync,
    burst,
)
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.pixels import PIXEL_WORD_BITS
from sslar_hdl.registers._lvds import OutputPort, lvds_groups


class Role(enum.Enum, shape=3):
    """What the data ports send in a slot."""

    NOTHING = 0
    #: The sync channel's word.
    TRAINING = 1
    HEADER = 2
    PIXELS = 3
    CRC_LOW = 4
    CRC_HIGH = 5


def slot_layout(config: CoreConfig) -> data.StructLayout:
    """All that the later stages need to know of a slot.

    Fields
    ------
    sync: the sync channel's word.
    size: the words' size. For the CMOS port it is 0, so that a slot takes one clock.
    count: the ports that have a word. The others send zeros.
    header: the header's bytes that have not been sent before. In the first CRC slot, the row.
    offset, straddles: where the pixels begin in their block, and whether they end in the next.
    parallel: the slot goes to the CMOS port.
    in_frame: from a frame's first header until its last row's first CRC slot.
    embedded: the slot is of an embedded line.
    """
    return data.StructLayout(
        {
            "role": Role,
            "sync": LONGEST_WORD,
            "size": SIZE,
            "count": range(config.lvds_ports + 1),
            "header": HEADER.size,
            "offset": range(block_pixels(config)),
            "straddles": 1,
            "parallel": 1,
            "in_frame": 1,
            "embedded": 1,
        }
    )


class Scheduler(wiring.Component):
    """Puts a new ``slot`` out after every clock in which ``advance`` is high.

    The settings and ``pixel_bits`` are taken up between two bursts, so a frame always follows a
    whole burst in its own format. The store is asked for the block of the slot's last pixel.

    Members
    -------
    idle: no frame is under way, and a burst has pushed the last one out of the later stages.
    """

    settings: data.View
    pixel_bits: Signal
    advance: Signal
    store: Any
    slot: data.View
    idle: Signal

    def __init__(self, config: CoreConfig, embedded_words: int) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(settings_layout(*lvds_groups(config))),
                "pixel_bits": In(range(PIXEL_WORD_BITS + 1)),
                "advance": In(1),
                "store": In(store_port(config, embedded_words)),
                "slot": Out(slot_layout(config)),
                "idle": Out(1),
            }
        )
        counts = range(config.lvds_ports + 1)
        form = {"ports": counts, "size": SIZE, "parallel": 1, "pixel_bits": len(self.pixel_bits)}
        self._form: Any = Signal(data.StructLayout(form), name="form")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        store, slot, form, line = self.store, self.slot, self._form, self.store.line
        asked, enable = self._asked(m), self.settings.framing_enable
        within = len(slot.offset)
        word, sent = Signal(range(BURST_WORDS)), Signal(range(2 * HEADER_BYTES))
        first, last = (Signal(within + len(store.block), name=name) for name in ("first", "last"))
        left = Signal.like(line.width)
        header: Any = Signal(HEADER)
        rows, frames = Signal.like(header.line), Signal.like(header.frame)
        ends_frame, framing = Signal(), Signal()
        m.d.comb += [
            *(header[name].eq(line[name]) for name, _ in line.shape()),
            header.line.eq(rows),
            header.frame.eq(frames),
            header.pixel_bits.eq(form.pixel_bits),
            header.version.eq(VERSION),
            store.read.eq(self.advance),
            self.idle.eq(~framing & ~store.busy),
        ]

        def send(role: Role, code: Any) -> None:
            m.d.sync += [slot.role.eq(role), slot.sync.eq(code & word_mask(form.size))]

        with m.If(self.advance):
            m.d.sync += [slot.size.eq(form.size), slot.parallel.eq(form.parallel)]
            m.d.sync += slot.count.eq(form.ports)
            with m.FSM():
                with m.State("off"):
                    send(Role.NOTHING, 0)
                    m.d.sync += [slot.count.eq(0), form.eq(asked), frames.eq(0)]
                    with m.If(enable):
                        m.next = "burst"

                with m.State("burst"):
                    words = [Const(each, LONGEST_WORD) for n in WORD_LENGTHS for each in burst(n)]
                    send(Role.TRAINING, Array(words)[Cat(word, form.size)])
                    m.d.sync += word.eq(word + 1)
                    with m.If(word == BURST_WORDS - 1):
                        m.d.sync += [form.eq(asked), framing.eq(0), rows.eq(0)]
                        with m.If(~enable):
                            m.next = "off"
                        with m.Elif(store.busy & (form == asked)):
                            m.d.sync += framing.eq(1)
                            m.next = "between lines"

                with m.State("between lines"):
                    send(Role.TRAINING, Sync.TRAINING)
                    m.d.sync += [sent.eq(2 * form.ports), slot.header.eq(header)]
                    m.d.sync += [first.eq(0), last.eq(form.ports - 1), left.eq(line.width)]
                    with m.If(store.waiting):
                        start = Mux(line.first_row, Sync.FRAME_START, Sync.LINE_START)
                        send(Role.HEADER, Mux(line.embedded, Sync.EMBEDDED_START, start))
                        m.d.sync += slot.in_frame.eq(~line.embedded)
                        m.d.sync += slot.embedded.eq(line.embedded)
                        with m.If(form.ports >= HEADER_BYTES):
                            m.next = "pixels"
                        with m.Else():
                            m.next = "header"

                with m.State("header"):
                    send(Role.HEADER, Sync.HEADER)
                    m.d.sync += sent.eq(sent + form.ports)
                    m.d.sync += slot.header.eq(slot.header >> Cat(Const(0, 3), form.ports[:3]))
                    with m.If(sent >= HEADER_BYTES):
                        m.next = "pixels"

                with m.State("pixels"):
                    send(Role.PIXELS, Sync.IMAGE)
                    m.d.sync += [
                        store.block.eq(last[within:]),
                        slot.offset.eq(first[:within]),
                        slot.straddles.eq(first[within] != last[within]),
                        first.eq(first + form.ports),
                        last.eq(last + form.ports),
                        left.eq(left - form.ports),
                    ]
                    with m.If(left <= form.ports):
                        m.d.sync += slot.count.eq(left)
                        m.next = "end"

                with m.State("end"):
                    send(Role.CRC_LOW, Mux(line.last_row, Sync.FRAME_END, Sync.LINE_END))
                    m.d.comb += store.release.eq(1)
                    m.d.sync += slot.header.eq(rows)
                    m.d.sync += [ends_frame.eq(line.last_row), rows.eq(rows + 1)]
                    m.next = "crc"

                with m.State("crc"):
                    send(Role.CRC_HIGH, Sync.CRC)
                    with m.If(ends_frame):
                        m.d.sync += slot.in_frame.eq(0)
                    with m.If(slot.embedded):
                        m.d.sync += frames.eq(frames + 1)
                        m.next = "burst"
                    with m.Else():
                        m.next = "between lines"
        return m

    def _asked(self, m: Module) -> Any:
        """The format that the settings ask for, a clock after them."""
        asked: Any = Signal.like(self._form, name="asked")
        parallel = self.settings.output_port == OutputPort.CMOS
        ports = ports_in_use(self.settings.active_ports, self._config.lvds_ports)
        m.d.sync += [
            asked.ports.eq(Mux(parallel, 1, ports)),
            asked.size.eq(Mux(parallel, 0, size_of(self.pixel_bits))),
            asked.parallel.eq(parallel),
            asked.pixel_bits.eq(self.pixel_bits),
        ]
        return asked
