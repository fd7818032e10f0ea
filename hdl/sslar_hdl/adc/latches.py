"""The thesis's column: a latch that follows the global counter until its comparator fires."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.planes import new_planes, planes_layout


class ColumnLatches(wiring.Component):
    """Every column that has not fired takes ``count`` on ``strobe``, and shows it a clock later.

    A latch keeps no memory of having fired, so it opens again when the ramp falls back. These
    are flip-flops with an enable; the chip has transparent latches.
    """

    fired: Signal
    count: Signal
    strobe: Signal
    codes: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "fired": In(config.width),
                "count": In(config.bits),
                "strobe": In(1),
                "codes": Out(planes_layout(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        planes = new_planes(self._config, "code")
        with m.If(self.strobe):
            for bit, plane in enumerate(planes):
                m.d.sync += plane.eq(Mux(self.count[bit], plane | ~self.fired, plane & self.fired))
        m.d.comb += self.codes.eq(Cat(planes))
        return m
