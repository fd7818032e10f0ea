"""Makes whole rows of AXI4-Stream video, whatever arrives."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._axi.pins import video
from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.dip.pipeline import SkidBuffer
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers._axi import FAULT_GROUP

#: What the block reports, under the names of the registers that count it.
EVENTS = ("frame_count", *(register.name for register in FAULT_GROUP.registers))


def camera_video(config: CoreConfig) -> wiring.Signature:
    """The bus that brings codes. A line's length is known, so it needs no ``tkeep``."""
    return video(config.pixels_per_clock, PIXEL_WORD_BITS // 8, keep=False)


class VideoIn(wiring.Component):
    """Passes a beat a clock, across lines and frames too. The latency is 2 clocks.

    A short line is filled with zeros, and a long one is cut. A frame that starts early ends the
    last one with the line that was due, filled with zeros, so it waits for no more than a line.
    Lines outside a frame are dropped.

    Members
    -------
    height: at least 1. It changes only while ``closed``, 2 clocks before ``may_start`` rises.
    may_start: a frame's first beat waits for this.
    waiting: such a beat is next.
    closed: no frame is in progress, none may start, and ``o`` has nothing.
    starts: high in the clock in which a frame starts.
    busy: some beat is inside, or a frame is in progress.
    events: each is high for a clock, after what its name counts.
    """

    axis: Any
    o: Any
    height: Signal
    may_start: Signal
    waiting: Signal
    closed: Signal
    starts: Signal
    busy: Signal
    events: Any

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "axis": In(camera_video(config)),
                "o": Out(pixel_stream(unsigned(config.bits), config.pixels_per_clock)),
                "height": In(range(MAX_HEIGHT + 1)),
                "may_start": In(1),
                **dict.fromkeys(("waiting", "closed", "starts", "busy"), Out(1)),
                "events": Out(data.StructLayout(dict.fromkeys(EVENTS, 1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, lanes, events = self._config, self._config.pixels_per_clock, self.events
        source = self._arrivals(m)
        m.submodules.leaving = leaving = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, leaving.o, wiring.flipped(self.o))
        sink: Any = leaving.i
        beat, row = source.payload, sink.payload

        in_frame, filling, dropping = Signal(), Signal(), Signal()
        offered = source.valid & ~filling
        passes = offered & Mux(in_frame, ~beat.user & ~dropping, beat.user & self.may_start)
        dropped = offered & ~beat.user & (dropping | ~in_frame)
        early = offered & beat.user & in_frame
        passed, step = passes & sink.ready, sink.valid & sink.ready
        m.d.comb += [
            source.ready.eq(dropped | passed),
            sink.valid.eq(passes | filling),
            row.pixels.eq(Mux(filling, 0, beat.codes)),
            row.count.eq(Mux(row.last, (config.width - 1) % lanes + 1, lanes)),
            self.waiting.eq(source.valid & beat.user),
            self.starts.eq(passed & ~in_frame),
            self.closed.eq(~in_frame & ~self.may_start & ~self.o.valid),
            self.busy.eq(source.valid | in_frame | self.o.valid),
        ]
        self._count(m, row, step=step, rewind=~in_frame & ~self.may_start, cut=early)

        short, long = passed & beat.last & ~row.last, passed & row.last & ~beat.last
        with m.If(step):
            m.d.sync += in_frame.eq(~(row.last & row.last_row))
        m.d.sync += filling.eq(short | early | filling & ~(step & row.last))
        with m.If(dropped):
            m.d.sync += dropping.eq(~beat.last)
        with m.Elif(passed | early):
            m.d.sync += dropping.eq(long)
        m.d.sync += [
            events.frame_count.eq(step & row.last & row.last_row),
            events.short_lines.eq(short),
            events.long_lines.eq(long),
            events.early_frames.eq(early),
            events.stray_lines.eq(dropped & ~dropping),
        ]
        return m

    def _arrivals(self, m: Module) -> Any:
        """The bus behind a skid buffer, so that ``tready`` comes from a flip-flop."""
        axis, bits, lanes = self.axis, self._config.bits, self._config.pixels_per_clock
        layout = data.StructLayout({"codes": bits * lanes, "user": 1, "last": 1})
        m.submodules.arriving = arriving = SkidBuffer(layout)
        codes = (axis.tdata.word_select(n, PIXEL_WORD_BITS)[:bits] for n in range(lanes))
        m.d.comb += [
            arriving.i.payload.eq(Cat(*codes, axis.tuser, axis.tlast)),
            arriving.i.valid.eq(axis.tvalid),
            axis.tready.eq(arriving.i.ready),
        ]
        return arriving.o

    def _count(self, m: Module, row: Any, *, step: Value, rewind: Value, cut: Value) -> None:
        """Drives the flags of the beat that is due, each from a flip-flop."""
        beats = self._config.beats_per_row
        beat, rows_left = Signal(range(max(beats, 2))), Signal.like(self.height)
        last, first_row, last_row = Signal(init=beats == 1), Signal(init=1), Signal()
        one_row = Signal()
        m.d.sync += one_row.eq(self.height == 1)
        m.d.comb += [row.last.eq(last), row.first_row.eq(first_row), row.last_row.eq(last_row)]

        if beats > 1:
            with m.If(step):
                m.d.sync += [beat.eq(Mux(last, 0, beat + 1)), last.eq(beat == beats - 2)]
        with m.If(rewind | step & last & last_row):
            m.d.sync += [rows_left.eq(self.height), first_row.eq(1), last_row.eq(one_row)]
        with m.Elif(step & last):
            m.d.sync += [rows_left.eq(rows_left - 1), first_row.eq(0), last_row.eq(rows_left == 2)]
        with m.Elif(cut):
            # The DIP's blocks act on this flag only at a row's last beat.
            m.d.sync += last_row.eq(1)
