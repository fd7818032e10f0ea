"""The converter: a policy, the controller, the ramp, the event detector and the columns."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.controller import EVENTS, Controller, State
from sslar_hdl.adc.event_detector import EventDetector
from sslar_hdl.adc.latches import ColumnLatches
from sslar_hdl.adc.policy import FixedStep
from sslar_hdl.adc.ramp_count import RampCountGenerator
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.planes import planes_layout
from sslar_hdl.registers.core import Ramp, ramp_group


class Converter(wiring.Component):
    """Converts one row at a time.

    ``codes`` is valid from the return to IDLE until the next row's first look. ``settings`` and
    ``guarded`` are steady from two clocks before ``sample`` until then.

    Members
    -------
    tick, sample, convert, state, events: as on :class:`Controller`.
    guarded: this many columns, from the first, convert exactly under any ramp. Only builds with
        VFPN or HFPN have the logic for it. With one clock a tick there is no time to watch those
        columns, so the whole row is counted code by code.
    ramp, fired: the analog boundary.
    """

    settings: data.View
    guarded: Signal
    tick: Signal
    sample: Signal
    convert: Signal
    ramp: Signal
    fired: Signal
    codes: data.View
    state: enum.EnumView
    events: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(settings_layout(ramp_group(config))),
                "guarded": In(range(config.width + 1)),
                "tick": In(1),
                "sample": In(1),
                "convert": In(1),
                "ramp": Out(range(config.full_scale + 1)),
                "fired": In(config.width),
                "codes": Out(planes_layout(config)),
                "state": Out(State),
                "events": Out(EVENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings = self._config, self.settings
        guard = bool(config.blocks & {DipBlock.VFPN, DipBlock.HFPN})
        m.submodules.policy = policy = FixedStep(config, step_bits=len(settings.step))
        m.submodules.controller = controller = Controller(config)
        m.submodules.generator = generator = RampCountGenerator(config)
        m.submodules.columns = columns = ColumnLatches(config)

        wiring.connect(m, policy.o, controller.windows)
        m.d.comb += [
            policy.step.eq(settings.step),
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
            self.ramp.eq(generator.ramp),
            self.codes.eq(columns.codes),
            self.state.eq(controller.state),
            self.events.eq(controller.events),
        ]

        if config.looks_ahead:
            m.submodules.detector = detector = EventDetector(config, guard=guard)
            m.d.comb += [
                policy.look.eq(settings.ramp == Ramp.SSLAR),
                detector.fired.eq(self.fired),
                detector.threshold.eq(settings.threshold),
                detector.guarded.eq(self.guarded),
                detector.restart.eq(controller.state == State.START),
                detector.looked.eq(self.tick & (controller.state == State.LOOK)),
                controller.crowded.eq(detector.crowded),
                controller.guard_fired.eq(detector.guard_fired),
            ]
        elif guard:
            m.d.comb += policy.step.eq(Mux(self.guarded.any(), 1, settings.step))
        return m
