"""SLVS-EC as the core's output. Its blocks are in :mod:`sslar_hdl.link`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from sslar_hdl._links.interface import LinkHardware
from sslar_hdl.control.embedded import EmbeddedWords
from sslar_hdl.control.ports import fields_like
from sslar_hdl.dip.chain import Dip
from sslar_hdl.link import transmitter
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.receiver import Receiver
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.embedded import embedded_contents


class SlvsEcHardware(LinkHardware):
    """A transmitter for each output, with their lanes one after another on ``symbols``."""

    def members(self, outputs: int) -> dict[str, wiring.Member]:
        return {"symbols": Out(lanes_layout(SYMBOL_BITS, outputs * self.config.lanes))}

    def add(self, m: Module, readout: Any, dip: Dip, edges: stream.Interface | None) -> list[Value]:
        m.submodules.embedded = embedded = EmbeddedWords(self.config)
        m.submodules.link = link = self._transmitter()
        wiring.connect(m, dip.o, link.i)
        wiring.connect(m, embedded.o, link.embedded)
        if edges is not None:
            wiring.connect(m, edges, link.edges)
        m.d.comb += [
            *fields_like(link.settings, readout.settings),
            link.pixel_bits.eq(dip.out_bits),
            *fields_like(embedded.values, readout.settings),
            *fields_like(embedded.values, readout.counters),
            embedded.start.eq(readout.takes_last_row()),
            readout.symbols.eq(link.symbols),
        ]
        return [link.idle & ~embedded.busy]

    def join(self, m: Module, core: Any, readouts: Sequence[Any]) -> None:
        m.d.comb += core.symbols.eq(Cat(each.symbols for each in readouts))

    def blocks(self) -> dict[str, Callable[[], wiring.Component]]:
        return {"transmitter": self._transmitter, "receiver": partial(Receiver, self.config.lanes)}

    def row_clocks(self, values: RegisterValues, width: int, bits: int, source_clocks: int) -> int:
        config = self.config
        line = transmitter.line_clocks(config, values, width, bits, source_clocks=source_clocks)
        edges = transmitter.edge_clocks(config, values) if values.registers.get("edge_lines") else 0
        return max(source_clocks, line) + edges

    def tail_clocks(self, values: RegisterValues) -> int:
        return transmitter.embedded_clocks(self.config, values, len(embedded_contents(self.config)))

    def training_clocks(self, values: RegisterValues) -> int:
        return transmitter.training_clocks(values)

    def standby_clocks(self, values: RegisterValues) -> int:
        return transmitter.standby_clocks(values)

    def _transmitter(self) -> transmitter.Transmitter:
        words = len(embedded_contents(self.config))
        return transmitter.Transmitter(self.config, embedded_words=words)
