"""Reads each row a row time ahead of its conversion, and starts an exposure a frame ahead."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.control.timer import Timer
from sslar_hdl.registers._clocks import OVERLAP_GROUP, READ_TICK_BITS
from sslar_hdl.registers.core import frame_group


class Overlap(wiring.Component):
    """Fills one set of the columns' analog memories while the converter works from the other.

    ::

        sequencer  | setup | exposure | read   | row 0  | row 1  | row 2  | blank |
        read                          |0|      |1|      |2|
        bank                          |   0    |   1    |   0    |   1
        the next exposure, with overlap_rows at 2       |-------------------------

    With CDS a read has two parts, the reset level's and the signal's. A tick follows each.

    Members
    -------
    tick, cds: as on the row sequencer.
    begin_first_read, begin_row: that phase starts with the next tick.
    may_expose: the shutter is global, and another frame is asked for that needs no trigger.
    begin_read: a row's read starts with the next tick.
    begin_exposure: likewise the next frame's exposure.
    done: high from the tick after a read.
    promised: that exposure has begun, and its frame's first read has not.
    read, read_reset, bank: the analog boundary.
    """

    settings: data.View
    tick: Signal
    cds: Signal
    begin_first_read: Signal
    begin_row: Signal
    may_expose: Signal
    begin_read: Signal
    begin_exposure: Signal
    done: Signal
    promised: Signal
    read: Signal
    read_reset: Signal
    bank: Signal

    def __init__(self, config: CoreConfig) -> None:
        inputs = "tick", "cds", "begin_first_read", "begin_row", "may_expose"
        outputs = "begin_read", "begin_exposure", "done", "promised", "read", "read_reset", "bank"
        super().__init__(
            {
                "settings": In(settings_layout(frame_group(config), OVERLAP_GROUP)),
                **{name: In(1) for name in inputs},
                **{name: Out(1) for name in outputs},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings

        # Rows that have yet to start. A row is long enough for the two flags to follow it.
        left = Signal.like(settings.height)
        more, near_end = Signal(), Signal()
        m.d.sync += more.eq(left > 1)
        m.d.sync += near_end.eq(settings.overlap_rows.any() & (left <= settings.overlap_rows))
        with m.If(self.begin_first_read):
            m.d.sync += [left.eq(settings.height), self.promised.eq(0)]
        with m.If(self.begin_row):
            m.d.sync += [left.eq(left - 1), self.bank.eq(~self.bank)]
            with m.If(near_end & self.may_expose & ~self.promised):
                m.d.comb += self.begin_exposure.eq(1)
                m.d.sync += self.promised.eq(1)

        timer = Timer(m, self.tick, READ_TICK_BITS, "read")
        m.d.comb += self.begin_read.eq(self.begin_first_read | self.begin_row & more)
        m.d.comb += self.done.eq(~self.read & ~self.read_reset)
        with m.If(self.begin_read | self.tick & self.read_reset & ~self.read):
            m.d.sync += [self.read.eq(1), self.read_reset.eq(self.begin_read & self.cds)]
            timer.start(settings.read_ticks)
        with m.Elif(self.tick & timer.ending):
            m.d.sync += self.read.eq(0)
        return m
