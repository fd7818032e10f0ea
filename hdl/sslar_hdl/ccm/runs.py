"""Adds up j / Z_j over the runs of unused codes, as the runs arrive."""

from functools import reduce
from math import isqrt
from operator import or_

from amaranth.hdl import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.ccm.used_codes import used_stream
from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.ramps import CCM_ONE

#: Counting no more runs of one length than this moves a row's value by at most 1/900.
_MOST_RUNS = 15


def term_stream(config: CoreConfig) -> stream.Signature:
    """Terms that add up to a row's Σ(j / Z_j), in 1/``CCM_ONE``. ``last`` ends a row."""
    value = signed(config.bits + CCM_ONE.bit_length() + 1)
    layout = data.StructLayout({"value": value, "last": 1, "last_row": 1})
    return stream.Signature(layout, always_ready=True)


class RunLengths(wiring.Component):
    """A run of length j that takes Z_j from z to z + 1 adds j·(1/(z + 1) − 1/z), three clocks on.

    Runs of n different lengths fill at least n(n + 1)/2 codes, so a small table that is searched
    all at once holds every length that a row can have: 44 at 10 bits.
    """

    LATENCY = 3

    i: stream.Interface
    o: stream.Interface
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {"i": In(used_stream(config)), "o": Out(term_stream(config)), "idle": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, used = self._config, self.i.payload
        bits = config.bits

        start, length = Signal(bits + 1), Signal(bits)
        valid, last, last_row = Signal(2), Signal(2), Signal(2)
        m.d.sync += [
            length.eq(Mux(self.i.valid, used.code - start, 0)),
            Cat(valid, self.o.valid).eq(Cat(self.i.valid, valid)),
            Cat(last, self.o.payload.last).eq(Cat(self.i.valid & used.code[bits], last)),
            Cat(last_row, self.o.payload.last_row).eq(Cat(used.last_row, last_row)),
        ]
        with m.If(self.i.valid):
            m.d.sync += start.eq(Mux(used.code[bits], 0, used.code + 1))
        m.d.comb += self.idle.eq(~valid.any() & ~self.o.valid)

        entries = min((isqrt(8 * config.full_scale - 7) - 1) // 2, config.width + 1)
        lengths = [Signal(bits, name=f"length_{n}") for n in range(entries)]
        counts = [Signal(range(_MOST_RUNS + 1), name=f"runs_{n}") for n in range(entries)]
        taken, hits, vacant = Signal(entries), Signal(entries), Signal(entries)
        runs, more = Signal.like(counts[0]), Signal.like(counts[0])
        m.d.comb += [
            hits.eq(Cat(each == length for each in lengths) & taken),
            runs.eq(
                reduce(or_, (Mux(hit, each, 0) for hit, each in zip(hits, counts, strict=True)))
            ),
            more.eq(runs + (runs != _MOST_RUNS)),
        ]
        with m.If(length.any() & ~hits.any()):
            m.d.comb += vacant.eq(Cat(1, taken) & ~taken)
        m.d.sync += taken.eq(Mux(last[0], 0, taken | vacant))
        for n in range(entries):
            with m.If(vacant[n]):
                m.d.sync += lengths[n].eq(length)
            with m.If(vacant[n] | hits[n]):
                m.d.sync += counts[n].eq(more)

        shares = [0, *(round(CCM_ONE / min(z, _MOST_RUNS)) for z in range(1, _MOST_RUNS + 2))]
        changes = Array(shares[z + 1] - shares[z] for z in range(_MOST_RUNS + 1))
        change, factor = Signal(range(-CCM_ONE, CCM_ONE + 1)), Signal.like(length)
        m.d.sync += [change.eq(changes[runs]), factor.eq(length)]
        m.d.sync += self.o.payload.value.eq(change * factor)
        return m
