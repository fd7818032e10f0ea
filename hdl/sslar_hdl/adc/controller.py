"""The look-ahead controller."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.policy import window_stream
from sslar_hdl.adc.ramp_count import MOVES
from sslar_hdl.config import CoreConfig

#: What the tick that just ended was. All are high for one clock.
EVENTS = data.StructLayout({"cycle": 1, "jump": 1, "fall_back": 1, "guard_cycle": 1})


class State(enum.Enum, shape=3):
    """The six states, under the thesis's numbers S0 to S5."""

    IDLE = 0
    START = 1
    JUMP = 2
    LOOK = 3
    FALL_BACK = 4
    COUNT = 5


class Controller(wiring.Component):
    """Carries out a policy's windows, one state a tick.

    ::

        IDLE --sample--> START --convert--> LOOK --crowded--> FALL_BACK --> COUNT --+
                                            ^ |                              ^      | not at top
                                            | +--approved--> JUMP            +------+
                                            |                 |                     | at top
                                            +--next window----+---------------------+

    An approved look skips JUMP when ``quick_jump`` is set or the policy did not ask to look.
    The end of the last window leads to IDLE.

    Members
    -------
    tick: high in the last clock of every tick. Every other input counts only then.
    sample: a row's sampling starts with the next tick.
    convert: its conversion starts with the next tick.
    quick_jump: an approved jump takes one tick, not two.
    crowded, guard_fired: the event detector's answers.
    at_top, last_window: from the ramp-count generator.
    waited: with compensation: a tick ends that ``tick`` leaves out, since the ramp is settling.
    events: one clock after the tick that they describe.
    """

    tick: Signal
    waited: Signal
    sample: Signal
    convert: Signal
    quick_jump: Signal
    windows: stream.Interface
    crowded: Signal
    guard_fired: Signal
    at_top: Signal
    last_window: Signal
    move: data.View
    state: enum.EnumView
    events: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._waits = config.compensation
        super().__init__(
            {
                "tick": In(1),
                "sample": In(1),
                "convert": In(1),
                "quick_jump": In(1),
                "windows": In(window_stream(config)),
                "crowded": In(1),
                "guard_fired": In(1),
                "at_top": In(1),
                "last_window": In(1),
                "move": Out(MOVES),
                "state": Out(State),
                "events": Out(EVENTS),
                **({"waited": In(1)} if config.compensation else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        looking = Signal()
        wide = Signal()
        for_guard = Signal()

        def enter(state: State, move: str | None = None) -> None:
            m.d.sync += self.state.eq(state)
            if move is not None:
                m.d.comb += self.move[move].eq(1)

        def next_window() -> None:
            with m.If(self.last_window):
                enter(State.IDLE, "clear")
            with m.Else():
                enter(State.LOOK, "look")

        m.d.comb += self.windows.ready.eq(self.move.look)
        with m.If(self.move.look):
            m.d.sync += [looking.eq(self.windows.payload.look), wide.eq(self.windows.payload.wide)]

        m.d.sync += self.events.eq(0)
        if self._waits:
            fallen = (self.state == State.FALL_BACK) | (self.state == State.COUNT)
            with m.If(self.waited):
                m.d.sync += [
                    self.events.cycle.eq(1),
                    self.events.guard_cycle.eq(for_guard & fallen),
                ]
        with m.If(self.tick), m.Switch(self.state):
            with m.Case(State.IDLE), m.If(self.sample):
                enter(State.START)
            with m.Case(State.START), m.If(self.convert):
                enter(State.LOOK, "look")
            with m.Case(State.LOOK):
                m.d.sync += self.events.cycle.eq(1)
                refused = looking & self.crowded
                with m.If(refused | wide & self.guard_fired):
                    m.d.sync += [self.events.fall_back.eq(1), for_guard.eq(~refused)]
                    enter(State.FALL_BACK, "fall_back")
                with m.Else():
                    m.d.sync += self.events.jump.eq(looking)
                    with m.If(looking & ~self.quick_jump):
                        enter(State.JUMP)
                    with m.Else():
                        next_window()
            with m.Case(State.JUMP):
                m.d.sync += self.events.cycle.eq(1)
                next_window()
            with m.Case(State.FALL_BACK, State.COUNT):
                m.d.sync += [self.events.cycle.eq(1), self.events.guard_cycle.eq(for_guard)]
                with m.If(self.at_top):
                    next_window()
                with m.Else():
                    enter(State.COUNT, "count")
            with m.Default():
                enter(State.IDLE, "clear")
        return m
