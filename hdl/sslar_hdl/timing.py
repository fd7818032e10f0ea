"""The timing generator: the row sequencer, and all that steers it or follows it to the pixels."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data

from sslar_hdl._window import skip_bits, steer_rows
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control._crossing import RegisterCrossing, in_readout_domain
from sslar_hdl.control._overlap import Overlap
from sslar_hdl.control.analog import RowSelect
from sslar_hdl.control.ports import fields_like
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.control.sequencer import RowSequencer
from sslar_hdl.control.shutter import ShutterControl
from sslar_hdl.control.standby import StandbyControl
from sslar_hdl.control.trigger import TriggerControl
from sslar_hdl.frontend.boundary import memory_lines
from sslar_hdl.interlace.fields import FieldControl
from sslar_hdl.interlace.pulses import PulseGenerator
from sslar_hdl.registers.core import HALVES
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.exposure import KNEES, Shutter
from sslar_hdl.registers.scan import Scan


class TimingGenerator:
    """Adds those blocks to the core's module, and drives each boundary but for its converter.

    Attributes
    ----------
    selects: each half's row select.
    registers: the register file, or with two clocks its face to the conversion domain.
    lines: the rows that a frame has once its fields are summed. 0 acts as 1.
    """

    def __init__(
        self, m: Module, config: CoreConfig, registers: RegisterFile, boundaries: list[Any]
    ) -> None:
        self._m, self._config, self._boundaries = m, config, boundaries
        self.registers: Any = (
            RegisterCrossing(m, config, registers) if config.two_clocks else registers
        )
        settings: data.View = registers.settings
        m.submodules.sequencer = self.sequencer = sequencer = RowSequencer(config)
        self.lines: Signal = settings.height
        m.d.comb += [
            self.registers.commit.eq(sequencer.commit & ~settings.hold),
            self.registers.status.busy.eq(sequencer.busy),
            *fields_like(sequencer.settings, settings),
            sequencer.run.eq(settings.run),
            sequencer.capture.eq(self.registers.commands.capture),
            sequencer.cds.eq(settings.reset_range.any() if config.counts else 0),
        ]
        if config.dual_row:
            upper_rows = Signal.like(settings.height)
            m.d.sync += upper_rows.eq(Mux(settings.height == 0, 1, (settings.height + 1) >> 1))
            m.d.comb += sequencer.settings.height.eq(upper_rows)

        if isinstance(self.registers, RegisterCrossing):
            m.d.comb += sequencer.aligned.eq(self.registers.phase.aligned)
        self._reading: Value = sequencer.in_rows
        self._begin_read: Value = sequencer.begin_row
        self._begin_exposure: Value = sequencer.begin_exposure
        if config.overlap:
            self._add_overlap()

        self._calibrating = Signal()
        if DipBlock.VFPN in config.blocks:
            dark = settings.calibration.matches(Calibration.INTERNAL, Calibration.EXTERNAL)
            m.d.comb += self._calibrating.eq(dark)
        self.selects = [self._add_select(half) for half in range(config.halves)]
        if config.interlace:
            self._add_interlace()
        if config.exposure:
            self._add_shutter()
        if config.readout_window:
            steer_rows(m, settings, self, m.submodules.shutter if config.exposure else None)

    def add_trigger_and_standby(self, pin: Signal) -> None:
        """Adds the two blocks that decide when a frame may start."""
        m, registers, sequencer = self._m, self.registers, self.sequencer
        trigger = TriggerControl()
        m.submodules.trigger_control = in_readout_domain(self._config)(trigger)
        once = registers.phase.shared if self._config.two_clocks else 1
        m.submodules.standby = standby = StandbyControl()
        for block in (trigger, standby):
            m.d.comb += fields_like(block.settings, registers.settings)
            m.d.comb += fields_like(registers.status, block.status)
        m.d.comb += [
            trigger.pin.eq(pin),
            trigger.soft.eq(registers.commands.soft_trigger),
            trigger.ready.eq(sequencer.waiting & ~standby.held),
            standby.tick.eq(sequencer.tick),
            standby.busy.eq(sequencer.busy),
            sequencer.held.eq(trigger.held | standby.held),
            sequencer.triggered.eq(trigger.accepted & once),
            sequencer.sleep.eq(standby.sleep),
        ]

    def _add_overlap(self) -> None:
        m, sequencer, settings = self._m, self.sequencer, self.registers.settings
        m.submodules.overlap = overlap = Overlap(self._config)
        m.d.comb += [
            *fields_like(overlap.settings, settings),
            overlap.settings.height.eq(sequencer.settings.height),
            overlap.tick.eq(sequencer.tick),
            overlap.cds.eq(sequencer.cds),
            overlap.begin_first_read.eq(sequencer.begin_first_read),
            overlap.begin_row.eq(sequencer.begin_row),
            sequencer.read_done.eq(overlap.done),
            sequencer.promised.eq(overlap.promised),
        ]
        if self._config.exposure:
            is_global = settings.shutter == Shutter.GLOBAL
            m.d.comb += overlap.may_expose.eq(sequencer.asked & is_global)
        for analog in self._boundaries:
            for name in memory_lines(self._config):
                m.d.comb += getattr(analog, name).eq(getattr(overlap, name))
        self._reading, self._begin_read = sequencer.reading, overlap.begin_read
        self._begin_exposure |= overlap.begin_exposure

    def _add_select(self, half: int) -> RowSelect:
        m, config, sequencer = self._m, self._config, self.sequencer
        settings, analog = self.registers.settings, self._boundaries[half]
        suffix = f"_{HALVES[half]}" * config.dual_row
        m.submodules[f"row_select{suffix}"] = select = RowSelect(skip_bits=skip_bits(config))
        m.d.sync += analog.dark.eq(self._calibrating)
        m.d.comb += [
            *fields_like(select.settings, settings),
            select.first_row.eq(sequencer.settings.height if half else 0),
            select.in_rows.eq(self._reading),
            select.advance.eq(self._begin_read),
            analog.row.eq(select.row),
            analog.gain.eq(select.gain),
            analog.sample.eq(sequencer.sample),
            analog.offset.eq(settings.analog_offset),
            analog.power_down.eq(sequencer.power_down),
        ]
        if config.counts:
            m.d.comb += analog.reset_level.eq(sequencer.reset_level)
        if config.dual_row:
            m.d.comb += analog.ramp_offset.eq(settings[f"ramp_offset{suffix}"])
        return select

    def _add_interlace(self) -> None:
        m, registers, sequencer = self._m, self.registers, self.sequencer
        (select,), (analog,) = self.selects, self._boundaries
        m.submodules.fields = fields = FieldControl(self._config)
        m.submodules.pulses = pulses = PulseGenerator(voltage_sum=self._config.voltage_sum)
        self.lines = fields.lines
        m.d.comb += [
            *fields_like(fields.settings, registers.settings),
            *fields_like(registers.status, fields.status),
            fields.frame_start.eq(sequencer.frame_start),
            fields.calibrating.eq(self._calibrating),
            sequencer.settings.height.eq(fields.reads),
            select.first_row.eq(fields.status.field),
            select.skips.eq(fields.skips),
            *fields_like(pulses.settings, registers.settings),
            pulses.tick.eq(sequencer.tick),
            pulses.sampling.eq(sequencer.sample & ~sequencer.reset_level),
            pulses.sampled.eq(sequencer.begin_convert),
            pulses.row.eq(select.row),
            analog.gates.eq(pulses.gates),
        ]
        if self._config.voltage_sum:
            m.d.comb += analog.keep.eq(pulses.keep)

    def _add_shutter(self) -> None:
        m, sequencer, settings = self._m, self.sequencer, self.registers.settings
        m.submodules.shutter = shutter = ShutterControl(self._config)
        m.d.comb += [
            *fields_like(shutter.settings, settings),
            shutter.settings.height.eq(sequencer.settings.height),
            shutter.tick.eq(sequencer.tick),
            shutter.begin_exposure.eq(self._begin_exposure),
            shutter.begin_row.eq(self._begin_read),
            shutter.begin_blank.eq(sequencer.begin_blank),
            shutter.skips.eq(self.selects[0].skips),
            sequencer.exposes.eq(shutter.exposes),
            sequencer.exposed.eq(shutter.exposed),
        ]
        for half, analog in enumerate(self._boundaries):
            m.d.comb += [
                shutter.first_rows[half].eq(self.selects[half].first_row),
                analog.shutter.eq(shutter.pulse),
                analog.shutter_row.eq(shutter.rows[half]),
                analog.expose.eq(shutter.expose),
                analog.store.eq(shutter.store),
                analog.knees.eq(shutter.knees),
                *(analog.knee_levels[n].eq(settings[f"knee_level_{n}"]) for n in range(KNEES)),
            ]
            if self._config.interlace:
                m.d.sync += analog.shutter_pair.eq(settings.scan == Scan.FIELD_CHARGE)
