"""The ramp as the comparators see it: through a mismatched DAC and one pole, with noise."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._flaws import (
    CLOCK_BITS,
    FRACTION,
    HASH_STEPS,
    NOISE_BYTES,
    NOISE_FRACTION,
    POLE_BITS,
    WORD_BITS,
)
from sslar_hdl.config import MAX_BITS, CoreConfig
from sslar_hdl.frontend.boundary import boost_shape
from sslar_hdl.registers._settling import BOOST_FRACTION


def noise_of(m: Module, key: Value, scale: Value, name: str) -> Value:
    """A nearly normal draw: the sum of the bytes of the key's hash, less their mean, scaled."""
    for step, (factor, shift) in enumerate(HASH_STEPS):
        product, hashed = Signal(64, name=f"{name}_product{step}"), Signal(64, name=f"{name}{step}")
        m.d.comb += [product.eq(_low_product(key, factor)), hashed.eq(product ^ product >> shift)]
        key = hashed
    total = sum(key.word_select(byte, 8) for byte in range(NOISE_BYTES)) - 255 * NOISE_BYTES // 2
    return total * scale >> NOISE_FRACTION


def _low_product(key: Value, factor: int) -> Value:
    """Modulo 2^64, by halves. A product of 128 bits would slow every simulation, flawed or not."""
    high, low = divmod(factor, 1 << 32)
    first = key[:32] * low
    return Cat(first[:32], (first[32:] + (key[:32] * high)[:32] + (key[32:] * low)[:32])[:32])


class RampLag(wiring.Component):
    """Stands between the core's ramp and the emulator's comparators.

    In each clock r ← r + α·(ramp − r), and a column of level v is fired while r > v + ½. That is
    the same as an ideal comparator against the whole code ``seen``. While ``sample`` is high, a
    switch holds r at 0. With no pole, noise or weights, ``seen`` is the ramp itself.

    Members
    -------
    pole, seed, noise, weights: the words of :mod:`sslar_hdl._flaws`.
    forget: the conversions are numbered from 0 again. A noise draw depends only on the seed, that
        number and the clock within the conversion.
    key: those three, for whatever else draws noise.
    """

    pole: Signal
    seed: Signal
    noise: Signal
    weights: list[Signal]
    forget: Signal
    sample: Signal
    ramp: Signal
    boost: Signal
    seen: Signal
    key: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "pole": In(POLE_BITS),
                "seed": In(WORD_BITS),
                "noise": In(WORD_BITS),
                "weights": In(signed(WORD_BITS)).array(config.bits),
                "forget": In(1),
                "sample": In(1),
                "ramp": In(config.bits + 1),
                "boost": In(boost_shape(config)),
                "seen": Out(config.bits + 1),
                "key": Out(64),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._config.bits
        clock, conversion, sampled = Signal(CLOCK_BITS), Signal(WORD_BITS, init=-1), Signal()
        m.d.sync += [sampled.eq(self.sample), clock.eq(Mux(self.sample, 0, clock + 1))]
        with m.If(self.forget):
            m.d.sync += conversion.eq(-1)
        with m.Elif(self.sample & ~sampled):
            m.d.sync += conversion.eq(conversion + 1)
        m.d.comb += self.key.eq(Cat(clock, (conversion + self.seed)[:WORD_BITS]))

        volts = signed(MAX_BITS + 4 + FRACTION)
        driven, before, now, noisy = (
            Signal(volts, name=n) for n in ("driven", "r", "now", "noisy")
        )
        errors = (Mux(self.ramp[bit], self.weights[bit], 0) for bit in range(bits))
        m.d.comb += driven.eq(
            (self.ramp << FRACTION) + (self.boost << FRACTION - BOOST_FRACTION) + sum(errors)
        )
        m.d.comb += now.eq(driven + ((before - driven) * self.pole >> POLE_BITS))
        m.d.sync += before.eq(Mux(self.sample, 0, now))

        # The latches take their first code in the clock after sampling, so none may fire in it.
        noise = noise_of(m, self.key, self.noise, "ramp_hash")
        m.d.comb += noisy.eq(now + Mux(self.sample | sampled, 0, noise) + (1 << FRACTION - 1) - 1)
        whole = noisy[FRACTION:]
        m.d.comb += self.seen.eq(Mux(whole[-1], 0, Mux(whole[bits + 1 :].any(), -1, whole)))
        return m
