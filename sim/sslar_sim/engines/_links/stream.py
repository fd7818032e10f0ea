"""The far end of the bare pixel stream."""

from amaranth.hdl import Module, ShapeLike, unsigned

from sslar_hdl.core import Core
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout, edge_stream
from sslar_sim.engines._links.interface import LinkHost, record_beats
from sslar_sim.engines.rig import RigTop


class StreamHost(LinkHost):
    """Takes every beat at once, unless the ``stall`` pin is high."""

    def streams(self) -> dict[str, ShapeLike]:
        pixels = beat_layout(unsigned(PIXEL_WORD_BITS), self.config.pixels_per_clock)
        edges = edge_stream().members["payload"].shape
        return {"pixels": pixels, **({"edges": edges} if self.config.sar else {})}

    def receive(self, m: Module, top: RigTop, core: Core) -> None:
        m.d.comb += core.o.ready.eq(~top.pins.stall)
        record_beats(m, top, "pixels", core.o.valid & core.o.ready, core.o.payload)
        if self.config.sar:
            m.d.comb += core.edges.ready.eq(~top.pins.stall)
            record_beats(m, top, "edges", core.edges.valid & ~top.pins.stall, core.edges.payload)
