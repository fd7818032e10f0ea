"""Compensates for a ramp that lags: it overdrives short moves, and waits for long ones."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.frontend.boundary import boost_shape
from sslar_hdl.registers._settling import (
    BOOST_FRACTION,
    GAIN_FRACTION,
    RATE_FRACTION,
    SETTLED_OCTAVES,
    settling_group,
)


class Settler(wiring.Component):
    """Brings a one-pole ramp to each new code by the time that the columns are next read.

    A pole that covers the share α of what is left in each clock lands on its code at once if the
    move is overdriven by (1 − α)/α for that clock. That costs no time, but it needs headroom, and
    an error in α shows in proportion to the move. So a long move gets a wait instead, which grows
    with the move's logarithm. docs/settling.md has the equations.

    Members
    -------
    target, ramp: the ramp's next code and its present one. They differ in a tick's first
        clock only.
    converting: the way back to 0 after a conversion needs neither boost nor wait.
    boost: the analog boundary. It changes with ``ramp``, and lasts one clock.
    waiting: from a tick's first clock: the controller must sit this tick out.
    """

    settings: data.View
    tick: Signal
    converting: Signal
    target: Signal
    ramp: Signal
    boost: Signal
    waiting: Signal

    def __init__(self, config: CoreConfig) -> None:
        # Columns that count take one code in every tick.
        self._may_wait = not config.counts
        super().__init__(
            {
                "settings": In(settings_layout(settling_group(config))),
                "tick": In(1),
                "converting": In(1),
                "target": In(config.bits + 1),
                "ramp": In(config.bits + 1),
                "boost": Out(boost_shape(config)),
                "waiting": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, target, ramp = self.settings, self.target, self.ramp

        # The ends of a short move follow `ramp`, so that a long one is known after one comparison.
        highest = Signal((target + settings.boost_limit).shape())
        lowest = Signal((target - settings.boost_limit).shape())
        m.d.sync += highest.eq(target + settings.boost_limit)
        m.d.sync += lowest.eq(target - settings.boost_limit)
        long, move = Signal(), Signal((target - ramp).shape())
        m.d.comb += [long.eq((target > highest) | (target < lowest)), move.eq(target - ramp)]

        boost = move * settings.boost_gain >> GAIN_FRACTION - BOOST_FRACTION
        m.d.sync += self.boost.eq(Mux(self.converting & ~long, boost, 0))

        # `decayed` has a 1 in each bit of the move that the wait has brought below a quarter code.
        size, decayed, busy = Signal.like(target), Signal.like(target), Signal()
        ticks, allowed = Signal.like(settings.settle_limit, init=1), Signal()
        halvings = Signal(range(len(size) + SETTLED_OCTAVES + 1 << RATE_FRACTION + 4))
        begins = self.converting & long & allowed
        m.d.sync += allowed.eq(settings.settle_limit.any() & self._may_wait)
        m.d.comb += self.waiting.eq(begins | busy & (size & ~decayed).any())
        with m.If(long):
            m.d.sync += size.eq(Mux(move < 0, ramp - target, move))
        with m.If(begins):
            m.d.sync += busy.eq(1)

        with m.If(self.tick & self.waiting):
            octaves = halvings[RATE_FRACTION:]
            m.d.sync += decayed.eq(Cat(octaves > n + SETTLED_OCTAVES for n in range(len(size))))
            m.d.sync += [halvings.eq(halvings + settings.settle_rate), ticks.eq(ticks + 1)]
            with m.If(ticks >= settings.settle_limit):
                m.d.sync += busy.eq(0)
        with m.Elif(self.tick):
            m.d.sync += [busy.eq(0), decayed.eq(0), ticks.eq(1), halvings.eq(settings.settle_rate)]
        return m
