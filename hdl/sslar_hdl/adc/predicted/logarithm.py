"""Mitchell's logarithm to base 2, in eighths. It makes a quotient or a cube root cheap."""

from amaranth.hdl import Cat, Const, Module, Signal, Value

OCTAVE = 8
_FRACTION_BITS = 3


def log_of_constant(value: int) -> int:
    """:func:`log_of` a number that the build fixes."""
    place = value.bit_length() - 1
    return OCTAVE * place + (value * OCTAVE >> place) % OCTAVE


def log_of(m: Module, value: Value, name: str) -> Signal:
    """The leading bit's place, then the three bits after it. 0 counts as 1."""
    padded = Signal(len(value) + _FRACTION_BITS, name=f"{name}_padded")
    log = Signal(range(OCTAVE * len(value)), name=f"log_{name}")
    m.d.comb += padded.eq(value << _FRACTION_BITS)
    with m.Switch(padded[_FRACTION_BITS:]):
        for place in range(len(value)):
            with m.Case("1".rjust(len(value) - place, "0") + "-" * place):
                m.d.comb += log.eq(Cat(padded[place:][:_FRACTION_BITS], Const(place)))
    return log


def exp_of(m: Module, log: Signal, bits: int, name: str) -> Signal:
    """The inverse, rounded down. It is 0 below 0, and stops at 2 to the power of ``bits``."""
    result = Signal(bits + 1, name=name)
    mantissa = Cat(log[:_FRACTION_BITS], 1)
    with m.Switch(log[_FRACTION_BITS:]):
        for place in range(bits):
            with m.Case(place):
                m.d.comb += result.eq(mantissa << place >> _FRACTION_BITS)
        with m.Default():
            m.d.comb += result[bits].eq(~log[-1])
    return result
