"""The thesis's column: a latch that follows the global counter until its comparator fires."""

from amaranth.hdl import Module, Mux

from sslar_hdl.adc.bank import ColumnBank, Probes
from sslar_hdl.config import CoreConfig
from sslar_hdl.planes import new_planes


class ColumnLatches(ColumnBank):
    """Every column that has not fired takes ``count`` on ``strobe``, and shows it a clock later.

    A latch keeps no memory of having fired, so it opens again when the ramp falls back. These
    are flip-flops with an enable; the chip has transparent latches.
    """

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self.codes = new_planes(config, "code")
        self.probes = Probes(
            self.codes,
            enables=[(Mux(self.strobe, ~self.fired, 0), config.bits)],
            wires=[(self.count, config.width)],
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.strobe):
            for bit, plane in enumerate(self.codes):
                m.d.sync += plane.eq(Mux(self.count[bit], plane | ~self.fired, plane & self.fired))
        return m
