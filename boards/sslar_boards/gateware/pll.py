"""The sensor's clock, from an ECP5's PLL."""

import math

from amaranth.hdl import Instance, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_VCO_HZ = range(400_000_000, 800_000_001)
_LARGEST_DIVIDER = 128


class Ecp5Pll(wiring.Component):
    """Makes exactly ``output_hz`` from ``input_hz``.

    The feedback has an output of its own, at the input's rate. So the phase detector runs at that
    rate, and not at the far lower one that both clocks divide down to.
    """

    i: Signal
    o: Signal
    locked: Signal

    def __init__(self, input_hz: int, output_hz: int) -> None:
        common = math.lcm(input_hz, output_hz)
        vco = common * max(round(_VCO_HZ[len(_VCO_HZ) // 2] / common), 1)
        self._feedback, self._divider = vco // input_hz, vco // output_hz
        if vco not in _VCO_HZ or max(self._feedback, self._divider) > _LARGEST_DIVIDER:
            raise ValueError(f"the PLL cannot make {output_hz} Hz from {input_hz} Hz")
        self._mhz = input_hz / 1e6, output_hz / 1e6
        super().__init__({"i": In(1), "o": Out(1), "locked": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        feedback = Signal()
        held_low = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP", "ENCLKOS")
        m.submodules.pll = Instance(
            "EHXPLLL",
            *(("i", name, 0) for name in held_low),
            *(("i", name, 1) for name in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")),
            i_CLKI=self.i,
            i_CLKFB=feedback,
            o_CLKOP=feedback,
            o_CLKOS=self.o,
            o_LOCK=self.locked,
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=1,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self._feedback,
            p_CLKOP_CPHASE=self._feedback - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self._divider,
            p_CLKOS_CPHASE=self._divider - 1,
            a_FREQUENCY_PIN_CLKI=f"{self._mhz[0]:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self._mhz[0]:g}",
            a_FREQUENCY_PIN_CLKOS=f"{self._mhz[1]:g}",
            # The loop filter that Project Trellis's ecppll sets.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
        )
        return m
