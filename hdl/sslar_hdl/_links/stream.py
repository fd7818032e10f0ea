"""The bare pixel stream as the core's output."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Value, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from sslar_hdl._links.interface import LinkHardware
from sslar_hdl.dip.chain import Dip
from sslar_hdl.pixels import PIXEL_WORD_BITS, edge_stream, pixel_stream


class StreamHardware(LinkHardware):
    """Pixels on ``o``, and a SAR core's edge strengths on ``edges``. It serves one output only."""

    def members(self, outputs: int) -> dict[str, wiring.Member]:
        pixels = Out(pixel_stream(unsigned(PIXEL_WORD_BITS), self.config.pixels_per_clock))
        return {"o": pixels, **({"edges": Out(edge_stream())} if self.config.sar else {})}

    def add(self, m: Module, readout: Any, dip: Dip, edges: stream.Interface | None) -> list[Value]:
        wiring.connect(m, dip.o, wiring.flipped(readout.o))
        if edges is not None:
            wiring.connect(m, edges, wiring.flipped(readout.edges))
        return []

    def join(self, m: Module, core: Any, readouts: Sequence[Any]) -> None:
        (readout,) = readouts
        for name in self.members(1):
            wiring.connect(m, getattr(readout, name), wiring.flipped(getattr(core, name)))
