"""The core: everything digital in the sensor, from the analog boundary to the lanes."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._links import hardware_of
from sslar_hdl._processor.devices import UART
from sslar_hdl._processor.processor import add_processor
from sslar_hdl.adc.controller import State
from sslar_hdl.adc.converter import Converter
from sslar_hdl.ccm.meter import CcmMeter
from sslar_hdl.config import CoreConfig, DipBlock, Ramp
from sslar_hdl.control._crossing import in_readout_domain, readout_domain
from sslar_hdl.control.counters import Counters, row_counts_layout
from sslar_hdl.control.ports import fields_like
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.control.spi import SPI, SpiPort
from sslar_hdl.dip.hfpn import dropped_columns
from sslar_hdl.frontend.boundary import analog_boundary, ramp_members
from sslar_hdl.planes import copy_planes
from sslar_hdl.readout import Readout, codes_stream, output_members
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.core import HALVES
from sslar_hdl.sar.converter import SarConverter
from sslar_hdl.timing import TimingGenerator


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
    field: with interlace, the frame's parity, from the clock after ``frame_start``.
    uart_write: with the processor, high while one of its writes is on the register bus.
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
            **({"field": Out(1)} if config.interlace else {}),
            **({"uart_write": Out(1)} if config.processor else {}),
        }
    )


class Core(wiring.Component):
    """The sensor's digital half, in one clock domain with a synchronous reset.

    With a ``clock_ratio``, that domain has the analog boundary and the monitor. The registers'
    ports, the trigger, the outputs and ``monitor.codes`` are then in a second one, ``readout``.

    Members
    -------
    spi: the registers' port; see :mod:`sslar_hdl.control.spi`.
    uart: in a build with the processor, its serial port.
    trigger: in a build with the shutters, the trigger pin. It may come from any clock domain.
    analog: see :func:`~sslar_hdl.frontend.boundary.analog_boundary`.
    analog_lower: in a dual-row core, the lower half's. ``analog`` is then the upper half's.
    monitor: see :func:`monitor_signature`.
    symbols: in a build with lanes, two 10-bit symbols a lane in every clock. A dual-row core has
        the upper left link's lanes first, then upper right, lower left and lower right.
    lvds, cmos: in a build with LVDS ports; see :mod:`sslar_hdl._lvds.transmitter`.
    o: in a build with neither, the pixels. Back-pressure makes the sequencer wait between rows.
    edges: beside ``o`` in a SAR core; see :func:`~sslar_hdl.pixels.edge_stream`.
    """

    spi: Any
    uart: Any
    trigger: Signal
    analog: Any
    analog_lower: Any
    monitor: Any
    symbols: data.View
    lvds: Any
    cmos: Any
    o: stream.Interface
    edges: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        kind = SarConverter if config.sar else Converter
        self.converters: list[Any] = [kind(config) for _ in range(config.halves)]
        super().__init__(self._members())

    def _members(self) -> dict[str, wiring.Member]:
        config = self.config
        analog = Out(analog_boundary(config))
        return {
            "spi": In(SPI),
            **({"uart": Out(UART)} if config.processor else {}),
            **({"trigger": In(1)} if config.exposure else {}),
            "analog": analog,
            **({"analog_lower": analog} if config.dual_row else {}),
            "monitor": Out(monitor_signature(config)),
            **output_members(config, config.corners),
        }

    @property
    def boundaries(self) -> list[Any]:
        """Each half's analog boundary."""
        return [self.analog, self.analog_lower] if self.config.dual_row else [self.analog]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, monitor = self.config, self.monitor
        slow, (name, port) = in_readout_domain(config), self._port()
        fast = Ramp.STREAM in config.ramps and config.clocks_per_tick == 1
        registers = RegisterFile(register_map(config), slow_reads=fast)
        m.submodules[name], m.submodules.registers = slow(port), slow(registers)
        m.submodules.counters = counters = Counters(config)
        timing = TimingGenerator(m, config, registers, self.boundaries)
        sequencer = timing.sequencer
        if config.exposure:
            timing.add_trigger_and_standby(self.trigger)

        free = self._join_port(m, port)
        bus = add_processor(m, self, port.bus, free) if config.processor else port.bus
        wiring.connect(m, bus, registers.bus)
        wiring.connect(m, counters.rows[0], wiring.flipped(monitor.rows))
        m.d.comb += [
            *fields_like(timing.registers.status, counters.status),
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
        if config.interlace:
            m.d.comb += monitor.field.eq(registers.status.field)

        for half, converter in enumerate(self.converters):
            m.submodules["converter" + f"_{HALVES[half]}" * config.dual_row] = converter
            m.d.comb += [
                *fields_like(converter.settings, registers.settings),
                converter.tick.eq(sequencer.tick),
                converter.sample.eq(sequencer.begin_sample),
                converter.convert.eq(sequencer.begin_convert),
                converter.fired.eq(self.boundaries[half].fired),
                counters.events[half].eq(converter.events),
            ]
            if config.sar:
                self._join_sar(m, converter, counters)
            else:
                self._join_ramp(m, half, registers.settings, timing)
        self._add_readouts(m, registers, timing)
        return m

    def _port(self) -> tuple[str, Any]:
        """The name of the block that drives the register bus, and that block."""
        return "spi", SpiPort()

    def _join_port(self, m: Module, port: Any) -> Signal:
        """Joins its pins. Returns a signal that is high while it does not need the bus."""
        wiring.connect(m, wiring.flipped(self.spi), port.spi)
        return self.spi.cs_n

    def _join_sar(self, m: Module, converter: SarConverter, counters: Counters) -> None:
        m.d.comb += [
            converter.exact.eq(self.analog.dark),
            self.analog.column.eq(converter.column),
            self.analog.dac.eq(converter.dac),
            self.analog.compare.eq(converter.compare),
            counters.comparisons.eq(converter.comparisons),
        ]

    def _join_ramp(
        self, m: Module, half: int, settings: data.View, timing: TimingGenerator
    ) -> None:
        config, converter, analog = self.config, self.converters[half], self.boundaries[half]
        sequencer = timing.sequencer
        m.d.comb += [
            converter.reset_level.eq(sequencer.reset_level),
            analog.ramp.eq(converter.ramp),
        ]
        for name, member in ramp_members(config).items():
            inner, outer = getattr(converter, name), getattr(analog, name)
            m.d.comb += outer.eq(inner) if member.flow is Out else inner.eq(outer)
        if config.has_band:
            m.d.comb += converter.frame.first_row.eq(sequencer.settings.height if half else 0)
            m.d.comb += converter.frame.in_rows.eq(sequencer.in_rows)

        # A jump would round the very pixels that the corrections are measured from.
        m.d.sync += converter.guarded.eq(0)
        if DipBlock.HFPN in config.blocks:
            with m.If(settings.hfpn_enable):
                m.d.sync += converter.guarded.eq(dropped_columns(settings, config))
        if DipBlock.VFPN in config.blocks:
            with m.If(analog.dark):
                m.d.sync += converter.guarded.eq(config.width)

    def _add_readouts(self, m: Module, registers: RegisterFile, timing: TimingGenerator) -> None:
        config, share, sequencer = self.config, self.config.corner.width, timing.sequencer
        readouts = [Readout(config) for _ in range(config.corners)]
        slow, sleep = in_readout_domain(config), sequencer.sleep
        if config.two_clocks:
            sleep = Signal(name="sleep_sampled")
            m.d[readout_domain(config)] += sleep.eq(sequencer.sleep)
        for corner, readout in enumerate(readouts):
            m.submodules["readout" + f"_{corner}" * config.dual_row] = slow(readout)
            half, side = divmod(corner, 2)
            planes = self.converters[half].codes
            m.d.comb += [
                *copy_planes(readout.words, (plane[side * share :][:share] for plane in planes)),
                readout.settings.eq(registers.settings),
                *fields_like(readout.counters, registers.status),
                readout.lines.eq(timing.lines),
                readout.handover.eq(sequencer.handover),
            ]
            if config.sar:
                m.d.comb += copy_planes(readout.strengths, self.converters[half].strengths)
            if config.exposure and (enable := link_of(config).enable):
                with m.If(sleep):
                    m.d.comb += readout.settings[enable].eq(0)
        takers: list[Readout | CcmMeter] = [*readouts]
        if Ramp.AUTO in config.ramps:
            takers.append(self._add_ccm(m, registers, readouts[0]))
        m.d.comb += sequencer.buffer_empty.eq(Cat(each.empty for each in takers).all())
        idle = Cat(each.idle for each in takers).all()
        m.d.sync += sequencer.drained.eq(~sequencer.in_rows & idle)

        hardware_of(config).join(m, self, readouts)
        if not config.dual_row:
            wiring.connect(m, readouts[0].codes, wiring.flipped(self.monitor.codes))
            for name in register_map(config).tables:
                wiring.connect(m, getattr(registers, name), getattr(readouts[0], name))

    def _add_ccm(self, m: Module, registers: RegisterFile, readout: Readout) -> CcmMeter:
        ccm = CcmMeter(self.config)
        m.submodules.ccm = in_readout_domain(self.config)(ccm)
        wiring.connect(m, readout.codes, ccm.i)
        m.d.comb += [
            *fields_like(ccm.settings, registers.settings),
            *fields_like(registers.status, ccm.status),
            ccm.dark.eq(self.analog.dark),
            self.converters[0].frame.auto_asslar.eq(ccm.status.auto_asslar),
        ]
        return ccm
