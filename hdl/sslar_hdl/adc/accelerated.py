"""Otaka's and Snoeij's accelerated ramp: windows that widen with the square root of the code."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.policy import window_stream
from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.ramps import MAX_MARGIN

_MOST_STAGES = 3


class RootStep(wiring.Component):
    """Windows max(1, round(margin·√lo)) wide: ``ar``, or ``asslar`` with ``look``.

    With the margin m in eighths, that is (⌊√(m²·lo / 16)⌋ + 1) / 2, which needs no fractions.
    The next window is on ``o`` a tick after the one before it is taken, or after ``restart``.

    Members
    -------
    margin: in eighths. It may change during ``restart``.
    mid: give mid-codes, and not each window's first.
    look: look ahead at every window of more than one code.
    width: that of the window on ``o``, before it is clipped at full scale.
    """

    margin: Signal
    mid: Signal
    look: Signal
    restart: Signal
    width: Signal
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "margin": In(range(2 * MAX_MARGIN)),
                "mid": In(1),
                "look": In(1),
                "restart": In(1),
                "width": Out(range(2 * config.full_scale)),
                "o": Out(window_stream(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, window = self._config, self.o.payload

        margin, square = Signal.like(self.margin), Signal(range(MAX_MARGIN**2 + 1))
        m.d.comb += margin.eq(Mux(self.margin > MAX_MARGIN, MAX_MARGIN, self.margin))
        m.d.sync += square.eq(margin * margin)

        lo = Signal(config.bits)
        with m.If(self.restart):
            m.d.sync += lo.eq(0)
        with m.Elif(self.o.ready):
            m.d.sync += lo.eq(window.hi)

        radicand = Signal(config.bits + 8 + config.bits % 2)
        m.d.comb += radicand.eq((square * lo) >> 4)
        root = _square_root(m, radicand, min(config.clocks_per_tick - 1, _MOST_STAGES) - 1)
        m.d.sync += self.width.eq(Mux(root.any(), (root + 1) >> 1, 1))

        beyond = Signal(config.bits + 2)
        m.d.comb += [
            beyond.eq(lo + self.width),
            window.last.eq(beyond >= config.full_scale),
            window.hi.eq(Mux(window.last, config.full_scale, beyond)),
            window.code.eq(Mux(self.mid, (lo + window.hi) >> 1, lo)),
            window.wide.eq((self.width != 1) & ~lo.all()),
            window.look.eq(self.look & window.wide),
        ]
        return m


def _square_root(m: Module, radicand: Signal, latency: int) -> Value:
    """The whole root, a bit at a time, through ``latency`` registers. ``radicand`` must hold
    still meanwhile, since only the partial results are delayed."""
    digits = len(radicand) // 2
    cuts = {digits * cut // (latency + 1) for cut in range(1, latency + 1)}
    root: Value = Const(0, 0)
    rest: Value = Const(0, 0)
    for digit in range(1, digits + 1):
        brought = Cat(radicand.word_select(digits - digit, 2), rest)
        trial = Signal(digit + 3, name=f"trial_{digit}")
        m.d.comb += trial.eq(brought - Cat(Const(1, 2), root))
        values = Cat(~trial[-1], root), Mux(trial[-1], brought, trial)
        root, rest = Signal(digit, name=f"root_{digit}"), Signal(digit + 1, name=f"rest_{digit}")
        domain = m.d.sync if digit in cuts else m.d.comb
        domain += [root.eq(values[0]), rest.eq(values[1])]
    return root
