"""Stands in for the thesis's event detector, which shares the comparators' charge on one bus."""

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._flaws import BUS_COLUMNS, COLUMN_FRACTION, DETECTOR_KEY, WORD_BITS
from sslar_hdl.adc.population import PopulationCount
from sslar_hdl.config import CoreConfig
from sslar_hdl.frontend._lag import noise_of


class ChargeDetector(wiring.Component):
    """When z of m comparators rise, the bus rises by z/(M − z) of the supply, where M is m and the
    bus's own capacitance in columns: the thesis's equation 3-8. The reference is its equation 3-9
    at half a column above the threshold. Offset and noise are voltages, in units of the rise that
    one column gives. The comparison is multiplied out, so that nothing is rounded.

    Members
    -------
    offset, noise: the words of :mod:`sslar_hdl._flaws`.
    key: the :class:`~sslar_hdl.frontend._lag.RampLag`'s.
    fired, precharge, threshold, crowded: the analog boundary.
    """

    offset: Signal
    noise: Signal
    key: Signal
    fired: Signal
    precharge: Signal
    threshold: Signal
    crowded: Signal

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "offset": In(signed(WORD_BITS)),
                "noise": In(WORD_BITS),
                "key": In(64),
                "fired": In(config.width),
                "precharge": In(1),
                "threshold": In(range(config.width + 1)),
                "crowded": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        whole = len(self.fired) + BUS_COLUMNS
        m.submodules.population = population = PopulationCount(len(self.fired), latency=0)
        m.d.comb += population.i.eq(self.fired)
        total, before, risen = (
            population.total,
            Signal.like(self.threshold),
            Signal.like(self.threshold),
        )
        with m.If(self.precharge):
            m.d.sync += before.eq(total)
        m.d.comb += risen.eq(Mux(total > before, total - before, 0))

        error = Signal(signed(24))
        noise = noise_of(m, self.key ^ DETECTOR_KEY, self.noise, "detector_hash")
        m.d.comb += error.eq(self.offset + noise)

        unit, rest, halves = whole - 1 << COLUMN_FRACTION, whole - risen, 2 * self.threshold + 1
        bus = (risen * unit + error * rest) * (2 * whole - halves)
        m.d.comb += self.crowded.eq(bus > halves * unit * rest)
        return m
