"""Stands in for the analog front end, in simulation and on an FPGA."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from sslar_hdl.config import CoreConfig
from sslar_hdl.frontend.boundary import analog_boundary
from sslar_hdl.planes import copy_planes, new_planes


class FrontEndEmulator(wiring.Component):
    """A sample-and-hold and a comparator for each column.

    ``fired`` follows ``ramp`` in the same clock. While powered down no comparator fires, so a
    conversion that overlaps ``power_down`` gives wrong codes.

    Members
    -------
    analog: the far side of the core's analog boundary.
    levels: the levels of row ``analog.row``, or its reset levels, with gain, offsets and noise
        already in them. They are held from the last clock of ``analog.sample``.
    """

    analog: Any
    levels: list[Signal]

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "analog": In(analog_boundary(config)),
                "levels": In(config.width).array(config.level_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        analog, width = self.analog, self._config.width
        ones = Const((1 << width) - 1, width)
        held = new_planes(self._config, "held", self._config.level_bits)

        with m.If(analog.sample):
            m.d.sync += copy_planes(held, self.levels)

        # From the lowest bit up, so that a higher bit that differs overrules those below it.
        # Each stage is a signal, because Amaranth copies an expression wherever it is used.
        reached: Value = ones
        for bit, plane in enumerate(held):
            below, reached = reached, Signal(width, name=f"reached_{bit}")
            m.d.comb += reached.eq(Mux(analog.ramp[bit], plane & below, plane | below))
        above_all = analog.ramp[len(held) :].any()
        m.d.comb += analog.fired.eq(Mux(analog.power_down, 0, Mux(above_all, ones, ~reached)))
        return m
