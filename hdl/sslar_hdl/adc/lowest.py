"""A priority encoder."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value


def lowest_one(m: Module, bits: Value) -> Signal:
    """The place of the lowest 1, by halving. ``bits`` is a power of two long."""
    place = Signal(range(len(bits)), name="lowest")
    digits: list[Signal] = []
    while len(bits) > 1:
        half = len(bits) // 2
        upper, kept = Signal(name=f"upper_{half}"), Signal(half, name=f"kept_{half}")
        m.d.comb += [upper.eq(~bits[:half].any()), kept.eq(Mux(upper, bits[half:], bits[:half]))]
        bits, digits = kept, [upper, *digits]
    m.d.comb += place.eq(Cat(digits))
    return place
