"""Every policy that a build has, behind one stream of windows."""

from pkgutil import resolve_name
from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._ramps import TECHNIQUES
from sslar_hdl.adc._stream.sweep import Sweep
from sslar_hdl.adc.accelerated import RootStep
from sslar_hdl.adc.band import row_settings_layout
from sslar_hdl.adc.controller import Controller, State
from sslar_hdl.adc.event_detector import EventDetector
from sslar_hdl.adc.policy import FixedStep, window_stream
from sslar_hdl.adc.predicted.search import Search
from sslar_hdl.adc.ramp_count import MOVES, RampCountGenerator
from sslar_hdl.config import PREDICTED_RAMPS, CoreConfig, Ramp
from sslar_hdl.control.ports import fields_like
from sslar_hdl.registers.ramps import ArCode


class Policy(wiring.Component):
    """The base of a policy that a technique's declaration names. The members are as below."""

    settings: data.View
    restart: Signal
    o: stream.Interface

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        members = {"settings": In(row_settings_layout(config)), "restart": In(1)}
        super().__init__(members | {"o": Out(window_stream(config))})


class Techniques(wiring.Component):
    """Offers the windows of the policy that ``settings.ramp`` names, or else those of ``ssr``.

    Members
    -------
    restart: between conversions. Only then may ``settings`` change.
    in_rows: a predicted ramp forgets all that it has learned while this is low.
    move: the controller's.
    stride: the next sub-window of ``asslar``, and 1 under the other techniques.
    by_code: with one clock a tick: ``ssr`` must count every code, for the guarded columns.
    total, probing, refused, finished: as on :class:`Search`.

    Attributes
    ----------
    search, sweep: the policies of the predicted ramps and of ``stream``, where they are built.
    """

    settings: data.View
    restart: Signal
    in_rows: Signal
    by_code: Signal
    move: data.View
    total: Signal
    o: stream.Interface
    stride: Signal
    probing: Signal
    refused: Signal
    finished: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(row_settings_layout(config)),
                "restart": In(1),
                "in_rows": In(1),
                "move": In(MOVES),
                "total": In(range(config.width + 1)),
                "o": Out(window_stream(config)),
                "stride": Out(config.bits + 1),
                **{name: Out(1) for name in ("probing", "refused", "finished")},
                **({"by_code": In(1)} if not config.looks_ahead else {}),
            }
        )
        self.search = Search(config) if config.predicts else None
        self.sweep = Sweep(config, guard=config.guards) if Ramp.STREAM in config.ramps else None

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings, window = self._config, self.settings, self.o.payload

        def offer(policy: Any, ramps: frozenset[Ramp]) -> None:
            m.d.comb += policy.restart.eq(self.restart)
            with m.If(settings.ramp.matches(*sorted(ramps))):
                m.d.comb += [
                    *fields_like(window, policy.o.payload),
                    policy.o.ready.eq(self.o.ready),
                ]

        m.submodules.fixed = fixed = FixedStep(config, step_bits=len(settings.step))
        m.d.comb += [
            fixed.step.eq(
                settings.step if config.looks_ahead else Mux(self.by_code, 1, settings.step)
            ),
            fixed.look.eq((settings.ramp == Ramp.SSLAR) & config.looks_ahead),
            fixed.restart.eq(self.restart),
            fixed.o.ready.eq(self.o.ready),
            window.eq(fixed.o.payload),
            self.stride.eq(1),
        ]
        if accelerated := config.ramps & {Ramp.AR, Ramp.ASSLAR}:
            offer(self._add_accelerated(m), accelerated)
        for ramp in sorted(config.ramps):
            if declared := TECHNIQUES[ramp].policy:
                m.submodules[ramp.name.lower()] = policy = resolve_name(declared)(config)
                m.d.comb += policy.settings.eq(settings)
                offer(policy, frozenset({ramp}))
        if self.sweep is not None:
            m.submodules.stream = self.sweep
            m.d.comb += self.sweep.settings.eq(settings)
            offer(self.sweep, frozenset({Ramp.STREAM}))
        if self.search is not None:
            # The other policies' windows each start where the last one ended.
            lo = Signal(config.bits)
            with m.If(self.restart | self.o.ready):
                m.d.sync += lo.eq(Mux(self.restart, 0, window.hi))
            m.d.comb += window.lo.eq(lo)
            offer(self._add_predicted(m, self.search), config.ramps & PREDICTED_RAMPS)
        return m

    def _add_accelerated(self, m: Module) -> RootStep:
        config, settings = self._config, self.settings
        m.submodules.accelerated = policy = RootStep(config)
        if Ramp.AR in config.ramps:
            m.d.comb += policy.margin.eq(settings.ar_margin)
            m.d.comb += policy.mid.eq(settings.ar_code == ArCode.MID)
        if Ramp.ASSLAR in config.ramps:
            m.submodules.sub_windows = finer = RootStep(config)
            m.d.comb += [
                finer.margin.eq(settings.fallback_margin),
                finer.restart.eq(self.move.look),
                finer.o.ready.eq(self.move.count),
            ]
            with m.If(settings.ramp == Ramp.ASSLAR):
                m.d.comb += [
                    policy.margin.eq(settings.asslar_margin),
                    policy.mid.eq(1),
                    policy.look.eq(1),
                    self.stride.eq(finer.width),
                ]
        return policy

    def _add_predicted(self, m: Module, search: Search) -> Search:
        m.submodules.predicted = search
        m.d.comb += [
            search.settings.eq(self.settings),
            search.forget.eq(~self.in_rows),
            search.total.eq(self.total),
            self.probing.eq(search.probing),
            self.refused.eq(search.refused),
            self.finished.eq(search.finished),
        ]
        return search

    def join(
        self,
        m: Module,
        controller: Controller,
        generator: RampCountGenerator,
        detector: EventDetector,
        events: data.View,
    ) -> None:
        """Adds to a converter's wiring in ``m`` what these policies need beyond their windows."""
        m.d.comb += self.move.eq(controller.move)
        looked = Signal()
        m.d.comb += looked.eq(controller.tick & (controller.state == State.LOOK))

        if Ramp.ASSLAR in self._config.ramps:
            # Sub-windows would round a guarded column too.
            exact = Signal()
            with m.If(looked):
                m.d.sync += exact.eq(detector.guard_fired & (self.settings.ramp == Ramp.ASSLAR))
            m.d.comb += generator.stride.eq(Mux(exact, 1, self.stride))
            counting = Signal()
            m.d.sync += counting.eq(controller.state.as_value().matches(*_FALLEN_BACK))
            with m.If(exact & counting):
                m.d.comb += events.guard_cycle.eq(controller.events.cycle)

        if self._config.predicts:
            jumped, refused = Signal(), Signal()
            m.d.sync += jumped.eq(looked & self.probing & ~self.refused)
            m.d.sync += refused.eq(looked & self.refused)
            m.d.comb += [
                self.total.eq(detector.total),
                controller.last_window.eq(generator.last_window | self.finished),
                # The guarded columns that a probe fires are not converted yet.
                detector.looked.eq(looked & ~self.probing),
                events.jump.eq(controller.events.jump | jumped),
                events.fall_back.eq(controller.events.fall_back | refused),
            ]


_FALLEN_BACK = State.FALL_BACK.value, State.COUNT.value
