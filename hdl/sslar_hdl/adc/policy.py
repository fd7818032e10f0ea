"""Ramp techniques, as schedules of windows over the same column bank."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig


def window_layout(config: CoreConfig) -> data.StructLayout:
    """One window. It starts where the one before it ended, and a row's first starts at 0.

    Fields
    ------
    hi: the first code above the window.
    code: what a column in the window gets, unless the ramp falls back.
    look: ask the event detector before moving on.
    last: the conversion ends with this window.
    wide: the window has more than one code, so ``code`` may be wrong.
    lo: only in builds with a predicted ramp, whose windows may start anywhere.
    """
    fields = {"hi": config.bits + 1, "code": config.bits, "look": 1, "last": 1, "wide": 1}
    return data.StructLayout(fields | ({"lo": config.bits} if config.predicts else {}))


def window_stream(config: CoreConfig) -> stream.Signature:
    """What a policy offers. The ramp cannot wait, so the next window is always there."""
    return stream.Signature(window_layout(config), always_valid=True)


class FixedStep(wiring.Component):
    """Windows of one width, each with its mid-code: ``ssr``, or ``sslar`` with ``look``.

    The first window is on ``o`` one clock after ``restart``, and each later one a clock after
    the one before it is taken. ``step`` must be steady for a clock before that.

    Members
    -------
    step: codes in a window. 0 acts as 1.
    look: look ahead at every window.
    restart: go back to code 0.
    """

    step: Signal
    look: Signal
    restart: Signal
    o: stream.Interface

    def __init__(self, config: CoreConfig, *, step_bits: int) -> None:
        self._config = config
        super().__init__(
            {
                "step": In(step_bits),
                "look": In(1),
                "restart": In(1),
                "o": Out(window_stream(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        full_scale, window = self._config.full_scale, self.o.payload

        step = Signal(range(full_scale + 1))
        m.d.sync += step.eq(Mux(self.step >= full_scale, full_scale, self.step | (self.step == 0)))

        lo = Mux(self.restart, 0, window.hi[:-1])
        clipped = lo + step >= full_scale
        m.d.sync += window.look.eq(self.look)
        with m.If(self.restart | self.o.ready):
            m.d.sync += [
                window.hi.eq(Mux(clipped, full_scale, lo + step)),
                window.code.eq(Mux(clipped, (lo | full_scale) >> 1, lo + (step >> 1))),
                window.last.eq(clipped),
                window.wide.eq((step != 1) & (lo != full_scale - 1)),
            ]
        return m


class EveryCode(wiring.Component):
    """The plain ramp that counters follow: one code a window, to the top of either conversion.

    Members
    -------
    reset_range: the top of the reset conversion. The signal's is that much above full scale.
    reset_level: which of the two this is.
    restart: go back to code 0.
    """

    reset_range: Signal
    reset_level: Signal
    restart: Signal
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "reset_range": In(config.bits),
                "reset_level": In(1),
                "restart": In(1),
                "o": Out(window_stream(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hi = Signal.like(self.o.payload.hi)
        with m.If(self.restart):
            m.d.sync += hi.eq(1)
        with m.Elif(self.o.ready):
            m.d.sync += hi.eq(hi + 1)
        top = Cat(self.reset_range, ~self.reset_level)
        m.d.comb += [self.o.payload.hi.eq(hi), self.o.payload.last.eq(hi == top)]
        return m
