"""Stands in for the analog front end, in simulation and on an FPGA."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from sslar_hdl.config import SAR_COLUMNS, CoreConfig
from sslar_hdl.frontend.boundary import analog_boundary
from sslar_hdl.planes import copy_planes, new_planes


class FrontEndEmulator(wiring.Component):
    """A sample-and-hold and a comparator for each column, or for each SAR converter.

    ``fired`` follows ``ramp`` in the same clock. While powered down no comparator fires, so a
    conversion that overlaps ``power_down`` gives wrong codes.

    Members
    -------
    analog: the far side of the core's analog boundary.
    levels: the levels of row ``analog.row``, or its reset levels, with gain, offsets and noise
        already in them. They are held from the last clock of ``analog.sample``, or with overlap
        from the clock after ``analog.read``.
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
        analog = self.analog
        held = new_planes(self._config, "held", self._config.level_bits)

        if self._config.overlap:
            self._through_memories(m, held)
        else:
            with m.If(analog.sample):
                m.d.sync += copy_planes(held, self.levels)

        fired = self._against_dacs(held) if self._config.sar else self._against_ramp(m, held)
        m.d.comb += analog.fired.eq(Mux(analog.power_down, 0, fired))
        return m

    def _through_memories(self, m: Module, held: list[Signal]) -> None:
        analog, config, was_read = self.analog, self._config, Signal()
        m.d.sync += was_read.eq(analog.read)
        filled = Cat(analog.bank, getattr(analog, "read_reset", 0))
        taken = Cat(~analog.bank, getattr(analog, "reset_level", 0))
        for number in range(4 if config.counts else 2):
            memory = new_planes(config, f"memory{number}", config.level_bits)
            with m.If(was_read & ~analog.read & (filled == number)):
                m.d.sync += copy_planes(memory, self.levels)
            with m.If(analog.sample & (taken == number)):
                m.d.sync += copy_planes(held, memory)

    def _against_dacs(self, held: list[Signal]) -> Value:
        analog, above = self.analog, []
        for index in range(self._config.sar_converters):
            group = (plane[index * SAR_COLUMNS :][:SAR_COLUMNS] for plane in held)
            level = Cat(plane.bit_select(analog.column, 1) for plane in group)
            above.append(analog.dac[index] > level)
        return Cat(above) & analog.compare

    def _against_ramp(self, m: Module, held: list[Signal]) -> Value:
        analog, width = self.analog, self._config.width
        ones = Const((1 << width) - 1, width)
        # From the lowest bit up, so that a higher bit that differs overrules those below it.
        # Each stage is a signal, because Amaranth copies an expression wherever it is used.
        reached: Value = ones
        for bit, plane in enumerate(held):
            below, reached = reached, Signal(width, name=f"reached_{bit}")
            m.d.comb += reached.eq(Mux(analog.ramp[bit], plane & below, plane | below))
        return Mux(analog.ramp[len(held) :].any(), ones, ~reached)
