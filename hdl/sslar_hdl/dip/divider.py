"""Turns a sum into a mean, for any number of terms."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.dip.samples import halved


class Divider(wiring.Component):
    """Unsigned restoring division, a bit a clock, rounded to the nearest with a half going up.

    ``done`` comes :meth:`latency` clocks after ``start``.

    Members
    -------
    start: high for one clock, with ``dividend`` valid.
    divisor: at least 1, and steady until ``done``. The quotient must fit ``quotient``.
    done: high for one clock. ``quotient`` holds from then until the next ``done``.
    """

    start: Signal
    dividend: Signal
    divisor: Signal
    done: Signal
    quotient: Signal

    def __init__(self, *, divisor_bits: int, quotient_bits: int) -> None:
        super().__init__(
            {
                "start": In(1),
                "dividend": In(divisor_bits + quotient_bits),
                "divisor": In(divisor_bits),
                "done": Out(1),
                "quotient": Out(quotient_bits),
            }
        )

    @staticmethod
    def latency(quotient_bits: int) -> int:
        """One clock to load, one for each bit and for the half, and one to round."""
        return quotient_bits + 3

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.quotient)
        remainder = Signal(len(self.divisor), reset_less=True)
        # The dividend leaves this register at the top as the quotient enters at the bottom.
        digits = Signal(bits + 1, reset_less=True)
        left = Signal(range(bits + 3))
        rounding = Signal()

        brought_down = Cat(digits[-1], remainder)
        trial = Signal(len(brought_down) + 1)
        m.d.comb += trial.eq(brought_down - self.divisor)
        with m.If(self.start):
            m.d.sync += [Cat(digits, remainder).eq(self.dividend.shift_left(1)), left.eq(bits + 1)]
        with m.Else():
            m.d.sync += [
                remainder.eq(Mux(trial[-1], brought_down, trial)),
                digits.eq(Cat(~trial[-1], digits)),
                left.eq(left - left.any()),
            ]

        m.d.sync += [rounding.eq(left == 1), self.done.eq(rounding)]
        with m.If(rounding):
            m.d.sync += self.quotient.eq(halved(digits))
        return m
