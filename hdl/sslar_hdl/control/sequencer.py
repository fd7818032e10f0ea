"""The row sequencer: frames, rows, and the ADC tick."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.control.timer import Timer
from sslar_hdl.registers.core import TICK_BITS, Mode, frame_group

#: A row that is done, for one clock. ``late``: it took longer than the registers promised.
HANDOVER = data.StructLayout({"valid": 1, "first_row": 1, "last_row": 1, "late": 1})


class RowSequencer(wiring.Component):
    """Steps through a frame. Every change of state falls on the end of a tick.

    ::

        frame:  | setup | exposure, if any | row 0 | row 1 | ... | blank |
        row:    | sample | convert | wait: 0 or more ticks | 1 tick |

    With CDS, a row starts with ``| sample | convert | 1 tick |`` of its reset level.

    A row ends when it is converted, its least time is over and the line buffer is empty. So in
    mode 0 rows leave at a fixed rate too, not only start at one.

    With overlap, one more row time comes before row 0, in which that row is read. With two clocks,
    rows and frames end only with a readout clock.

    Members
    -------
    run, capture: the registers of those names.
    cds: convert the reset level too.
    converting: a converter is not idle.
    buffer_empty: the line buffer can take a row.
    drained: nothing of this frame is left in the core.
    held: ``run`` and ``capture`` start no frame by themselves.
    triggered: a frame starts in the clock after next, and the tick under way is cut short for it.
        Only while ``waiting``.
    exposes, exposed: the frame has an exposure; this tick is its last.
    sleep: raises ``power_down`` between frames.
    waiting: stopped, though a frame is asked for.
    tick: high in the last clock of every tick.
    begin_exposure, begin_row, begin_sample, begin_convert, begin_blank: that phase starts with the
        next tick.
    busy: from a frame's start, or its trigger, until its end.
    commit: between frames; the settings may change at the end of this clock.
    frame_start, frame_end: high in the first clock of a frame, and in the first after it.
    in_rows: between the first row's start and the last row's end.
    handover: in the first clock after a row.
    sample, reset_level, power_down: the analog boundary. The last is a clock behind its ticks.
    aligned: with two clocks; see :mod:`sslar_hdl.control._crossing`.
    begin_first_read, read_done, promised: with overlap; see :mod:`sslar_hdl.control._overlap`.
    reading: with overlap: between the first read's start and the last row's end.
    asked: with overlap: another frame would follow this one at once.
    """

    settings: data.View
    run: Signal
    capture: Signal
    cds: Signal
    converting: Signal
    buffer_empty: Signal
    drained: Signal
    held: Signal
    triggered: Signal
    exposes: Signal
    exposed: Signal
    sleep: Signal
    waiting: Signal
    tick: Signal
    begin_exposure: Signal
    begin_blank: Signal
    begin_row: Signal
    begin_sample: Signal
    begin_convert: Signal
    commit: Signal
    busy: Signal
    frame_start: Signal
    frame_end: Signal
    in_rows: Signal
    handover: data.View
    sample: Signal
    reset_level: Signal
    power_down: Signal
    aligned: Signal
    begin_first_read: Signal
    reading: Signal
    asked: Signal
    read_done: Signal
    promised: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        inputs = ["run", "cds", "converting", "buffer_empty", "drained"]
        inputs += ["held", "triggered", "exposes", "exposed", "sleep"]
        outputs = ["tick", "begin_row", "begin_sample", "begin_convert", "commit", "busy"]
        outputs += ["frame_start", "frame_end", "in_rows", "sample", "reset_level", "power_down"]
        outputs += ["waiting", "begin_exposure", "begin_blank"]
        inputs += ["aligned"] * config.two_clocks + ["read_done", "promised"] * config.overlap
        outputs += ["begin_first_read", "reading", "asked"] * config.overlap
        super().__init__(
            {
                "settings": In(settings_layout(frame_group(config))),
                "capture": In(16),
                **{name: In(1) for name in inputs},
                **{name: Out(1) for name in outputs},
                "handover": Out(HANDOVER),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings, tick = self._config, self.settings, self.tick
        released = self._add_tick(m)
        ends = tick & self.aligned if config.two_clocks else tick

        fixed = settings.mode == Mode.FIXED_ROW_TIME
        least_row = Signal(TICK_BITS)
        m.d.sync += least_row.eq(settings.readout_ticks)
        with m.If(fixed & (settings.row_ticks > settings.readout_ticks)):
            m.d.sync += least_row.eq(settings.row_ticks)

        # A row is at least three ticks long, so this has time to follow `row`.
        row, last_row = Signal(range(MAX_HEIGHT)), Signal()
        m.d.sync += last_row.eq(row + 1 >= settings.height)

        phase_timer = Timer(m, tick, len(settings.blank_ticks), "phase")
        row_timer = Timer(m, tick, TICK_BITS, "row")
        owed = Signal.like(self.capture)
        asked, wanted = Signal(), Signal()
        m.d.comb += [asked.eq(self.run | owed.any()), wanted.eq(asked & ~self.held | released)]
        if config.overlap:
            m.d.comb += self.asked.eq(asked & ~self.held)
            with m.If(self.promised):
                m.d.comb += wanted.eq(1)
        late = Signal()

        sample_ticks = settings.sample_ticks
        if config.least_sample_ticks > 1:
            sample_ticks = Signal.like(sample_ticks)
            m.d.sync += sample_ticks.eq(
                Mux(settings.sample_ticks[1:].any(), settings.sample_ticks, 2)
            )

        def start_frame() -> None:
            m.d.sync += [self.frame_start.eq(1), owed.eq(owed - owed.any())]
            phase_timer.start(config.setup_ticks)
            m.next = "setup"

        def start_sample(reset_level: int | Signal) -> None:
            m.d.comb += self.begin_sample.eq(1)
            m.d.sync += [self.sample.eq(1), self.reset_level.eq(reset_level)]
            phase_timer.start(sample_ticks)
            m.next = "sample"

        def start_row(number: Value | int) -> None:
            m.d.comb += self.begin_row.eq(1)
            m.d.sync += [row.eq(number), late.eq(0)]
            row_timer.start(least_row)
            start_sample(self.cds)

        def start_rows() -> None:
            if not config.overlap:
                start_row(0)
                return
            # As long as the rows after it, so that a rolling shutter exposes all of them alike.
            m.d.comb += self.begin_first_read.eq(1)
            row_ticks, readout_ticks = settings.row_ticks, settings.readout_ticks
            row_timer.start(Mux(row_ticks > readout_ticks, row_ticks, readout_ticks))
            m.next = "read"

        m.d.sync += [self.frame_start.eq(0), self.frame_end.eq(0), self.handover.valid.eq(0)]
        m.d.sync += self.power_down.eq(self.sleep)

        with m.FSM() as fsm:
            with m.State("stopped"):
                m.d.comb += self.commit.eq(1)
                with m.If(ends & wanted):
                    start_frame()
            with m.State("setup"), m.If(tick & phase_timer.ending):
                begun = self.promised if config.overlap else Const(0)
                with m.If(begun & ~self.exposed):
                    m.next = "exposure"
                with m.Elif(self.exposes & ~begun):
                    m.d.comb += self.begin_exposure.eq(1)
                    m.next = "exposure"
                with m.Else():
                    start_rows()
            with m.State("exposure"), m.If(tick & self.exposed):
                start_rows()
            with m.State("sample"), m.If(tick & phase_timer.ending):
                m.d.comb += self.begin_convert.eq(1)
                m.d.sync += self.sample.eq(0)
                m.next = "convert"
            with m.State("convert"):
                working = self.converting | ~self.read_done if config.overlap else self.converting
                done = ~working & ~self.reset_level
                m.d.sync += self.power_down.eq(fixed & done & ~row_timer.ending)
                with m.If(self.reset_level):
                    with m.If(tick & ~self.converting):
                        start_sample(0)
                with m.Elif(tick & row_timer.ending):
                    with m.If(working):
                        m.d.sync += late.eq(fixed)
                    if config.two_clocks:
                        with m.Elif(~self.aligned):
                            pass
                    with m.Elif(~self.buffer_empty):
                        m.d.sync += late.eq(1)
                    with m.Else():
                        m.d.sync += [
                            self.handover.valid.eq(1),
                            self.handover.first_row.eq(row == 0),
                            self.handover.last_row.eq(last_row),
                            self.handover.late.eq(late),
                        ]
                        with m.If(last_row):
                            m.d.comb += self.begin_blank.eq(1)
                            phase_timer.start(settings.blank_ticks)
                            m.next = "blank"
                        with m.Else():
                            start_row(row + 1)
            with m.State("blank"), m.If(ends & phase_timer.ending & self.drained):
                m.d.comb += self.commit.eq(1)
                m.d.sync += self.frame_end.eq(1)
                with m.If(wanted):
                    start_frame()
                with m.Else():
                    m.next = "stopped"
            if config.overlap:
                with m.State("read"), m.If(ends & row_timer.ending & self.read_done):
                    start_row(0)

        with m.If(self.capture.any()):
            m.d.sync += owed.eq(self.capture)
        m.d.comb += [
            self.busy.eq(~fsm.ongoing("stopped") | released),
            self.waiting.eq(~self.busy & asked),
            self.in_rows.eq(fsm.ongoing("sample") | fsm.ongoing("convert")),
        ]
        if config.overlap:
            m.d.comb += self.reading.eq(self.in_rows | fsm.ongoing("read"))
        return m

    def _add_tick(self, m: Module) -> Signal:
        """Drives ``tick``. Returns "a trigger starts a frame at the first chance"."""
        clocks, tick = self._config.clocks_per_tick, self.tick
        phase, released = Signal(range(max(clocks, 2))), Signal()
        wraps = phase == clocks - 1
        m.d.sync += [phase.eq(Mux(wraps, 0, phase + 1)), tick.eq(wraps)]
        if self._config.two_clocks:
            m.d.sync += released.eq(self.triggered | released & ~(tick & self.aligned))
            with m.If(self.aligned):
                m.d.sync += [phase.eq(1 % clocks), tick.eq(clocks == 1)]
        else:
            # Waiting for the tick's end would make the trigger's latency vary.
            m.d.sync += released.eq(self.triggered)
            with m.If(self.triggered):
                m.d.sync += [phase.eq(0), tick.eq(1)]
        return released
