"""The line buffer: sends one row while the columns convert the next."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._window import array_beat, placement_member
from sslar_hdl.adc.bank import word_layout
from sslar_hdl.config import CoreConfig
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.planes import copy_planes, new_planes


class LineBuffer(wiring.Component):
    """The second half of the ping-pong pair; the columns' own latches are the first.

    It takes a whole row of the columns' words in one clock, and shifts it out. The first beat is
    on ``o`` one clock after ``load``.

    Members
    -------
    codes: the planes of the columns' words, or ``bits`` planes of anything else.
    load: take ``codes``, ``first_row`` and ``last_row``. Only while ``empty``.
    empty: the last beat has been taken, and no row is being loaded.
    placement: with the readout window, the beats to send. The row then stays where it is, and
        each beat is chosen from it.
    """

    codes: list[Signal]
    first_row: Signal
    last_row: Signal
    load: Signal
    empty: Signal
    o: stream.Interface
    placement: Any

    def __init__(self, config: CoreConfig, *, bits: int | None = None) -> None:
        self._config, self._bits = config, bits or word_layout(config).size
        super().__init__(
            {
                "codes": In(config.width).array(self._bits),
                "first_row": In(1),
                "last_row": In(1),
                "load": In(1),
                "empty": Out(1),
                "o": Out(pixel_stream(unsigned(self._bits), config.pixels_per_clock)),
                **placement_member(config),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, beat = self._config, self.o.payload
        rate, beats = config.pixels_per_clock, config.beats_per_row
        planes = new_planes(config, "row", self._bits)
        first_row, last_row, last = Signal(), Signal(), Signal()
        taken = self.o.valid & self.o.ready

        with m.If(self.load):
            m.d.sync += copy_planes(planes, self.codes)
            m.d.sync += [first_row.eq(self.first_row), last_row.eq(self.last_row)]
            m.d.sync += self.o.valid.eq(1)
        with m.Elif(taken):
            m.d.sync += self.o.valid.eq(~last)
            if not config.readout_window:
                m.d.sync += [plane.eq(plane >> rate) for plane in planes]

        if config.readout_window:
            planes, last_count = self._choose(m, planes, last), self.placement.last_count
        else:
            left, last_count = Signal(range(max(beats, 2))), config.width - rate * (beats - 1)
            with m.If(self.load):
                m.d.sync += [left.eq(beats - 1), last.eq(beats == 1)]
            with m.Elif(taken):
                m.d.sync += [left.eq(left - 1), last.eq(left == 1)]

        for column in range(min(rate, config.width)):
            m.d.comb += beat.pixels[column].eq(Cat(plane[column] for plane in planes))
        m.d.comb += [
            beat.count.eq(Mux(last, last_count, rate)),
            beat.last.eq(last),
            beat.first_row.eq(first_row),
            beat.last_row.eq(last_row),
            self.empty.eq(~self.o.valid & ~self.load),
        ]
        return m

    def _choose(self, m: Module, planes: list[Signal], last: Signal) -> list[Signal]:
        """The planes of the beat that is on offer."""
        rate, beats = self._config.pixels_per_clock, range(max(self._config.beats_per_row, 2))
        sent, place = Signal(beats), Signal(beats)
        following = Mux(self.load, 0, sent + 1)
        with m.If(self.load | self.o.valid & self.o.ready):
            m.d.sync += [
                sent.eq(following),
                place.eq(array_beat(following, self.placement)),
                last.eq(following == self.placement.last_beat),
            ]
        chosen = [Signal(rate, name=f"chosen_{bit}") for bit in range(len(planes))]
        m.d.comb += copy_planes(chosen, (plane.word_select(place, rate) for plane in planes))
        return chosen
