"""The policy of ``stream``: a sweep that runs ahead of the answers, and rolls back when wrong."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._ramps import STREAM_LATE_TICKS
from sslar_hdl.adc._stream.planner import Planner
from sslar_hdl.adc._stream.tally import Tally
from sslar_hdl.adc._stream.watcher import Watcher
from sslar_hdl.adc.band import row_settings_layout
from sslar_hdl.adc.policy import window_stream
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers._settling import settling_group

#: From the last look at the credit, this many windows may each wait and gain nothing.
_WINDOWS_AT_RISK = STREAM_LATE_TICKS + 3


def flight_layout(config: CoreConfig) -> data.StructLayout:
    """A window whose answer is on its way.

    Fields
    ------
    lo, hi: its codes.
    top, code: the cell at its start. A skip carries that cell's code, in case it fails.
    valid: no roll-back has cancelled it.
    """
    edge = config.bits + 1
    fields = {"lo": edge, "hi": edge, "top": edge, "code": config.bits}
    return data.StructLayout(fields | {"skip": 1, "wide": 1, "valid": 1})


class Sweep(wiring.Component):
    """Offers a cell or a skip at every step, and never waits for an answer.

    A window's answer is used three steps after it. If a skip held a column, that step takes the
    ramp back, and the two windows between are lost. The columns in the skip latched the code of
    its first cell, so the way back ends at that cell's top and converts it::

        step    |  0    |  1    |  2    |  3          |  4
        window  |  skip |  lost |  lost |  first cell |  the rest, in shorter skips or in cells

    Members
    -------
    restart: between conversions, for at least two clocks. ``settings`` is steady from the first.
    forget: the rows so far say nothing of the next.
    step: a window is taken, or the conversion ends.
    tick: every tick of a conversion, whether it ends in a step or waits for the ramp to settle.
    finished: every column has its code, so the next step should end the conversion.
    jumped, refused: at the last step, a skip proved right; the ramp rolled back.
    guarding: the window that was taken last serves only a guarded column.
    """

    settings: data.View
    settling: data.View
    restart: Signal
    forget: Signal
    step: Signal
    tick: Signal
    fired: Signal
    guarded: Signal
    o: stream.Interface
    finished: Signal
    jumped: Signal
    refused: Signal
    guarding: Signal

    def __init__(self, config: CoreConfig, *, guard: bool) -> None:
        self._config, self._guard = config, guard
        super().__init__(
            {
                "settings": In(row_settings_layout(config)),
                "settling": In(settings_layout(settling_group(config))),
                **{name: In(1) for name in ("restart", "forget", "step", "tick")},
                "fired": In(config.width),
                "guarded": In(range(config.width + 1)),
                "o": Out(window_stream(config)),
                **{name: Out(1) for name in ("finished", "jumped", "refused", "guarding")},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, layout = self._config, flight_layout(self._config)
        m.submodules.watcher = watcher = Watcher(config, guard=self._guard)
        m.submodules.tally = tally = Tally(config)
        m.submodules.planner = planner = Planner(config)
        plain = self._widths(m, planner)

        # The three windows in flight. The last one's end is where the next starts.
        newest: Any = Signal(layout)
        middle: Any = Signal(layout)
        oldest: Any = Signal(layout)
        # After a roll-back, the stretch below `until` is swept again: code by code if `exact`, and
        # otherwise in skips of `shorter` codes if `reskips`.
        until, shorter = Signal(config.bits + 1), Signal(config.bits)
        exact, reskips, free = Signal(), Signal(), Signal()

        # A row's loop is: read the plan, add, select, and read the plan at the sum. So each width
        # has an adder of its own, and every choice is made after them.
        lo, entry = newest.hi, planner.entry
        again, counting, follows = Signal(), Signal(), Signal()
        m.d.comb += [again.eq(lo < until), counting.eq(again & exact), follows.eq(free & ~counting)]

        def above(step: Value | int, name: str) -> Signal:
            signal = Signal(config.bits + 1, name=name)
            m.d.comb += signal.eq(lo + step)
            return signal

        top = Mux(counting, above(1, "next_code"), above(plain, "plain_top"))
        top = Mux(follows, above(entry.width, "planned_top"), top)
        code = Mux(counting, lo, above(plain >> 1, "plain_code"))
        code = Mux(follows, above(entry.width >> 1, "planned_code"), code)
        far = Mux(again, above(shorter, "shorter_top"), above(entry.reach, "skip_top"))

        ahead: Any = Signal(layout)
        hi = Mux(ahead.skip, far, top)
        m.d.comb += [
            ahead.lo.eq(lo),
            ahead.top.eq(Mux(top[-1], config.full_scale, top)),
            ahead.hi.eq(Mux(hi[-1], config.full_scale, hi)),
            ahead.code.eq(Mux(code[-1], config.full_scale - 1, code)),
            ahead.skip.eq(free & ~lo[-1] & Mux(again, reskips, entry.skips)),
            ahead.wide.eq(~counting & (Mux(free, entry.width, plain) != 1)),
            ahead.valid.eq(1),
        ]

        # What a roll-back needs is worked out on the way, so that an answer only has to select.
        length, least = Signal(config.bits + 1), Signal(config.bits + 9)
        quarter, worthwhile, holds_cell = Signal(config.bits), Signal(), Signal()
        with m.If(self.step):
            m.d.sync += length.eq(newest.hi - newest.lo)
            m.d.sync += least.eq((newest.top - newest.lo)[:-1] << 1 << self.settling.skip_cost)
            m.d.sync += [quarter.eq(length >> 2), worthwhile.eq(length >> 2 > least)]
            m.d.sync += holds_cell.eq(middle.top <= middle.hi)

        answer, rounded, back, stands = watcher.answer, Signal(), Signal(), Signal()
        m.d.comb += [
            rounded.eq(oldest.wide & answer.guard_hit),
            back.eq(oldest.valid & (oldest.skip & answer.hit | rounded)),
            stands.eq(oldest.valid & ~back),
            self.finished.eq(stands & (~answer.open | oldest.hi[-1])),
        ]
        taken: Any = Signal(layout)
        m.d.comb += [taken.eq(ahead), planner.code.eq(hi)]
        with m.If(back):
            converts = holds_cell & ~rounded
            resume = Mux(converts, oldest.top, oldest.lo)
            m.d.comb += [taken.hi.eq(resume), taken.code.eq(oldest.code), taken.valid.eq(converts)]
            m.d.comb += [taken.skip.eq(0), taken.wide.eq(0), planner.code.eq(resume)]
        with m.If(self.restart):
            m.d.comb += planner.code.eq(0)
        m.d.comb += [self.o.payload.hi.eq(taken.hi), self.o.payload.code.eq(taken.code)]

        sure = Signal(config.bits + 1)
        with m.If(self.step):
            m.d.sync += [newest.eq(taken), middle.eq(newest), oldest.eq(middle)]
            m.d.sync += self.guarding.eq(Mux(back, ~oldest.skip, counting))
            m.d.sync += [tally.cell.eq(stands & ~oldest.skip)]
            m.d.sync += tally.bin.eq(oldest.code[-len(tally.bin) :])
            with m.If(back):
                m.d.sync += [middle.valid.eq(0), oldest.valid.eq(0), until.eq(oldest.hi)]
                m.d.sync += [exact.eq(~oldest.skip), shorter.eq(quarter)]
                m.d.sync += reskips.eq(oldest.skip & worthwhile)
            with m.If(stands):
                m.d.sync += sure.eq(oldest.hi)
        with m.If(self.restart):
            m.d.sync += [each.valid.eq(0) for each in (newest, middle, oldest)]
            m.d.sync += [newest.hi.eq(0), until.eq(0), sure.eq(0), self.guarding.eq(0)]
        has_credit = self._has_credit(m, plain, sure)
        with m.If(self.step | self.restart):
            m.d.sync += free.eq(planner.planned & has_credit)

        stepped, ended = Signal(), Signal()
        m.d.sync += [stepped.eq(self.step), ended.eq(self.step & self.finished)]
        m.d.sync += self.jumped.eq(self.step & stands & oldest.skip)
        m.d.sync += self.refused.eq(self.step & back)
        for block in (watcher, tally):
            m.d.comb += [block.fired.eq(self.fired), block.stepped.eq(stepped)]
        m.d.comb += [
            watcher.guarded.eq(self.guarded),
            tally.ended.eq(ended),
            tally.keep.eq(planner.keep),
            planner.skip_cost.eq(self.settling.skip_cost),
            planner.fetch.eq(self.step | self.restart),
            planner.tick.eq(self.tick),
            planner.ended.eq(ended),
            planner.forget.eq(self.forget),
            planner.start.eq(tally.start),
            planner.count.eq(tally.count),
        ]
        return m

    def _widths(self, m: Module, planner: Planner) -> Signal:
        """Gives the planner its settings. Returns the width of a cell that is not planned."""
        most, step, error = self._config.full_scale - 1, self.settings.step, self.settings.max_error
        m.d.sync += planner.widest.eq(Mux(error > most // 2, most, Cat(1, error)))
        m.d.sync += planner.step.eq(Mux(step > most, most, step))
        plain = Signal(self._config.bits)
        m.d.sync += plain.eq(Mux(planner.step > planner.widest, planner.widest, planner.step | 1))
        return plain

    def _has_credit(self, m: Module, plain: Signal, sure: Signal) -> Value:
        """The plan is followed only while the sweep is not far behind a ramp of plain cells: by
        half of full scale, or with cells of one code by an eighth, less what a failure can cost."""
        full_scale = self._config.full_scale
        at_risk = _WINDOWS_AT_RISK * (self.settling.settle_limit + 1) + STREAM_LATE_TICKS + 1
        handicap = Signal(range(2 * full_scale))
        m.d.sync += handicap.eq(
            Mux(at_risk > full_scale, full_scale, at_risk + full_scale * 3 // 8)
        )

        # Where that ramp would be, less half of full scale. It stops once it is out of reach.
        pace = Signal(range(-full_scale, 4 * full_scale))
        with m.If(self.restart):
            m.d.sync += pace.eq(Mux(plain == 1, handicap, 0) - full_scale // 2)
        with m.Elif(self.tick & ~self.guarding & (pace[-2:] != 1)):
            m.d.sync += pace.eq(pace + plain)
        return pace <= sure
