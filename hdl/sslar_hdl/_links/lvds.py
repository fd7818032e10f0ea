"""The framing block as the core's output. Its parts are in :mod:`sslar_hdl._lvds`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from sslar_hdl._links.interface import LinkHardware
from sslar_hdl._lvds.receiver import Receiver
from sslar_hdl._lvds.timing import Timing
from sslar_hdl._lvds.transmitter import CMOS, Transmitter, lvds_signature
from sslar_hdl._lvds_format import LONGEST_WORD
from sslar_hdl.control.embedded import EmbeddedWords
from sslar_hdl.control.ports import fields_like
from sslar_hdl.dip.chain import Dip
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.embedded import embedded_contents


class LvdsHardware(LinkHardware):
    """The LVDS ports on ``lvds``, and the parallel port on ``cmos``. It serves one output only.

    It stores a row before it sends it. So :meth:`row_clocks` is the time from row to row, however
    the source spreads its beats, and the last row's own line is part of :meth:`tail_clocks`.
    """

    def members(self, outputs: int) -> dict[str, wiring.Member]:
        return {"lvds": Out(lvds_signature(self.config.lvds_ports)), "cmos": Out(CMOS)}

    def add(self, m: Module, readout: Any, dip: Dip, edges: stream.Interface | None) -> list[Value]:
        m.submodules.embedded = embedded = EmbeddedWords(self.config)
        m.submodules.framing = framing = self._transmitter()
        wiring.connect(m, dip.o, framing.i)
        wiring.connect(m, embedded.o, framing.embedded)
        self._pass_on(m, framing, readout)
        m.d.comb += [
            *fields_like(framing.settings, readout.settings),
            framing.pixel_bits.eq(dip.out_bits),
            *fields_like(embedded.values, readout.settings),
            *fields_like(embedded.values, readout.counters),
            embedded.start.eq(readout.takes_last_row()),
        ]
        return [framing.idle & ~embedded.busy]

    def join(self, m: Module, core: Any, readouts: Sequence[Any]) -> None:
        (readout,) = readouts
        self._pass_on(m, readout, core)

    def blocks(self) -> dict[str, Callable[[], wiring.Component]]:
        receiver = partial(Receiver, self.config.lvds_ports)
        return {"lvds-transmitter": self._transmitter, "lvds-receiver": receiver}

    def row_clocks(self, values: RegisterValues, width: int, bits: int, source_clocks: int) -> int:
        return max(source_clocks, Timing.of(self.config, values, bits).row(width))

    def tail_clocks(self, values: RegisterValues) -> int:
        timing, words = self._timing(values), len(embedded_contents(self.config))
        # A window may leave any width. A narrow row can wait longest for a burst to end.
        return max(timing.tail(width, words) for width in (1, self.config.width))

    def training_clocks(self, values: RegisterValues) -> int:
        return self._timing(values).switching()

    def standby_clocks(self, values: RegisterValues) -> int:
        # The burst under way may still be of an earlier word length.
        return Timing(self.config, 1, LONGEST_WORD).switching()

    def _timing(self, values: RegisterValues) -> Timing:
        bits = values.registers.get("out_bits", self.config.bits)
        return Timing.of(self.config, values, min(bits, LONGEST_WORD))

    def _transmitter(self) -> Transmitter:
        return Transmitter(self.config, embedded_words=len(embedded_contents(self.config)))

    def _pass_on(self, m: Module, inner: Any, outer: Any) -> None:
        for name in self.members(1):
            wiring.connect(m, getattr(inner, name), wiring.flipped(getattr(outer, name)))
