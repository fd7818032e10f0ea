"""Where the conversion clock and the readout clock meet.

Both come from one source, and every rising edge of the readout clock is also one of the
conversion clock. No signal is asynchronous, then, and none needs a synchronizer. What is left to
do is to make every event last for exactly one clock on each side::

    conversion  _/‾\\_/‾\\_/‾\\_/‾\\_/‾\\_/‾\\_/‾\\_/‾\\_/‾\\_
    readout     _/‾‾‾‾‾‾‾\\_______/‾‾‾‾‾‾‾\\_______/‾‾
    aligned     _________/‾‾‾\\___________/‾‾‾\\______
    shared      _____________/‾‾‾\\___________/‾‾‾\\__

The sequencer ends rows and frames only while ``aligned``. Its handover therefore falls in the
``shared`` clock, at whose end the line buffer takes the columns' words.
"""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import DomainRenamer, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.register_file import RegisterFile

#: The slow domain. Its ports in Verilog are ``readout_clk`` and ``readout_rst``.
READOUT = "readout"


def readout_domain(config: CoreConfig) -> str:
    """The domain of the registers, and of all from the line buffer onward."""
    return READOUT if config.two_clocks else "sync"


def in_readout_domain(config: CoreConfig) -> Callable[[Any], Any]:
    """Moves a block there."""
    return DomainRenamer(READOUT) if config.two_clocks else lambda block: block


class PhaseFinder(wiring.Component):
    """Tells the conversion domain where it stands in the readout clock.

    It watches a flip-flop that toggles in the readout domain, so it needs no help from the reset,
    and never uses a clock as data. Both outputs are low until it has seen that toggle.

    Members
    -------
    shared: high in the last conversion clock of every readout clock.
    aligned: high in the clock before that.
    """

    aligned: Signal
    shared: Signal

    def __init__(self, ratio: int) -> None:
        self._ratio = ratio
        super().__init__({"aligned": Out(1), "shared": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        toggle, seen, found = Signal(), Signal(), Signal()
        m.d[READOUT] += toggle.eq(~toggle)

        counted, place = Signal(range(self._ratio)), Signal(range(self._ratio))
        first = toggle != seen
        m.d.comb += place.eq(Mux(first, 0, counted))
        m.d.sync += [
            seen.eq(toggle),
            found.eq(found | first),
            counted.eq(place + 1),
            self.aligned.eq((found | first) & (place == (self._ratio - 3) % self._ratio)),
            self.shared.eq(self.aligned),
        ]
        return m


class RegisterCrossing:
    """The register file as the conversion domain sees it, under the same names.

    Settings pass as they are: they change only in a frame's first clock, and the setup that
    follows lasts 16 readout clocks. A command lasts one conversion clock, and the status is
    sampled at every readout clock.
    """

    def __init__(self, m: Module, config: CoreConfig, registers: RegisterFile) -> None:
        m.submodules.phase = self.phase = PhaseFinder(config.clock_ratio)
        self.settings: data.View = registers.settings
        self.commands: Any = Signal.like(registers.commands, name="commands")
        self.status: Any = Signal.like(registers.status, name="status")
        self.commit = Signal(name="commit")

        sampled = Signal.like(self.status, name="status_sampled")
        m.d[READOUT] += sampled.eq(self.status)
        m.d.comb += registers.status.eq(sampled)
        m.d.sync += registers.commit.eq(self.commit)
        with m.If(self.phase.shared):
            m.d.comb += self.commands.eq(registers.commands)
