"""Replaces listed pixels with their nearest good neighbours."""

from typing import Any

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring

from sslar_hdl._window import placement_member
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip import _spread
from sslar_hdl.dip._defect_list import DefectList
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import block_members, in_colour
from sslar_hdl.dip.samples import sample_shape
from sslar_hdl.registers.dip import DEFECT_GROUP

#: The groups that the ring holds, and the fewest beats. The oldest has left before another comes.
_RING_GROUPS, _RING_BEATS = 4, 16
#: Empty stages behind a frame.
_REWIND = 4


class Defects(wiring.Component):
    """Gives each listed pixel the value of the nearest good one of its colour in its group of 16.

    Pixels wait in a ring while the flags of their group are gathered from the sorted table. Each
    lane then reads the ring where its own pixel is, or its substitute. At 16 pixels a clock a beat
    is a group, and needs no ring. The rate is kept however the defects cluster.

    A row's last group is padded to full length with empty clocks. The latency is 11 clocks and
    the beats of a group, or 8 clocks at 16 pixels a clock.

    Members
    -------
    i: samples, in rows of any length up to ``config.width``.
    defect_table: the host's port.
    placement, coming: with the readout window. Each row's first word is then searched for, which
        adds 19 clocks to the latency unless ``coming`` has been high for that long. It must be low
        while settings change.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    defect_table: Any
    idle: Signal
    placement: Any
    coming: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self._lanes = config.pixels_per_clock
        self._beats = DEFECT_GROUP // config.pixels_per_clock
        window = (
            placement_member(config) | {"coming": wiring.In(1)} if config.readout_window else {}
        )
        super().__init__(block_members(config, DipBlock.DEFECTS, colour=True) | window)

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        if config.pixels_per_clock == DEFECT_GROUP:
            return 3 + _spread.STAGES
        return DEFECT_GROUP // config.pixels_per_clock + 11

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i)
        defects = DefectList(m, pipe, self._config, self)
        busy = []
        if self._beats == 1:
            defects.mark()
            _spread.spread(pipe, in_colour(m, self.settings))
        else:
            busy = self._through_ring(m, pipe, defects)
        m.d.comb += self.idle.eq(pipe.finish(self.o, busy))
        return m

    def _through_ring(self, m: Module, pipe: Pipeline, defects: DefectList) -> list[Value]:
        """Leaves ``pixels`` replaced. Returns what shows that the ring is in use."""
        lanes, beats = self._lanes, self._beats
        ring: Any = memory.Memory(
            shape=data.ArrayLayout(sample_shape(self._config), lanes),
            depth=max(_RING_GROUPS * beats, _RING_BEATS),
            init=[],
            attrs={"ram_style": "distributed"},
        )
        m.submodules.ring = ring

        # A beat's place in the ring. Its low bits are its place in the group.
        place = Signal(range(ring.depth))
        in_group = place[: (beats - 1).bit_length()]
        padding = Signal()
        step = pipe.taken | padding
        with m.If(pipe.advance & step):
            m.d.sync += [
                place.eq(place + 1),
                padding.eq((padding | pipe["last"]) & ~in_group.all()),
            ]
        pipe.pause_after_row(Mux(pipe["last_row"], beats - 1 + _REWIND, ~in_group))
        pipe.stage(place=place, step=step)
        writer = ring.write_port()
        m.d.comb += [
            writer.en.eq(pipe["valid"]),
            writer.addr.eq(pipe["place"]),
            writer.data.eq(Cat(pipe["pixels"])),
        ]
        pipe.stage()
        pipe.stage()
        defects.mark()

        busy = self._gather(m, pipe)
        self._choose(m, pipe)
        readers: list[Any] = [ring.read_port() for _ in range(lanes)]
        lane_bits = (lanes - 1).bit_length()
        for reader, source in zip(readers, pipe["source"], strict=True):
            m.d.comb += [reader.en.eq(pipe.advance), reader.addr.eq(source[lane_bits:])]
        pipe.stage(lane=[source[:lane_bits] for source in pipe["source"]])
        pairs = zip(readers, pipe["lane"], strict=True)
        pipe.stage(pixels=[Array(reader.data)[lane] for reader, lane in pairs])
        return busy

    def _gather(self, m: Module, pipe: Pipeline) -> list[Value]:
        """Delays each beat until its group is whole. Leaves ``near``: the flags round the beat."""
        lanes, beats = self._lanes, self._beats
        fields = ("valid", "count", "last", "first_row", "last_row")
        marks = Cat(pipe[name] for name in fields)
        place = pipe["place"]
        group_bits = (beats - 1).bit_length()

        arriving = Signal(DEFECT_GROUP, reset_less=True)
        arriving_marks = Signal(beats * len(marks))
        with_beat = Cat(arriving[lanes:], pipe["good"])
        with_marks = Cat(arriving_marks[len(marks) :], marks)
        with m.If(pipe.advance & pipe["step"]):
            m.d.sync += [arriving.eq(with_beat), arriving_marks.eq(with_marks)]

        # The flags slide past the lanes, so that each lane finds its neighbours at fixed places.
        near = Signal(2 * DEFECT_GROUP, reset_less=True)
        leaving_marks = Signal(len(arriving_marks))
        leaving = Signal.like(place, reset_less=True)
        with m.If(pipe.advance & pipe["step"] & place[:group_bits].all()):
            m.d.sync += [
                near.eq(with_beat.shift_left(DEFECT_GROUP)),
                leaving_marks.eq(with_marks),
                leaving.eq(place[group_bits:].shift_left(group_bits)),
            ]
        with m.Elif(pipe.advance):
            m.d.sync += [
                near.eq(near[lanes:]),
                leaving_marks.eq(leaving_marks[len(marks) :]),
                leaving.eq(leaving + 1),
            ]

        left = {name: Signal.like(pipe[name], name=f"leaving_{name}") for name in fields}
        m.d.comb += Cat(left.values()).eq(leaving_marks)
        pipe.let(near=near, place=leaving, **left)
        return [pipe["step"], left["valid"], place[:group_bits].any()]

    def _choose(self, m: Module, pipe: Pipeline) -> None:
        """Leaves ``source``: the place in the ring of the pixel that each lane puts out."""
        lanes, near = self._lanes, pipe["near"]
        colour = in_colour(m, self.settings)

        def nearest(lane: int, side: int) -> Value:
            """The distance to the first good pixel on this side, or a whole group for none."""
            distance: Value = Const(DEFECT_GROUP)
            for step in reversed(range(DEFECT_GROUP)):
                at = DEFECT_GROUP + lane + side * step
                if at < len(near):
                    distance = Mux(near[at] & ~colour if step % 2 else near[at], step, distance)
            return distance

        pipe.stage(
            left=[nearest(n, -1) for n in range(lanes)],
            right=[nearest(n, +1) for n in range(lanes)],
        )
        # With no good pixel on either side, a whole group to the left is the pixel itself.
        sides = zip(pipe["left"], pipe["right"], strict=True)
        column_bits = (DEFECT_GROUP - 1).bit_length()
        pipe.stage(move=[Mux(right < left, right, -left)[:column_bits] for left, right in sides])
        own = [Cat(Const(n, (lanes - 1).bit_length()), pipe["place"]) for n in range(lanes)]
        pipe.stage(
            source=[
                Cat((place + move)[:column_bits], place[column_bits:])
                for place, move in zip(own, pipe["move"], strict=True)
            ]
        )
