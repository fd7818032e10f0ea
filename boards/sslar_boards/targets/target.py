"""What all FPGA boards share: the clock, the reset, the LEDs and the probe connector."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import Cat, ClockDomain, ClockSignal, Elaboratable, Module, Value
from amaranth.lib import cdc, io, wiring

from sslar_boards.gateware.pll import Ecp5Pll
from sslar_boards.gateware.top import CONFIG, BoardTop
from sslar_boards.protocol import CLOCK_HZ
from sslar_hdl.config import CoreConfig


class Target(Elaboratable, ABC):
    """A :class:`BoardTop` on an ECP5 board from amaranth-boards. A subclass says what differs.

    Attributes
    ----------
    platform: the board's class in amaranth-boards.
    loader: the board's name in openFPGALoader.
    other_cables: openFPGALoader's names for the JTAG cables of the board's other revisions.
    button: the resource that resets the board.
    clocks: every clock in the design, in Hz. A build with any other is refused.
    probe: 22 connector pins, for the link's 20 bits, their clock and the frame strobe.
    config: the core.
    """

    platform: ClassVar[type]
    loader: ClassVar[str]
    other_cables: ClassVar[Sequence[str]] = ()
    button: ClassVar[str]
    clocks: ClassVar[Mapping[str, int]] = {"sensor": CLOCK_HZ}
    probe: ClassVar[Sequence[str]] = ()
    config: CoreConfig = CONFIG

    @abstractmethod
    def port(self, m: Module, platform: Any) -> Any:
        """Adds the way to the PC to ``m``, and returns it. It has streams ``i`` and ``o``."""

    @abstractmethod
    def leds(self, platform: Any) -> Sequence[io.PortLike]:
        """The pins for alive, frame, dropped and error."""

    @classmethod
    def pin_slack(cls, sdf: Path) -> dict[str, float]:
        """The nanoseconds to spare on the port's pins, by path, given nextpnr's delays."""
        return {}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._make_clock(m, platform)
        m.submodules.top = top = BoardTop(self.config)
        port = self.port(m, platform)
        wiring.connect(m, port.o, top.i)
        wiring.connect(m, top.o, port.i)
        for pin, lit in zip(self.leds(platform), top.leds.as_value(), strict=True):
            drive(m, pin, lit)
        if self.probe:
            self._connect_probe(m, platform, top)
        return m

    def _make_clock(self, m: Module, platform: Any) -> None:
        """nextpnr works this clock's constraint out from the oscillator's and the dividers."""
        m.submodules.pll = pll = Ecp5Pll(round(platform.default_clk_frequency), CLOCK_HZ)
        m.domains.sync = ClockDomain()
        pressed = sense(m, platform.request(self.button, dir="-"))
        m.submodules.reset = cdc.ResetSynchronizer(pressed | ~pll.locked)
        m.d.comb += pll.i.eq(sense(m, platform.request(platform.default_clk, dir="-")))
        m.d.comb += ClockSignal().eq(pll.o)

    def _connect_probe(self, m: Module, platform: Any, top: BoardTop) -> None:
        pins = Pins(" ".join(self.probe), dir="o", assert_width=22)
        platform.add_resources([Resource("probe", 0, pins, Attrs(IO_TYPE="LVCMOS33"))])
        probe = platform.request("probe", dir="-")
        m.submodules.probe = signals = io.FFBuffer(io.Direction.Output, probe[:20] + probe[21])
        clock: Any = io.DDRBuffer(io.Direction.Output, probe[20])
        m.submodules.probe_clock = clock
        # Inverted, so that it rises in the middle of each pair of symbols.
        m.d.comb += [signals.o.eq(Cat(top.symbols[0], top.strobe)), clock.o.eq(0b10)]


def drive(m: Module, pin: io.PortLike, value: Value | int) -> None:
    """Puts ``value`` on an output pin."""
    buffer = io.Buffer(io.Direction.Output, pin)
    m.submodules += buffer
    m.d.comb += buffer.o.eq(value)


def sense(m: Module, pin: io.PortLike) -> Value:
    """The level on an input pin."""
    buffer = io.Buffer(io.Direction.Input, pin)
    m.submodules += buffer
    return buffer.i
