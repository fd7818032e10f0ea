"""The core: everything digital in the sensor, from the analog boundary to the lanes."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.controller import State
from sslar_hdl.adc.converter import Converter
from sslar_hdl.ccm.meter import CcmMeter
from sslar_hdl.config import CoreConfig, DipBlock, Ramp
from sslar_hdl.control.analog import RowSelect
from sslar_hdl.control.counters import Counters, row_counts_layout
from sslar_hdl.control.ports import fields_like
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.control.sequencer import RowSequencer
from sslar_hdl.control.spi import SPI, SpiPort
from sslar_hdl.frontend.boundary import analog_boundary
from sslar_hdl.planes import copy_planes
from sslar_hdl.readout import Readout, codes_stream, output_members
from sslar_hdl.registers import register_map
from sslar_hdl.registers.core import HALVES
from sslar_hdl.registers.dip import Calibration


def monitor_signature(config: CoreConfig) -> wiring.Signature:
    """What the core shows of its work. Left unconnected, it costs no logic.

    Members
    -------
    frame_start, frame_end: high in the first clock of a frame, and in the first after it.
    tick: high in the last clock of every ADC tick.
    state: the controller's; in a dual-row core, the upper half's.
    rows: each row's counts, when it is converted.
    rows_lower: in a dual-row core, those of the lower half.
    codes: in any other, the converter's codes on their way to the DIP.
    """
    rows = Out(stream.Signature(row_counts_layout(config), always_ready=True))
    return wiring.Signature(
        {
            "frame_start": Out(1),
            "frame_end": Out(1),
            "tick": Out(1),
            "state": Out(State),
            "rows": rows,
            **({"rows_lower": rows} if config.dual_row else {"codes": Out(codes_stream(config))}),
        }
    )


class Core(wiring.Component):
    """The sensor's digital half, in one clock domain with a synchronous reset.

    Members
    -------
    spi: the registers' port; see :mod:`sslar_hdl.control.spi`.
    analog: see :func:`~sslar_hdl.frontend.boundary.analog_boundary`.
    analog_lower: in a dual-row core, the lower half's. ``analog`` is then the upper half's.
    monitor: see :func:`monitor_signature`.
    symbols: in a build with lanes, two 10-bit symbols a lane in every clock. A dual-row core has
        the upper left link's lanes first, then upper right, lower left and lower right.
    o: in a build without, the pixels. Back-pressure makes the sequencer wait between rows.
    """

    spi: Any
    analog: Any
    analog_lower: Any
    monitor: Any
    symbols: data.View
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        self.converters = [Converter(config) for _ in range(config.halves)]
        analog = Out(analog_boundary(config))
        super().__init__(
            {
                "spi": In(SPI),
                "analog": analog,
                **({"analog_lower": analog} if config.dual_row else {}),
                "monitor": Out(monitor_signature(config)),
                **output_members(config, config.corners),
            }
        )

    @property
    def boundaries(self) -> list[Any]:
        """Each half's analog boundary."""
        return [self.analog, self.analog_lower] if self.config.dual_row else [self.analog]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, monitor = self.config, self.monitor
        m.submodules.spi = spi = SpiPort()
        m.submodules.registers = registers = RegisterFile(register_map(config))
        m.submodules.sequencer = sequencer = RowSequencer(config)
        m.submodules.counters = counters = Counters(config)
        settings = registers.settings

        wiring.connect(m, wiring.flipped(self.spi), spi.spi)
        wiring.connect(m, spi.bus, registers.bus)
        wiring.connect(m, counters.rows[0], wiring.flipped(monitor.rows))
        m.d.comb += [
            registers.commit.eq(sequencer.commit & ~settings.hold),
            registers.status.busy.eq(sequencer.busy),
            *fields_like(registers.status, counters.status),
            *fields_like(sequencer.settings, settings),
            sequencer.run.eq(settings.run),
            sequencer.capture.eq(registers.commands.capture),
            sequencer.cds.eq(settings.reset_range.any() if config.counts else 0),
            sequencer.converting.eq(
                Cat(each.state != State.IDLE for each in self.converters).any()
            ),
            counters.handover.eq(sequencer.handover),
            counters.row_tick.eq(sequencer.tick & sequencer.in_rows),
            monitor.frame_start.eq(sequencer.frame_start),
            monitor.frame_end.eq(sequencer.frame_end),
            monitor.tick.eq(sequencer.tick),
            monitor.state.eq(self.converters[0].state),
        ]
        if config.dual_row:
            wiring.connect(m, counters.rows[1], wiring.flipped(monitor.rows_lower))
            upper_rows = Signal.like(settings.height)
            m.d.sync += upper_rows.eq(Mux(settings.height == 0, 1, (settings.height + 1) >> 1))
            m.d.comb += sequencer.settings.height.eq(upper_rows)

        for half, converter in enumerate(self.converters):
            self._add_half(m, half, settings, sequencer)
            m.d.comb += counters.events[half].eq(converter.events)
        self._add_readouts(m, registers, sequencer, counters)
        return m

    def _add_half(self, m: Module, half: int, settings: data.View, sequencer: RowSequencer) -> None:
        config, converter, analog = self.config, self.converters[half], self.boundaries[half]
        suffix = f"_{HALVES[half]}" * config.dual_row
        m.submodules[f"converter{suffix}"] = converter
        m.submodules[f"row_select{suffix}"] = select = RowSelect()
        m.d.comb += [
            *fields_like(converter.settings, settings),
            converter.tick.eq(sequencer.tick),
            converter.sample.eq(sequencer.begin_sample),
            converter.convert.eq(sequencer.begin_convert),
            converter.reset_level.eq(sequencer.reset_level),
            converter.fired.eq(analog.fired),
            *fields_like(select.settings, settings),
            select.first_row.eq(sequencer.settings.height if half else 0),
            select.in_rows.eq(sequencer.in_rows),
            select.advance.eq(sequencer.begin_row),
            analog.row.eq(select.row),
            analog.gain.eq(select.gain),
            analog.sample.eq(sequencer.sample),
            analog.offset.eq(settings.analog_offset),
            analog.ramp.eq(converter.ramp),
            analog.power_down.eq(sequencer.power_down),
        ]
        if config.counts:
            m.d.comb += analog.reset_level.eq(sequencer.reset_level)
        if config.dual_row:
            m.d.comb += analog.ramp_offset.eq(settings[f"ramp_offset{suffix}"])

        if config.has_band:
            m.d.comb += converter.frame.first_row.eq(select.first_row)
            m.d.comb += converter.frame.in_rows.eq(sequencer.in_rows)

        # A jump would round the very pixels that the corrections are measured from.
        m.d.sync += converter.guarded.eq(0)
        if DipBlock.HFPN in config.blocks:
            black = settings.black_columns
            with m.If(settings.hfpn_enable):
                m.d.sync += converter.guarded.eq(Mux(black < config.width, black, config.width - 1))
        if DipBlock.VFPN in config.blocks:
            calibrating = settings.calibration.matches(Calibration.INTERNAL, Calibration.EXTERNAL)
            m.d.sync += analog.dark.eq(calibrating)
            with m.If(analog.dark):
                m.d.sync += converter.guarded.eq(config.width)

    def _add_readouts(
        self, m: Module, registers: RegisterFile, sequencer: RowSequencer, counters: Counters
    ) -> None:
        config, share = self.config, self.config.corner.width
        readouts = [Readout(config) for _ in range(config.corners)]
        for corner, readout in enumerate(readouts):
            m.submodules["readout" + f"_{corner}" * config.dual_row] = readout
            half, side = divmod(corner, 2)
            planes = self.converters[half].codes
            m.d.comb += [
                *copy_planes(readout.words, (plane[side * share :][:share] for plane in planes)),
                readout.settings.eq(registers.settings),
                readout.counters.eq(counters.status),
                readout.handover.eq(sequencer.handover),
            ]
        takers: list[Readout | CcmMeter] = [*readouts]
        if Ramp.AUTO in config.ramps:
            takers.append(self._add_ccm(m, registers, readouts[0]))
        m.d.comb += sequencer.buffer_empty.eq(Cat(each.empty for each in takers).all())
        idle = Cat(each.idle for each in takers).all()
        m.d.sync += sequencer.drained.eq(~sequencer.in_rows & idle)

        if config.lanes:
            m.d.comb += self.symbols.eq(Cat(each.symbols for each in readouts))
        else:
            wiring.connect(m, readouts[0].o, wiring.flipped(self.o))
        if not config.dual_row:
            wiring.connect(m, readouts[0].codes, wiring.flipped(self.monitor.codes))
            for name in register_map(config).tables:
                wiring.connect(m, getattr(registers, name), getattr(readouts[0], name))

    def _add_ccm(self, m: Module, registers: RegisterFile, readout: Readout) -> CcmMeter:
        m.submodules.ccm = ccm = CcmMeter(self.config)
        wiring.connect(m, readout.codes, ccm.i)
        m.d.comb += [
            *fields_like(ccm.settings, registers.settings),
            *fields_like(registers.status, ccm.status),
            ccm.dark.eq(self.analog.dark),
            self.converters[0].frame.auto_asslar.eq(ccm.status.auto_asslar),
        ]
        return ccm
