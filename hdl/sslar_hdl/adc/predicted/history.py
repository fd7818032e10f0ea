"""A running histogram of the rows above, and what it predicts from a code upward."""

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.lowest import lowest_one
from sslar_hdl.adc.predicted.logarithm import OCTAVE, log_of
from sslar_hdl.config import CoreConfig

_MOST_BIN_BITS = 6
#: A bin is expected to be occupied from this much history on. One column a row settles at 4.
_OCCUPIED = 3


def bin_bits(config: CoreConfig) -> int:
    """The top bits of a code that name its bin."""
    return min(config.bits, _MOST_BIN_BITS)


def forecast_layout(config: CoreConfig) -> data.StructLayout:
    """What the history says at one code.

    Fields
    ------
    gap: the log of the codes between columns, in this bin and the next.
    quiet: hardly any column is expected there.
    stop: where a probe must end: the next occupied bin, if empty ones come first.
    mass: the log of the sum of the bins' cube roots, from this one up.
    """
    log = range(-32 * OCTAVE, 32 * OCTAVE)
    return data.StructLayout({"gap": log, "quiet": 1, "stop": config.bits + 1, "mass": log})


class History(wiring.Component):
    """Learns from the event detector's counts, so it is ready as soon as a row is converted.

    The bins are flip-flops, because all of them decay at once and all are summed in every tick.
    A memory would need a pass between rows, and the ramp would have to wait for it.

    Members
    -------
    i: the columns that took a code. A row's codes come in rising order.
    fold: the row is complete; each bin halves, and gains twice the row's count.
    forget: start as if one even row had gone before.
    forecast: that at ``code``, one clock later.
    """

    i: stream.Interface
    fold: Signal
    forget: Signal
    code: Signal
    forecast: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        found = data.StructLayout({"code": config.bits, "columns": range(config.width + 1)})
        super().__init__(
            {
                "i": In(stream.Signature(found, always_ready=True)),
                "fold": In(1),
                "forget": In(1),
                "code": In(config.bits),
                "forecast": Out(forecast_layout(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, forecast = self._config, self.forecast
        shift = config.bits - bin_bits(config)
        bins = self._learn(m, shift)
        at = self.code[shift:]

        # A bin and its neighbour are one even and one odd, so each needs only half a multiplexer.
        even, odd, density = (Signal(len(bins[0]) + 2, name=n) for n in ("even", "odd", "density"))
        m.d.comb += [
            even.eq(Array([*bins[::2], Const(0)])[at[1:] + at[0]]),
            odd.eq(Array(bins[1::2])[at[1:]]),
            density.eq(Mux(at[0], 2 * odd + even, 2 * even + odd)),
        ]
        gap = OCTAVE * (shift + 4) - log_of(m, density, "density")
        m.d.sync += forecast.gap.eq(Mux(density.any(), gap, OCTAVE * (shift + 6)))
        m.d.sync += forecast.quiet.eq(density < _OCCUPIED)

        from_here, ahead = Signal(len(bins)), Signal(len(bins))
        m.d.comb += from_here.eq(Const(-1, len(bins)).as_unsigned() << at)
        # Written without a comparison, which would take a carry chain for each bin.
        occupied = Cat(each[2:].any() | each[:2].all() for each in bins)
        m.d.comb += ahead.eq(occupied & from_here << 1)
        nearest = lowest_one(m, ahead)
        stops = ahead.any() & (nearest != at + 1)
        m.d.sync += forecast.stop.eq(Mux(stops, nearest << shift, config.full_scale))

        terms = [_cube_root(m, each, from_here[n], n) for n, each in enumerate(bins)]
        m.d.sync += forecast.mass.eq(log_of(m, _sum(m, terms), "mass"))
        return m

    def _learn(self, m: Module, shift: int) -> list[Signal]:
        width, count = self._config.width, 1 << bin_bits(self._config)
        found, target = self.i.payload, self.i.payload.code[shift:]

        # Codes rise, so one running sum serves whichever bin is being filled.
        filling, running = Signal(range(count)), Signal(range(width + 1))
        with m.If(self.i.valid):
            m.d.sync += filling.eq(target)
            m.d.sync += running.eq(Mux(target == filling, running, 0) + found.columns)
        with m.If(self.fold | self.forget):
            m.d.sync += running.eq(0)

        rows = [Signal.like(running, name=f"row_{n}") for n in range(count)]
        bins = [Signal(range(4 * width + 1), name=f"bin_{n}") for n in range(count)]
        with m.If(self.fold | self.forget):
            m.d.sync += [row.eq(0) for row in rows]
        with m.Else():
            m.d.sync += Array(rows)[filling].eq(running)
        with m.If(self.forget):
            m.d.sync += [each.eq(2 * width // count) for each in bins]
        with m.Elif(self.fold):
            m.d.sync += [
                each.eq(Cat(each[1], each[2:] + row)) for each, row in zip(bins, rows, strict=True)
            ]
        return bins


def _cube_root(m: Module, count: Signal, wanted: Value, index: int) -> Signal:
    """Four times the cube root of the leading bit; 1 for an empty bin; 0 if not ``wanted``."""
    roots = [round(4 * 2 ** (place / 3)) for place in range(len(count))]
    root = Signal(range(roots[-1] + 1), name=f"root_{index}")
    with m.If(wanted), m.Switch(count):
        for place, value in enumerate(roots):
            with m.Case("1".rjust(len(count) - place, "0") + "-" * place):
                m.d.comb += root.eq(value)
        with m.Default():
            m.d.comb += root.eq(1)
    return root


def _sum(m: Module, terms: list[Signal]) -> Signal:
    while len(terms) > 1:
        pairs = list(zip(terms[::2], terms[1::2], strict=True))
        terms = [Signal(len(a) + 1, name=f"sum_{len(pairs)}_{n}") for n, (a, _) in enumerate(pairs)]
        m.d.comb += [term.eq(a + b) for term, (a, b) in zip(terms, pairs, strict=True)]
    return terms[0]
