"""The event detector: says whether too many columns lie in the window to jump over it."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.population import PopulationCount
from sslar_hdl.config import LOOK_AHEAD_CLOCKS, MAX_WIDTH, CoreConfig, Detector


class EventDetector(wiring.Component):
    """Counts the columns that fire during a look.

    The chip sums the comparators' edges on a shared capacitive bus. This counts all fired columns
    instead, and takes away those that had fired at the last look. A count equal to the threshold
    jumps here, as in the thesis's appendix, and falls back on its chip.
    The answers are valid in the last clock of a look's tick, and the clocks that a tick has
    beyond two are spent on pipeline registers.

    Members
    -------
    restart: a row begins. ``threshold`` and ``guarded`` are steady from here on.
    looked: high in the last clock of a look.
    guarded: this many columns, from the first, must convert exactly.
    crowded: more than ``threshold`` columns lie in the window.
    guard_fired: a guarded column lies in the window. Always 0 without ``guard``.
    total: in builds with a predicted ramp, the fired columns. It is valid a clock sooner.
    limit, over_limit: with the charge detector nothing is counted here. These are its threshold
        and its answer.
    """

    fired: Signal
    threshold: Signal
    guarded: Signal
    restart: Signal
    looked: Signal
    crowded: Signal
    guard_fired: Signal
    total: Signal
    limit: Signal
    over_limit: Signal

    def __init__(self, config: CoreConfig, *, guard: bool) -> None:
        if not config.looks_ahead:
            raise ValueError(
                f"the event detector needs {LOOK_AHEAD_CLOCKS} clocks a tick, "
                f"not {config.clocks_per_tick}"
            )
        self._config, self._guard = config, guard
        charge = {"limit": Out(range(config.width + 1)), "over_limit": In(1)}
        super().__init__(
            {
                "fired": In(config.width),
                "threshold": In(range(MAX_WIDTH + 1)),
                "guarded": In(range(config.width + 1)),
                "restart": In(1),
                "looked": In(1),
                "crowded": Out(1),
                "guard_fired": Out(1),
                **({"total": Out(range(config.width + 1))} if config.predicts else {}),
                **(charge if config.detector is Detector.CHARGE else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.fired)
        threshold = Signal(range(width + 1))
        m.d.sync += threshold.eq(self.threshold)
        with m.If(self.threshold > width):
            m.d.sync += threshold.eq(width)

        if self._config.detector is Detector.CHARGE:
            m.d.comb += [self.limit.eq(threshold), self.crowded.eq(self.over_limit)]
        else:
            self._count(m, threshold)

        if self._guard:
            waiting = Signal(width, reset_less=True)
            with m.If(self.restart):
                m.d.sync += waiting.eq(lowest_ones(m, self.guarded, width))
            with m.Elif(self.looked):
                m.d.sync += waiting.eq(waiting & ~self.fired)
            domain = m.d.sync if self._config.clocks_per_tick > LOOK_AHEAD_CLOCKS else m.d.comb
            domain += self.guard_fired.eq((waiting & self.fired).any())
        return m

    def _count(self, m: Module, threshold: Signal) -> None:
        config, width = self._config, len(self.fired)
        population = m.submodules.population = PopulationCount(
            width, latency=config.count_clocks - config.predicts
        )
        m.d.comb += population.i.eq(self.fired)
        total = population.total
        if config.predicts:
            total = self.total
            m.d.sync += total.eq(population.total)

        # A window ends with the ramp at its top whether or not it fell back, so the count at
        # one look is the count below the next window.
        limit = Signal(range(2 * width + 1))
        with m.If(self.restart):
            m.d.sync += limit.eq(threshold)
        with m.Elif(self.looked):
            m.d.sync += limit.eq(total + threshold)
        m.d.comb += self.crowded.eq(total > limit)


def lowest_ones(m: Module, count: Signal, width: int) -> Value:
    """``(1 << count) - 1``, by doubling. Amaranth takes quadratic time over a wide shift."""
    mask: Value = Const(0, 1)
    for digit, bit in enumerate(count):
        half, mask = mask, Signal(min(2 * len(mask), width), name=f"mask_{digit}")
        m.d.comb += mask.eq(Mux(bit, Cat(Const(-1, 1 << digit), half), half))
    return mask
