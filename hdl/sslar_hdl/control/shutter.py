"""The rolling and the global shutter, and the partial resets of the compressed response."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._window import skip_bits
from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.control.timer import Timer
from sslar_hdl.registers.core import TICK_BITS, frame_group
from sslar_hdl.registers.exposure import EXPOSURE_TICK_BITS, KNEES, SHUTTER_GROUP, Shutter


class ShutterControl(wiring.Component):
    """Times a frame's exposure. Every output to the pixels changes at the end of a tick.

    ::

        rolling, 2 rows   | setup |  lead  |  lead  | row 0 | row 1 | row 2 | blank |
        pulse                     |0|      |1|      |2|

        global            | setup |      exposure       | row 0 | row 1 | row 2 | blank |
        expose                    |---------------------|
        knees                                  |0|  |1|
        store                                           |-----------------------|

    A rolling shutter keeps a number of rows ahead of the readout, so a row's exposure is the time
    that those rows take, whatever that is.

    Members
    -------
    settings: ``height`` is the number of rows that each half reads.
    tick, begin_exposure, begin_row, begin_blank, exposes, exposed: as on the row sequencer. With
        overlap, ``begin_row`` is a read's, and an exposure may begin while ``store`` is high.
    first_rows, skips: as on each half's row select.
    pulse: empties the photodiodes of ``rows``, which change only as it rises.
    """

    settings: data.View
    tick: Signal
    begin_exposure: Signal
    begin_row: Signal
    begin_blank: Signal
    first_rows: list[Signal]
    skips: Signal
    exposes: Signal
    exposed: Signal
    pulse: Signal
    rows: list[Signal]
    expose: Signal
    store: Signal
    knees: Signal

    def __init__(self, config: CoreConfig) -> None:
        inputs = "tick", "begin_exposure", "begin_row", "begin_blank"
        self._overlaps = config.overlap
        super().__init__(
            {
                "settings": In(settings_layout(frame_group(config), SHUTTER_GROUP)),
                **{name: In(1) for name in inputs},
                "skips": In(skip_bits(config)),
                "first_rows": In(range(MAX_HEIGHT)).array(config.halves),
                **{name: Out(1) for name in ("exposes", "exposed", "pulse", "expose", "store")},
                "rows": Out(range(MAX_HEIGHT)).array(config.halves),
                "knees": Out(KNEES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, tick, begin = self.settings, self.tick, self.begin_exposure
        rolling = settings.shutter == Shutter.ROLLING
        m.d.sync += self.exposes.eq(settings.shutter.matches(Shutter.ROLLING, Shutter.GLOBAL))

        # A global exposure is one long slot. Two pulses need a tick between them.
        row_time, slot = Signal(TICK_BITS), Signal(EXPOSURE_TICK_BITS)
        fixed, readout = settings.row_ticks, settings.readout_ticks
        m.d.sync += row_time.eq(Mux(fixed > readout, fixed, readout))
        m.d.sync += slot.eq(Mux(rolling, Mux(row_time < 2, 2, row_time), settings.exposure_ticks))

        timer = Timer(m, tick, len(slot), "slot")
        slots, next_slot = Signal.like(settings.exposure_rows), Signal()
        m.d.comb += self.exposed.eq(timer.ending & (slots[1:] == 0))
        m.d.comb += next_slot.eq(tick & timer.ending & ~self.exposed)
        with m.If(begin | next_slot):
            m.d.sync += slots.eq(Mux(begin, Mux(rolling, settings.exposure_rows, 1), slots - 1))
            timer.start(slot)

        # The rows not yet emptied, counting the last one that was.
        left = Signal.like(settings.height)
        with m.If(tick):
            m.d.sync += self.pulse.eq(0)
        with m.If(begin & rolling):
            m.d.sync += [self.pulse.eq(1), left.eq(settings.height)]
            m.d.sync += [row.eq(at) for row, at in zip(self.rows, self.first_rows, strict=True)]
        with m.Elif((next_slot | self.begin_row) & left[1:].any()):
            m.d.sync += [self.pulse.eq(1), left.eq(left - 1)]
            m.d.sync += [row.eq(row + 1 + self.skips) for row in self.rows]

        with m.If(begin):
            m.d.sync += self.expose.eq(~rolling)
        first_row = self.begin_row & ~self.store if self._overlaps else self.begin_row
        with m.If(self.expose & first_row):
            m.d.sync += [self.expose.eq(0), self.store.eq(1)]
        with m.If(self.begin_blank):
            m.d.sync += self.store.eq(0)

        with m.If(tick):
            m.d.sync += self.knees.eq(0)
        with m.If(tick & self.expose & ~timer.ending):
            for knee in range(KNEES):
                ticks = settings[f"knee_ticks_{knee}"]
                m.d.sync += self.knees[knee].eq(ticks.any() & (timer.left == ticks + 2))
        return m
