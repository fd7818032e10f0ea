"""The converter: a policy, the controller, the ramp, the event detector and the columns."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc._settler import Settler
from sslar_hdl.adc._stream.sweep import Sweep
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
from sslar_hdl.config import PREDICTED_RAMPS, Columns, CoreConfig, Detector
from sslar_hdl.control.ports import fields_like, settings_layout
from sslar_hdl.frontend.boundary import ramp_members
from sslar_hdl.registers._settling import settling_groups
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
    reset_level, ramp, fired: the analog boundary. So are ``boost``, ``precharge``, ``threshold``
        and ``crowded``, in the builds that have them.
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
    boost: Signal
    precharge: Signal
    threshold: Signal
    crowded: Signal
    codes: list[Signal]
    state: enum.EnumView
    events: data.View
    frame: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.bank = _BANKS[config.columns](config)
        super().__init__(
            {
                "settings": In(
                    settings_layout(
                        *banded_groups(config), *cds_groups(config), *settling_groups(config)
                    )
                ),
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
                **ramp_members(config),
            }
        )
        self.codes = self.bank.codes

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings = self._config, self.settings
        policy: EveryCode | FixedStep | Techniques
        if config.has_band:
            m.submodules.band = band = Band(config)
            m.d.comb += [*fields_like(band.settings, settings), band.frame.eq(self.frame)]
            policy, settings = Techniques(config), band.in_force
        else:
            policy = self._policy(m)
        m.submodules.policy = policy
        m.submodules.controller = controller = Controller(config)
        m.submodules.generator = generator = RampCountGenerator(config)
        m.submodules.columns = columns = self.bank

        waiting = self._add_settler(m, controller, generator) if config.compensation else Const(0)
        idle: Value = controller.state == State.IDLE
        if config.least_sample_ticks > 1:
            was_idle = Signal()
            m.d.sync += was_idle.eq(idle)
            idle |= was_idle

        wiring.connect(m, policy.o, controller.windows)
        m.d.comb += [
            policy.restart.eq(idle),
            controller.tick.eq(self.tick & ~waiting),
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

        detector = self._add_detector(m, controller, settings) if config.looks_ahead else None
        if not isinstance(policy, Techniques):
            return m

        m.d.comb += band.row_done.eq(controller.move.clear)
        m.d.comb += [policy.settings.eq(settings), policy.in_rows.eq(self.frame.in_rows)]
        if detector is None:
            m.d.comb += policy.by_code.eq(self.guarded.any() & config.guards)
        else:
            policy.join(m, controller, generator, detector, self.events)
        if policy.search is not None and config.compensation:
            looking = (controller.state == State.LOOK) & settings.ramp.matches(
                *sorted(PREDICTED_RAMPS)
            )
            m.d.comb += policy.search.waiting.eq(waiting)
            m.d.comb += policy.search.waited.eq(controller.waited & looking)
        if policy.sweep is not None:
            m.d.comb += policy.sweep.forget.eq(~self.frame.in_rows | band.crossed)
            self._join_sweep(m, policy.sweep, controller)
        return m

    def _add_settler(
        self, m: Module, controller: Controller, generator: RampCountGenerator
    ) -> Signal:
        """Returns "this tick waits"."""
        m.submodules.settler = settler = Settler(self._config)
        m.d.comb += [
            *fields_like(settler.settings, self.settings),
            settler.tick.eq(self.tick),
            settler.converting.eq(controller.state != State.IDLE),
            settler.target.eq(generator.target),
            settler.ramp.eq(generator.ramp),
            controller.waited.eq(self.tick & settler.waiting),
            self.boost.eq(settler.boost),
        ]
        return settler.waiting

    def _add_detector(
        self, m: Module, controller: Controller, settings: data.View
    ) -> EventDetector:
        m.submodules.detector = detector = EventDetector(self._config, guard=self._config.guards)
        m.d.comb += [
            detector.fired.eq(self.fired),
            detector.threshold.eq(settings.threshold),
            detector.guarded.eq(self.guarded),
            detector.restart.eq(controller.state == State.START),
            detector.looked.eq(controller.tick & (controller.state == State.LOOK)),
            controller.crowded.eq(detector.crowded),
            controller.guard_fired.eq(detector.guard_fired),
        ]
        if self._config.detector is Detector.CHARGE:
            m.d.sync += self.precharge.eq(controller.move.look)
            m.d.comb += [self.threshold.eq(detector.limit), detector.over_limit.eq(self.crowded)]
        return detector

    def _join_sweep(self, m: Module, sweep: Sweep, controller: Controller) -> None:
        """The controller takes each of its windows in one tick, and never falls back."""
        ours, guarding = Signal(), Signal()
        m.d.sync += [ours.eq(sweep.settings.ramp == Ramp.STREAM), guarding.eq(sweep.guarding)]
        looking = ours & (controller.state == State.LOOK)
        m.d.comb += [
            sweep.fired.eq(self.fired),
            sweep.guarded.eq(self.guarded),
            sweep.step.eq(controller.tick & (looking | ours & self.convert)),
            sweep.tick.eq(self.tick & looking),
        ]
        if self._config.compensation:
            m.d.comb += fields_like(sweep.settling, self.settings)
        with m.If(ours):
            m.d.comb += controller.last_window.eq(sweep.finished)
        for event, happened in (
            (self.events.jump, sweep.jumped),
            (self.events.fall_back, sweep.refused),
            (self.events.guard_cycle, guarding & controller.events.cycle),
        ):
            with m.If(happened):
                m.d.comb += event.eq(1)

    def _policy(self, m: Module) -> EveryCode | FixedStep:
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
        elif config.guards:
            m.d.comb += policy.step.eq(Mux(self.guarded.any(), 1, settings.step))
        return policy
