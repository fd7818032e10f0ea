"""The ramp-count generator: the global counter, and the code for the ramp DAC."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.policy import window_layout
from sslar_hdl.config import CoreConfig, Ramp

#: What the controller asks for. At most one is high, in the last clock of a tick.
MOVES = data.StructLayout({"clear": 1, "look": 1, "fall_back": 1, "count": 1})


class RampCountGenerator(wiring.Component):
    """Moves the counter, and one clock later the ramp.

    That order lets a column's latch take the new count before the ramp can close it::

        clock    |  0       |  1       |  2       |  3       |
        count    X new count                                 X
        strobe   /‾‾‾‾‾‾‾‾‾‾\\________________________________/
        ramp     ... old    X new code                        ...

    Members
    -------
    move: ``look`` enters ``window``, with the counter on its code and the ramp at its top.
        ``fall_back`` takes the ramp to the window's bottom. ``count`` puts the counter on the
        ramp's code and the ramp one above. ``clear`` takes the ramp to 0.
    strobe: open latches take ``count`` at the end of this clock.
    at_top: the ramp is at the top of the window, or will be in a clock.
    last_window: the conversion ends with this window.
    stride: in builds with ``asslar``, the codes that ``count`` moves the ramp by, short of the
        window's top. The counter then takes their mid-code.
    """

    move: data.View
    window: data.View
    count: Signal
    strobe: Signal
    ramp: Signal
    at_top: Signal
    last_window: Signal
    stride: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._strides, self._predicts = Ramp.ASSLAR in config.ramps, config.predicts
        super().__init__(
            {
                "move": In(MOVES),
                "window": In(window_layout(config)),
                "count": Out(config.bits),
                "strobe": Out(1),
                "ramp": Out(range(config.full_scale + 1)),
                "at_top": Out(1),
                "last_window": Out(1),
                **({"stride": In(config.bits + 1)} if self._strides else {}),
            }
        )
        #: Where the ramp will be in the next clock.
        self.target = Signal.like(self.ramp, name="target")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        target = self.target
        bottom = Signal.like(self.ramp)
        top = Signal.like(self.ramp)

        with m.If(self.move.look):
            m.d.sync += [self.count.eq(self.window.code), target.eq(self.window.hi)]
            lo = self.window.lo if self._predicts else top
            m.d.sync += [bottom.eq(lo), top.eq(self.window.hi), self.at_top.eq(1)]
            m.d.sync += self.last_window.eq(self.window.last)
        with m.If(self.move.fall_back):
            m.d.sync += [target.eq(bottom), self.at_top.eq(0)]
        with m.If(self.move.count):
            if self._strides:
                beyond, reached = Signal(len(top) + 1), Signal.like(top)
                m.d.comb += beyond.eq(target + self.stride)
                m.d.comb += reached.eq(Mux(beyond < top, beyond, top))
                m.d.sync += [self.count.eq((target + reached) >> 1), target.eq(reached)]
                m.d.sync += self.at_top.eq(beyond >= top)
            else:
                m.d.sync += [self.count.eq(target), target.eq(target + 1)]
                m.d.sync += self.at_top.eq(target + 1 == top)
        with m.If(self.move.clear):
            m.d.sync += [target.eq(0), top.eq(0)]

        m.d.sync += [self.ramp.eq(target), self.strobe.eq(self.move.look | self.move.count)]
        return m
