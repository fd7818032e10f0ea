"""The way out for a converted row: the line buffer, CDS, the field sum, the DIP and the link."""

from dataclasses import replace

from amaranth.hdl import Const, Module, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Member, Out

from sslar_hdl._links import hardware_of
from sslar_hdl._window import in_force
from sslar_hdl.adc.bank import word_layout
from sslar_hdl.adc.cds import Subtractor
from sslar_hdl.adc.latches import in_binary
from sslar_hdl.adc.line_buffer import LineBuffer
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, DipBlock
from sslar_hdl.control.ports import fields_like, layout_of, settings_layout, table_port
from sslar_hdl.control.sequencer import HANDOVER
from sslar_hdl.dip.chain import Dip, row_latency
from sslar_hdl.interlace.adder import RowAdder
from sslar_hdl.link_profile import STRENGTHS_PER_WORD
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.registers import register_map
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.embedded import frame_status
from sslar_hdl.registers.sar import STRENGTH_BITS
from sslar_hdl.registers.scan import Scan


def codes_stream(config: CoreConfig) -> stream.Signature:
    """A view of the converter's codes on their way to the DIP. It cannot hold them up."""
    return pixel_stream(unsigned(config.bits), config.pixels_per_clock, always_ready=True)


def output_members(config: CoreConfig, links: int) -> dict[str, Member]:
    """The ports of that many of the build's output links."""
    return hardware_of(config).members(links)


def pixel_latency(config: CoreConfig) -> int:
    """The most clocks that CDS, the field sum and the DIP add to a row's beats."""
    before = Subtractor.LATENCY * config.counts + RowAdder.LATENCY * config.interlace
    return before + row_latency(config)


class Readout(wiring.Component):
    """One of the core's outputs. A dual-row core has one at each corner.

    Members
    -------
    words: this output's columns, which it takes at each ``handover``.
    strengths: in a SAR core, likewise their edge strengths.
    lines: the rows in the frame as the DIP gets it. 0 acts as 1.
    empty: it can take a row.
    idle: nothing that it has taken is still inside.
    (a member under each table's name): the way into that table.
    """

    settings: data.View
    counters: data.View
    words: list[Signal]
    strengths: list[Signal]
    lines: Signal
    handover: data.View
    empty: Signal
    idle: Signal
    codes: stream.Interface
    symbols: data.View
    o: stream.Interface
    edges: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._map = config, register_map(config)
        super().__init__(
            {
                "settings": In(settings_layout(*self._map.groups)),
                "counters": In(layout_of(frame_status(config))),
                "words": In(config.corner.width).array(word_layout(config).size),
                **({"strengths": In(config.width).array(STRENGTH_BITS)} if config.sar else {}),
                "lines": In(range(MAX_HEIGHT + 1)),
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
        config, settings = self._config.corner, self.settings
        m.submodules.line_buffer = buffer = LineBuffer(config)
        self._load(m, buffer, self.words, Const(1))
        m.d.comb += self.empty.eq(buffer.empty)
        codes, edges = in_binary(m, platform, config, buffer.o), None
        idle: Value = self.empty

        if config.sar:
            wide = replace(
                config,
                blocks=frozenset(),
                readout_window=False,
                pixels_per_clock=STRENGTHS_PER_WORD,
            )
            m.submodules.edge_buffer = edge_buffer = LineBuffer(wide, bits=STRENGTH_BITS)
            self._load(m, edge_buffer, self.strengths, settings.edge_lines & self._sends())
            m.d.comb += self.empty.eq(buffer.empty & edge_buffer.empty)
            edges = edge_buffer.o

        if config.counts:
            m.submodules.cds = cds = Subtractor(config)
            wiring.connect(m, codes, cds.i)
            m.d.comb += cds.enable.eq(settings.reset_range.any())
            codes, idle = cds.o, idle & cds.idle
        if config.interlace:
            m.submodules.adder = adder = RowAdder(config)
            wiring.connect(m, codes, adder.i)
            m.d.sync += adder.enable.eq(settings.scan == Scan.FIELD_DIGITAL)
            codes, idle = adder.o, idle & adder.idle
        m.d.comb += [self.codes.valid.eq(codes.valid & codes.ready)]
        m.d.comb += self.codes.payload.eq(codes.payload)

        m.submodules.dip = dip = Dip(config)
        wiring.connect(m, codes, dip.i)
        for name in self._map.tables:
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(dip, name))
        m.d.comb += fields_like(dip.settings, settings)
        m.d.sync += dip.height.eq(self.lines | (self.lines == 0))
        if config.readout_window:
            m.d.comb += fields_like(dip.settings, in_force(m, settings))
            m.d.comb += buffer.placement.eq(dip.placement)

        for link_idle in hardware_of(self._config).add(m, self, dip, edges):
            idle &= link_idle
        m.d.comb += self.idle.eq(idle & dip.idle)
        return m

    def takes_last_row(self) -> Value:
        """High in the clock in which it takes the last row of a frame that is to be sent."""
        return self.handover.valid & self.handover.last_row & self._sends()

    def _load(self, m: Module, buffer: LineBuffer, planes: list[Signal], wanted: Value) -> None:
        buffer.codes = planes  # Shared, not copied: see sslar_hdl.planes.
        m.d.comb += [
            buffer.load.eq(self.handover.valid & wanted),
            buffer.first_row.eq(self.handover.first_row),
            buffer.last_row.eq(self.handover.last_row),
        ]

    def _sends(self) -> Value:
        """A frame of internal calibration stays inside."""
        if DipBlock.VFPN in self._config.blocks:
            return self.settings.calibration != Calibration.INTERNAL
        return Const(1)
