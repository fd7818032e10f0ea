"""The way out for a converted row: the line buffer, CDS, the DIP and the link."""

from amaranth.hdl import Module, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Member, Out

from sslar_hdl.adc.bank import word_layout
from sslar_hdl.adc.cds import Subtractor
from sslar_hdl.adc.line_buffer import LineBuffer
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control.embedded import EmbeddedWords
from sslar_hdl.control.ports import fields_like, settings_layout, status_layout, table_port
from sslar_hdl.control.sequencer import HANDOVER
from sslar_hdl.dip.chain import Dip, row_latency
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.transmitter import Transmitter
from sslar_hdl.pixels import WORD_BITS, pixel_stream
from sslar_hdl.registers import register_map
from sslar_hdl.registers.core import COUNTER_GROUP
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.embedded import embedded_contents


def codes_stream(config: CoreConfig) -> stream.Signature:
    """A view of the converter's codes on their way to the DIP. It cannot hold them up."""
    return pixel_stream(unsigned(config.bits), config.pixels_per_clock, always_ready=True)


def output_members(config: CoreConfig, links: int) -> dict[str, Member]:
    """``symbols``, with the lanes of that many links one after another, or else pixels on ``o``."""
    if config.lanes:
        return {"symbols": Out(lanes_layout(SYMBOL_BITS, links * config.lanes))}
    return {"o": Out(pixel_stream(unsigned(WORD_BITS), config.pixels_per_clock))}


def pixel_latency(config: CoreConfig) -> int:
    """The most clocks that CDS and the DIP add to a row's beats."""
    return Subtractor.LATENCY * config.counts + row_latency(config)


class Readout(wiring.Component):
    """One of the core's outputs. A dual-row core has one at each corner.

    Members
    -------
    words: this output's columns, which it takes at each ``handover``.
    empty: it can take a row.
    idle: nothing that it has taken is still inside.
    (a member under each table's name): the way into that table.
    """

    settings: data.View
    counters: data.View
    words: list[Signal]
    handover: data.View
    empty: Signal
    idle: Signal
    codes: stream.Interface
    symbols: data.View
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._map = config, register_map(config)
        super().__init__(
            {
                "settings": In(settings_layout(*self._map.groups)),
                "counters": In(status_layout(COUNTER_GROUP)),
                "words": In(config.corner.width).array(word_layout(config).size),
                "handover": In(HANDOVER),
                "empty": Out(1),
                "idle": Out(1),
                "codes": Out(codes_stream(config)),
                **output_members(config, 1),
                **{name: In(table_port(table)) for name, table in self._map.tables.items()},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings, handover = self._config.corner, self.settings, self.handover
        m.submodules.line_buffer = buffer = LineBuffer(config)
        buffer.codes = self.words
        m.d.comb += [
            buffer.load.eq(handover.valid),
            buffer.first_row.eq(handover.first_row),
            buffer.last_row.eq(handover.last_row),
            self.empty.eq(buffer.empty),
        ]
        codes = buffer.o
        idle: Value = buffer.empty

        if config.counts:
            m.submodules.cds = cds = Subtractor(config)
            wiring.connect(m, codes, cds.i)
            m.d.comb += cds.enable.eq(settings.reset_range.any())
            codes, idle = cds.o, idle & cds.idle
        m.d.comb += [self.codes.valid.eq(codes.valid & codes.ready)]
        m.d.comb += self.codes.payload.eq(codes.payload)

        m.submodules.dip = dip = Dip(config)
        wiring.connect(m, codes, dip.i)
        for name in self._map.tables:
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(dip, name))
        m.d.comb += fields_like(dip.settings, settings)
        m.d.sync += dip.height.eq(settings.height | (settings.height == 0))

        if config.lanes:
            idle &= self._transmit(m, dip)
        else:
            wiring.connect(m, dip.o, wiring.flipped(self.o))
        m.d.comb += self.idle.eq(idle & dip.idle)
        return m

    def _transmit(self, m: Module, dip: Dip) -> Value:
        """Adds the link. Returns "idle"."""
        config, settings = self._config, self.settings
        words = len(embedded_contents(config))
        m.submodules.embedded = embedded = EmbeddedWords(config)
        m.submodules.link = link = Transmitter(config, embedded_words=words)
        wiring.connect(m, dip.o, link.i)
        wiring.connect(m, embedded.o, link.embedded)

        frame_sent = self.handover.valid & self.handover.last_row
        if DipBlock.VFPN in config.blocks:
            frame_sent &= settings.calibration != Calibration.INTERNAL
        m.d.comb += [
            *fields_like(link.settings, settings),
            link.pixel_bits.eq(dip.out_bits),
            *fields_like(embedded.values, settings),
            *fields_like(embedded.values, self.counters),
            embedded.start.eq(frame_sent),
            self.symbols.eq(link.symbols),
        ]
        return link.idle & ~embedded.busy
