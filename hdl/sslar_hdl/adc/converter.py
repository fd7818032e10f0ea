"""The converter: a policy, the controller, the ramp, the event detector and the columns."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.band import FRAME, Band, banded_groups
from sslar_hdl.adc.bank import word_layout
from sslar_hdl.adc.controller import EVENTS, Controller, State
from sslar_hdl.adc.counters import ColumnCounters
from sslar_hdl.adc.event_detector import EventDetector
from sslar_hdl.adc.hybrid import HybridCounters
from sslar_hdl.adc.latches import ColumnLatches
from sslar_hdl.adc.policy import EveryCode, FixedStep
from sslar_hdl.adc.ramp_count import RampCountGenerator
from sslar_hdl.adc.techniques import Techniques
from sslar_hdl.config import Columns, CoreConfig, DipBlock
from sslar_hdl.control.ports import fields_like, settings_layout
from sslar_hdl.registers.core import Ramp, cds_groups

_BANKS = {
    Columns.LATCH: ColumnLatches,
    Columns.COUNTER: ColumnCounters,
    Columns.HYBRID: HybridCounters,
}


class Converter(wiring.Component):
    """Converts one row at a time.

    ``codes`` is valid from a clock after the return to IDLE until the next row's first clock.
    ``settings`` and ``guarded`` are steady from two clocks before ``sample`` until then.

    Members
    -------
    tick, sample, convert, state, events: as on :class:`Controller`.
    guarded: this many columns, from the first, convert exactly under any ramp. Only builds with
        VFPN or HFPN have the logic for it. With one clock a tick there is no time to watch those
        columns, so the whole row is counted code by code.
    reset_level, ramp, fired: the analog boundary.
    codes: each column's :func:`~sslar_hdl.adc.bank.word_layout`.
    frame: in builds with a band; see :data:`~sslar_hdl.adc.band.FRAME`.
    """

    settings: data.View
    guarded: Signal
    tick: Signal
    sample: Signal
    convert: Signal
    reset_level: Signal
    ramp: Signal
    fired: Signal
    codes: list[Signal]
    state: enum.EnumView
    events: data.View
    frame: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.bank = _BANKS[config.columns](config)
        super().__init__(
            {
                "settings": In(settings_layout(*banded_groups(config), *cds_groups(config))),
                "guarded": In(range(config.width + 1)),
                "tick": In(1),
                "sample": In(1),
                "convert": In(1),
                "reset_level": In(1),
                "ramp": Out(range(config.full_scale + 1)),
                "fired": In(config.width),
                "codes": Out(config.width).array(word_layout(config).size),
                "state": Out(State),
                "events": Out(EVENTS),
                **({"frame": In(FRAME)} if config.has_band else {}),
            }
        )
        self.codes = self.bank.codes

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings = self._config, self.settings
        guard = bool(config.blocks & {DipBlock.VFPN, DipBlock.HFPN})
        policy: EveryCode | FixedStep | Techniques
        if config.has_band:
            m.submodules.band = band = Band(config)
            m.d.comb += [*fields_like(band.settings, settings), band.frame.eq(self.frame)]
            policy, settings = Techniques(config), band.in_force
        else:
            policy = self._policy(m, guard)
        m.submodules.policy = policy
        m.submodules.controller = controller = Controller(config)
        m.submodules.generator = generator = RampCountGenerator(config)
        m.submodules.columns = columns = self.bank

        wiring.connect(m, policy.o, controller.windows)
        m.d.comb += [
            policy.restart.eq(controller.state == State.IDLE),
            controller.tick.eq(self.tick),
            controller.sample.eq(self.sample),
            controller.convert.eq(self.convert),
            controller.quick_jump.eq(settings.jump_cycles == 1),
            controller.at_top.eq(generator.at_top),
            controller.last_window.eq(generator.last_window),
            generator.move.eq(controller.move),
            generator.window.eq(policy.o.payload),
            columns.fired.eq(self.fired),
            columns.count.eq(generator.count),
            columns.strobe.eq(generator.strobe),
            columns.sampling.eq(controller.state == State.START),
            columns.idle.eq(controller.state == State.IDLE),
            columns.reset_level.eq(self.reset_level),
            *fields_like(columns.settings, settings),
            self.ramp.eq(generator.ramp),
            self.state.eq(controller.state),
            self.events.eq(controller.events),
        ]

        if config.looks_ahead:
            m.submodules.detector = detector = EventDetector(config, guard=guard)
            m.d.comb += [
                detector.fired.eq(self.fired),
                detector.threshold.eq(settings.threshold),
                detector.guarded.eq(self.guarded),
                detector.restart.eq(controller.state == State.START),
                detector.looked.eq(self.tick & (controller.state == State.LOOK)),
                controller.crowded.eq(detector.crowded),
                controller.guard_fired.eq(detector.guard_fired),
            ]
        if isinstance(policy, Techniques):
            m.d.comb += band.row_done.eq(controller.move.clear)
            m.d.comb += [policy.settings.eq(settings), policy.in_rows.eq(self.frame.in_rows)]
            policy.join(m, controller, generator, detector, self.events)
        return m

    def _policy(self, m: Module, guard: bool) -> EveryCode | FixedStep:
        config, settings = self._config, self.settings
        if config.counts:
            plain, most = EveryCode(config), config.most_reset_range
            wanted = settings.reset_range
            m.d.sync += plain.reset_range.eq(Mux(wanted > most, most, wanted))
            m.d.comb += plain.reset_level.eq(self.reset_level)
            return plain

        policy = FixedStep(config, step_bits=len(settings.step))
        m.d.comb += policy.step.eq(settings.step)
        if config.looks_ahead:
            m.d.comb += policy.look.eq(settings.ramp == Ramp.SSLAR)
        elif guard:
            m.d.comb += policy.step.eq(Mux(self.guarded.any(), 1, settings.step))
        return policy
