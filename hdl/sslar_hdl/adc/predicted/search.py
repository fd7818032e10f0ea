"""The policy of the predicted ramps: a search for the occupied codes, from the bottom up."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.band import row_settings_layout
from sslar_hdl.adc.policy import window_stream
from sslar_hdl.adc.predicted.history import History
from sslar_hdl.adc.predicted.sizer import Sizer, position_layout
from sslar_hdl.config import CoreConfig


class Search(wiring.Component):
    """Every tick puts the counter on the mid-code of a cell [lo, top), and moves the ramp.

    If the ramp goes to ``top``, the cell's columns have their code. If it goes further, that is a
    probe: with no column in it, all its codes are passed. Otherwise it is refused, and the next
    tick takes the ramp part or all of the way back to ``top``. The cell's code is already in the
    latches, so a refusal costs one tick::

        clock  |  0       |  1              |  2                 |  3          |
               | counter  | ramp, and count | decide and look up | next window |

    Members
    -------
    restart: between conversions, for at least a tick.
    forget: between frames.
    total: the fired columns, valid in the last two clocks of a tick.
    probing: the window that was taken last is a probe.
    refused, finished: what came of it, from the last clock of its tick on. ``finished`` means that
        every column has its code.
    waiting, waited: with compensation: this tick waits for the ramp; a look's wait ends a tick.

    Comparators that lag or are noisy can contradict themselves. So a count never falls, a mark
    counts only while it lies ahead, and full scale ends a row whatever has fired.
    """

    settings: data.View
    restart: Signal
    forget: Signal
    total: Signal
    o: stream.Interface
    probing: Signal
    refused: Signal
    finished: Signal
    waiting: Signal
    waited: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(row_settings_layout(config)),
                "restart": In(1),
                "forget": In(1),
                "total": In(range(config.width + 1)),
                "o": Out(window_stream(config)),
                **{name: Out(1) for name in ("probing", "refused", "finished")},
                **{name: In(1) for name in ("waiting", "waited") if config.compensation},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, window, total = self._config, self.o.payload, Signal.like(self.total, name="known")
        waiting, waited = (self.waiting, self.waited) if config.compensation else (Const(0),) * 2
        m.submodules.history = history = History(config)
        m.submodules.sizer = sizer = Sizer(config)

        # `sizer.position` is where the search will be after this clock.
        position: Any = Signal(position_layout(config))
        m.d.sync += position.eq(sizer.position)
        # A row's last count takes a clock to reach its bin.
        ended = Signal()
        m.d.sync += ended.eq(self.restart & self.finished)
        m.d.comb += [
            sizer.settings.eq(self.settings),
            sizer.restart.eq(self.restart),
            sizer.spend.eq(self.o.ready | waited),
            sizer.forecast.eq(history.forecast),
            history.code.eq(sizer.position.lo),
            history.forget.eq(self.forget),
            history.fold.eq(ended),
        ]

        width, last_width = Signal.like(sizer.width), Signal.like(sizer.width)
        beyond, top, probes = Signal(config.bits + 2), Signal.like(window.hi), Signal()
        m.d.comb += [
            width.eq(Mux(self.refused, last_width, sizer.width)),
            beyond.eq(position.lo + width),
            top.eq(Mux(beyond[config.bits :].any(), config.full_scale, beyond)),
            probes.eq(sizer.free & (sizer.reach > 2 * width)),
            window.lo.eq(position.lo),
            window.hi.eq(Mux(probes, position.lo + sizer.reach, top)),
            window.code.eq((position.lo + top) >> 1),
            window.wide.eq(~probes & (width != 1) & (position.lo != config.full_scale - 1)),
        ]

        hi, found = Signal.like(window.hi), history.i.payload
        with m.If(self.o.ready):
            m.d.sync += [hi.eq(window.hi), found.code.eq(window.code)]
            m.d.sync += [self.probing.eq(probes), last_width.eq(width)]

        clocks = Signal(config.clocks_per_tick - 1)
        m.d.sync += clocks.eq(Cat(sizer.spend, clocks))
        answered = clocks[-1] & ~waiting
        m.d.comb += total.eq(Mux(self.total > position.below, self.total, position.below))
        m.d.comb += [sizer.position.eq(position), found.columns.eq(total - position.below)]
        with m.If(self.restart):
            m.d.comb += sizer.position.eq(0)
            m.d.sync += [self.probing.eq(0), self.refused.eq(0), self.finished.eq(0)]
        with m.Elif(answered & self.probing & (self.total > position.below)):
            m.d.sync += self.refused.eq(1)
            self._refuse(m, position, sizer.position, hi)
        with m.Elif(answered):
            m.d.sync += [self.refused.eq(0), self.finished.eq((total == config.width) | hi[-1])]
            m.d.comb += history.i.valid.eq(1)
            with m.If(history.forecast.quiet):
                m.d.comb += sizer.position.strays.eq(position.strays + found.columns)
            self._accept(m, position, sizer.position, hi, total)
        return m

    def _refuse(self, m: Module, position: data.View, following: data.View, hi: Signal) -> None:
        m.d.comb += following.near.edge.eq(hi)
        with m.If(position.near.count != self.total):
            m.d.comb += [following.near.clear.eq(hi), following.near.count.eq(self.total)]
            m.d.comb += following.far.eq(position.near)

    def _accept(
        self, m: Module, position: data.View, following: data.View, hi: Signal, total: Signal
    ) -> None:
        m.d.comb += [following.lo.eq(hi), following.below.eq(total)]
        for mark in (position.near, position.far):
            with m.If((mark.count == total) & (mark.clear > hi)):
                m.d.comb += following.lo.eq(mark.clear)
        with m.If(position.near.count <= total):
            m.d.comb += following.near.eq(position.far)
