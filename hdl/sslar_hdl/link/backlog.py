"""A few bytes in a shift register, between a writer and a reader of different sizes."""

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Backlog(wiring.Component):
    """Shows its oldest bytes at once. It cannot stall, so its owner must read in time.

    Members
    -------
    given, count: bytes to append, the first lowest. Those past ``count`` must be zero.
    take: bytes to drop in this clock, up to ``level``.
    clear: drops everything, this clock's bytes included.
    held, level: the bytes in it, the oldest lowest.
    """

    given: Signal
    count: Signal
    take: Signal
    clear: Signal
    held: Signal
    level: Signal

    def __init__(self, *, most_in: int, most_out: int, capacity: int) -> None:
        super().__init__(
            {
                "given": In(8 * most_in),
                "count": In(range(most_in + 1)),
                "take": In(range(most_out + 1)),
                "clear": In(1),
                "held": Out(8 * capacity),
                "level": Out(range(capacity + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.clear):
            m.d.sync += [self.held.eq(0), self.level.eq(0)]
        with m.Elif(self.count.any() | self.take.any()):
            kept = (self.level - self.take)[: len(self.level)]
            appended = (self.given << Cat(Const(0, 3), kept))[: len(self.held)]
            m.d.sync += self.held.eq(self.held >> Cat(Const(0, 3), self.take) | appended)
            m.d.sync += self.level.eq(kept + self.count)
        return m
