"""Keeps whole frames until the PC has read them."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from sslar_boards.protocol import COUNTS_ADDRESS, FRAME, ROW_COUNTS, WORD, Fault
from sslar_hdl.config import SETUP_TICKS, CoreConfig
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.link.receiver import RECEIVER_CLOCKS, pixels_per_beat
from sslar_hdl.link_profile import PREAMBLE_WORDS
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers.embedded import embedded_contents

#: By this many clocks after a frame's end, the receiver has judged its last line.
_LAG_CLOCKS = RECEIVER_CLOCKS + 2


class FrameBuffer(wiring.Component):
    """Records a frame if it has room when that frame starts, and otherwise drops all of it.

    The receiver cannot stall, so neither can any input. A word is one of the receiver's beats:
    each row starts on a new word, and the embedded line follows the last row.

    Members
    -------
    frame_start, frame_end, counts: from the core's monitor.
    pixels, embedded: from the receiver.
    faults: ``Fault`` bits, which mark the frame that is being recorded.
    release: frees the oldest frame, if it is held.
    queue: from now on there is room for two frames, not one. Drops the second, if there is one.
    frame, word: the oldest frame, and its word at ``address`` a clock later.
    dropping: high for one clock for each frame that ``dropped`` counts.
    """

    frame_start: Signal
    frame_end: Signal
    counts: stream.Interface
    pixels: stream.Interface
    embedded: stream.Interface
    faults: Signal
    clock: Signal
    release: Signal
    queue: Signal
    address: Signal
    word: data.View
    frame: data.View
    dropped: Signal
    dropping: Signal

    def __init__(self, config: CoreConfig, rows: int) -> None:
        if not config.lanes or pixels_per_beat(config.lanes) != WORD.length:
            raise ValueError(f"the frame buffer takes a link of 1 or 2 lanes, not {config.lanes}")
        embedded_words = -(-(PREAMBLE_WORDS + len(embedded_contents(config))) // 2)
        self._depth = rows * -(-config.width // WORD.length) + embedded_words
        if self._depth > COUNTS_ADDRESS:
            raise ValueError(f"{config.width}x{rows} pixels are too many for the frame buffer")
        self._config, self._rows = config, rows
        beats = pixel_stream(unsigned(PIXEL_WORD_BITS), WORD.length, always_ready=True)
        super().__init__(
            {
                **{name: In(1) for name in ("frame_start", "frame_end", "release", "queue")},
                "counts": In(stream.Signature(row_counts_layout(config), always_ready=True)),
                "pixels": In(beats),
                "embedded": In(beats),
                "faults": In(len(Fault)),
                "clock": In(32),
                "address": In(16),
                "word": Out(WORD),
                "frame": Out(FRAME),
                "dropped": Out(32),
                "dropping": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pixels, embedded = self.pixels, self.embedded
        # The newest frame is in ``bank``. It becomes the older one when the next frame starts.
        frame: Any = Signal(FRAME)
        older: Any = Signal(FRAME)
        bank, has_older = Signal(), older.held[0]
        m.d.comb += self.frame.eq(Mux(has_older, older, frame))
        words: Memory = Memory(shape=WORD, depth=2 * self._depth, init=[])
        counts: Memory = Memory(shape=WORD, depth=2 * self._rows, init=[])
        m.submodules.words, m.submodules.counts = words, counts
        row_ends = self._held_back(m, self.counts.valid)
        row = (self._held_back(m, self.counts.payload[name]) for name in ROW_COUNTS)
        of_link = self.faults & Fault.DAMAGED_LINE
        faults = of_link | self._held_back(m, self.faults ^ of_link)
        word_in, counts_in = words.write_port(), counts.write_port()
        word_out, counts_out = words.read_port(), counts.read_port()

        reads_counts = Signal()
        m.d.sync += reads_counts.eq(self.address >= COUNTS_ADDRESS)
        m.d.comb += [
            word_out.addr.eq(Cat(bank ^ has_older, self.address)),
            counts_out.addr.eq(Cat(bank ^ has_older, self.address)),
            self.word.eq(Mux(reads_counts, counts_out.data, word_out.data)),
            word_in.addr.eq(Cat(bank, frame.words)),
            word_in.data.eq(Mux(embedded.valid, embedded.payload.pixels, pixels.payload.pixels)),
            counts_in.addr.eq(Cat(bank, frame.rows)),
            *(counts_in.data[at].eq(count) for at, count in enumerate(row)),
        ]

        # Both edges of a frame are taken late, so that its lines all fall between them.
        starts, ends = Signal(_LAG_CLOCKS), Signal(_LAG_CLOCKS)
        m.d.sync += [starts.eq(Cat(self.frame_start, starts)), ends.eq(Cat(self.frame_end, ends))]
        recording, overflow = Signal(), Signal()
        after: Any = Signal(FRAME)
        m.d.comb += after.eq(frame)
        m.d.sync += frame.eq(after)

        with m.If(recording):
            m.d.comb += after.clocks.eq(frame.clocks + 1)
            m.d.comb += after.faults.eq(frame.faults | faults | Mux(overflow, Fault.TOO_LARGE, 0))
            with m.If(pixels.valid | embedded.valid):
                with m.If(frame.words == self._depth):
                    m.d.comb += overflow.eq(1)
                with m.Else():
                    m.d.comb += [word_in.en.eq(1), after.words.eq(frame.words + 1)]
                    m.d.comb += after.pixel_words.eq(frame.pixel_words + pixels.valid)
            with m.If(row_ends):
                with m.If(frame.rows == self._rows):
                    m.d.comb += overflow.eq(1)
                with m.Else():
                    m.d.comb += [counts_in.en.eq(1), after.rows.eq(frame.rows + 1)]
            with m.If(ends[-1]):
                m.d.comb += after.held.eq(1)
                m.d.sync += recording.eq(0)
        with m.Elif(self.release & ~has_older):
            m.d.comb += after.held.eq(0)
        with m.If(self.release):
            m.d.sync += older.held.eq(0)

        queues, in_use = Signal(), recording | frame.held[0]
        moves_up = queues & ~has_older & (~recording | ends[-1])
        refused = starts[-1] & in_use & ~moves_up
        withdrawn = self.queue & has_older & in_use
        m.d.comb += self.dropping.eq(refused | withdrawn)
        m.d.sync += self.dropped.eq(self.dropped + (refused + withdrawn))
        m.d.sync += queues.eq(queues | self.queue)
        with m.If(withdrawn):
            m.d.sync += [recording.eq(0), frame.held.eq(0)]
        with m.Elif(starts[-1] & ~refused):
            m.d.sync += [recording.eq(1), frame.eq(0), frame.faults.eq(faults)]
            m.d.sync += [frame.started.eq(self.clock), frame.dropped.eq(self.dropped)]
            with m.If(in_use):
                m.d.sync += [older.eq(after), bank.eq(~bank)]
        return m

    def _held_back(self, m: Module, value: Value) -> Value:
        """With short ticks, a frame's first row starts before the last frame has been received.

        What does not pass through the link is then delayed until its own frame is recorded.
        """
        for _ in range(_LAG_CLOCKS + 1 - SETUP_TICKS * self._config.clocks_per_tick):
            earlier, value = value, Signal(len(value), name="held_back")
            m.d.sync += value.eq(earlier)
        return value
