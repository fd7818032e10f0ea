"""Counts a row's columns by bin, and hands the counts to the planner."""

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.population import PopulationCount
from sslar_hdl.adc.predicted.history import bin_bits
from sslar_hdl.config import CoreConfig

#: A window's answer is used this many steps after it, and its count is then ready too.
_STEPS = 3


class Tally(wiring.Component):
    """Two banks of a count a bin: one fills while the other is read out.

    A row's cells come in rising order, so a bin's count is the fired columns after its last cell
    less those before its first. Nothing here lies on the ramp's path, so it is deeply pipelined.

    Members
    -------
    stepped: high in the clock after each step.
    cell, bin: with ``stepped``: the window that was answered at that step stands, and is a cell
        with its code in this bin.
    ended, keep: with a row's last ``stepped``; its counts are wanted.
    start: three clocks after that. ``count`` is then each bin's in turn, from the highest in the
        second clock after ``start``, and 0 after the lowest.
    """

    fired: Signal
    stepped: Signal
    cell: Signal
    bin: Signal
    ended: Signal
    keep: Signal
    start: Signal
    count: Signal

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "fired": In(config.width),
                **{name: In(1) for name in ("stepped", "cell", "ended", "keep")},
                "bin": In(bin_bits(config)),
                "start": Out(1),
                "count": Out(range(config.width + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bins = 1 << len(self.bin)
        population = PopulationCount(len(self.fired), latency=_STEPS)
        m.submodules.population = EnableInserter(self.stepped)(population)
        m.d.comb += population.i.eq(self.fired)
        counts: memory.Memory = memory.Memory(shape=len(self.count), depth=2 * bins, init=[])
        m.submodules.counts = counts
        write, read = counts.write_port(), counts.read_port(domain="comb")

        cell, target, filling = Signal(), Signal.like(self.bin), Signal.like(self.bin)
        before, after = Signal.like(self.count), Signal.like(self.count)
        m.d.sync += [cell.eq(self.stepped & self.cell), target.eq(self.bin), write.en.eq(cell)]
        with m.If(cell):
            m.d.sync += [filling.eq(target), after.eq(population.total)]
            with m.If(target != filling):
                m.d.sync += before.eq(after)

        # A bin that the row skipped keeps an old count, which `filled` hides.
        bank, filled = Signal(), Signal(bins)
        m.d.comb += write.addr.eq(Cat(filling, bank))
        m.d.comb += write.data.eq(Mux(after > before, after - before, 0))
        with m.If(write.en):
            m.d.sync += filled.eq(filled | (1 << filling))

        index, readable = Signal.like(self.bin), Signal(bins)
        m.d.comb += read.addr.eq(Cat(index, ~bank))
        m.d.sync += self.count.eq(Mux(readable[-1], read.data, 0))
        m.d.sync += [index.eq(index - 1), readable.eq(readable << 1)]

        ended, kept = Signal(3), Signal(3)
        m.d.sync += [ended.eq(Cat(self.ended, ended)), kept.eq(Cat(self.keep, kept))]
        m.d.comb += self.start.eq(kept[-1])
        with m.If(ended[-1]):
            m.d.sync += [filled.eq(0), before.eq(0), after.eq(0)]
        with m.If(self.start):
            m.d.sync += [bank.eq(~bank), index.eq(bins - 1), readable.eq(filled)]
            m.d.sync += self.count.eq(0)
        return m
