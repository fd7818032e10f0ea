"""The core: everything digital in the sensor, from the analog boundary to the lanes."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.controller import State
from sslar_hdl.adc.converter import Converter
from sslar_hdl.adc.line_buffer import LineBuffer
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control.analog import GainSelect
from sslar_hdl.control.counters import Counters, row_counts_layout
from sslar_hdl.control.embedded import EmbeddedWords
from sslar_hdl.control.ports import fields_like
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.control.sequencer import RowSequencer
from sslar_hdl.control.spi import SPI, SpiPort
from sslar_hdl.dip.chain import Dip
from sslar_hdl.frontend.boundary import analog_boundary
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.transmitter import Transmitter
from sslar_hdl.pixels import WORD_BITS, pixel_stream
from sslar_hdl.registers import register_map
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.embedded import embedded_contents


def monitor_signature(config: CoreConfig) -> wiring.Signature:
    """What the core shows of its work. Left unconnected, it costs no logic.

    Members
    -------
    frame_start, frame_end: high in the first clock of a frame, and in the first after it.
    tick: high in the last clock of every ADC tick.
    state: the controller's.
    rows: each row's counts, when it is converted.
    codes: the converter's codes, as the line buffer hands them on.
    """
    codes = pixel_stream(unsigned(config.bits), config.pixels_per_clock, always_ready=True)
    return wiring.Signature(
        {
            "frame_start": Out(1),
            "frame_end": Out(1),
            "tick": Out(1),
            "state": Out(State),
            "rows": Out(stream.Signature(row_counts_layout(config), always_ready=True)),
            "codes": Out(codes),
        }
    )


class Core(wiring.Component):
    """The sensor's digital half, in one clock domain with a synchronous reset.

    Members
    -------
    spi: the registers' port; see :mod:`sslar_hdl.control.spi`.
    analog: see :func:`~sslar_hdl.frontend.boundary.analog_boundary`.
    monitor: see :func:`monitor_signature`.
    symbols: in a build with lanes, two 10-bit symbols a lane in every clock.
    o: in a build without, the pixels. Back-pressure makes the sequencer wait between rows.
    """

    spi: Any
    analog: Any
    monitor: Any
    symbols: data.View
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        members = {
            "spi": In(SPI),
            "analog": Out(analog_boundary(config)),
            "monitor": Out(monitor_signature(config)),
        }
        if config.lanes:
            members["symbols"] = Out(lanes_layout(SYMBOL_BITS, config.lanes))
        else:
            members["o"] = Out(pixel_stream(unsigned(WORD_BITS), config.pixels_per_clock))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self.config
        m.submodules.spi = spi = SpiPort()
        m.submodules.registers = registers = RegisterFile(register_map(config))
        m.submodules.sequencer = sequencer = RowSequencer(config)
        m.submodules.converter = converter = Converter(config)
        m.submodules.line_buffer = buffer = LineBuffer(config)
        m.submodules.counters = counters = Counters(config)
        settings, handover = registers.settings, sequencer.handover

        wiring.connect(m, wiring.flipped(self.spi), spi.spi)
        wiring.connect(m, spi.bus, registers.bus)
        wiring.connect(m, counters.rows, wiring.flipped(self.monitor.rows))
        m.d.comb += [
            registers.commit.eq(sequencer.commit & ~settings.hold),
            registers.status.busy.eq(sequencer.busy),
            *fields_like(registers.status, counters.status),
            *fields_like(sequencer.settings, settings),
            sequencer.run.eq(settings.run),
            sequencer.capture.eq(registers.commands.capture),
            sequencer.converting.eq(converter.state != State.IDLE),
            sequencer.buffer_empty.eq(buffer.empty),
            *fields_like(converter.settings, settings),
            converter.tick.eq(sequencer.tick),
            converter.sample.eq(sequencer.begin_sample),
            converter.convert.eq(sequencer.begin_convert),
            buffer.codes.eq(converter.codes),
            buffer.load.eq(handover.valid),
            buffer.first_row.eq(handover.first_row),
            buffer.last_row.eq(handover.last_row),
            counters.events.eq(converter.events),
            counters.handover.eq(handover),
            counters.row_tick.eq(sequencer.tick & sequencer.in_rows),
            self.monitor.frame_start.eq(sequencer.frame_start),
            self.monitor.frame_end.eq(sequencer.frame_end),
            self.monitor.tick.eq(sequencer.tick),
            self.monitor.state.eq(converter.state),
            self.monitor.codes.valid.eq(buffer.o.valid & buffer.o.ready),
            self.monitor.codes.payload.eq(buffer.o.payload),
        ]
        self._connect_analog(m, settings, sequencer, converter)

        dip = self._process(m, registers, buffer.o)
        if config.lanes:
            frame_converted = handover.valid & handover.last_row
            link_idle = self._transmit(m, registers, dip, frame_converted)
        else:
            wiring.connect(m, dip.o, wiring.flipped(self.o))
            link_idle = Const(1)
        m.d.sync += sequencer.drained.eq(~sequencer.in_rows & buffer.empty & dip.idle & link_idle)
        return m

    def _connect_analog(
        self, m: Module, settings: data.View, sequencer: RowSequencer, converter: Converter
    ) -> None:
        analog, width = self.analog, self.config.width
        m.submodules.gain_select = gain_select = GainSelect()
        m.d.comb += [
            *fields_like(gain_select.settings, settings),
            gain_select.load.eq(sequencer.begin_sample),
            gain_select.odd_row.eq(sequencer.in_rows & ~sequencer.row[0]),
            analog.row.eq(sequencer.row),
            analog.sample.eq(sequencer.sample),
            analog.gain.eq(gain_select.gain),
            analog.offset.eq(settings.analog_offset),
            analog.ramp.eq(converter.ramp),
            analog.power_down.eq(sequencer.power_down),
            converter.fired.eq(analog.fired),
        ]

        # A jump would round the very pixels that the corrections are measured from.
        m.d.sync += converter.guarded.eq(0)
        if DipBlock.HFPN in self.config.blocks:
            black = settings.black_columns
            with m.If(settings.hfpn_enable):
                m.d.sync += converter.guarded.eq(Mux(black < width, black, width - 1))
        if DipBlock.VFPN in self.config.blocks:
            calibrating = settings.calibration.matches(Calibration.INTERNAL, Calibration.EXTERNAL)
            m.d.sync += analog.dark.eq(calibrating)
            with m.If(analog.dark):
                m.d.sync += converter.guarded.eq(width)

    def _process(self, m: Module, registers: RegisterFile, codes: stream.Interface) -> Dip:
        settings = registers.settings
        m.submodules.dip = dip = Dip(self.config)
        wiring.connect(m, codes, dip.i)
        for name in register_map(self.config).tables:
            wiring.connect(m, getattr(registers, name), getattr(dip, name))
        m.d.comb += fields_like(dip.settings, settings)
        m.d.sync += dip.height.eq(settings.height | (settings.height == 0))
        return dip

    def _transmit(
        self, m: Module, registers: RegisterFile, dip: Dip, frame_converted: Value
    ) -> Value:
        """Adds the link. Returns "idle"."""
        config, settings = self.config, registers.settings
        words = len(embedded_contents(config))
        m.submodules.embedded = embedded = EmbeddedWords(config)
        m.submodules.link = link = Transmitter(config, embedded_words=words)
        wiring.connect(m, dip.o, link.i)
        wiring.connect(m, embedded.o, link.embedded)

        sends: Value | int = 1
        if DipBlock.VFPN in config.blocks:
            sends = settings.calibration != Calibration.INTERNAL
        m.d.comb += [
            *fields_like(link.settings, settings),
            link.pixel_bits.eq(dip.out_bits),
            *fields_like(embedded.values, settings),
            *fields_like(embedded.values, registers.status),
            embedded.start.eq(frame_converted & sends),
            self.symbols.eq(link.symbols),
        ]
        return link.idle & ~embedded.busy
