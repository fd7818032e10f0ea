"""The pipeline that every block is built on."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class SkidBuffer(wiring.Component):
    """Passes a beat a clock, with ``i.ready`` and all of ``o`` straight from flip-flops.

    The latency is 1 clock.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, payload: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(payload)), "o": Out(stream.Signature(payload))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        offered = Value.cast(self.i.payload)
        spare = Signal(len(offered), reset_less=True)
        shown = Signal(len(offered), reset_less=True)
        room = Signal(init=1)

        m.d.comb += [self.i.ready.eq(room), self.o.payload.eq(shown)]
        with m.If(room):
            m.d.sync += spare.eq(offered)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [
                shown.eq(Mux(room, offered, spare)),
                self.o.valid.eq(self.i.valid | ~room),
                room.eq(1),
            ]
        with m.Elif(self.i.valid):
            m.d.sync += room.eq(0)
        return m


class Pipeline:
    """Stages of registers behind the stream ``i``, which move together or not at all.

    Values have names. ``pipe[name]`` is that value as the newest stage sees it, delayed through
    as many registers as it needs, so values from different stages cannot be mixed by mistake.
    A value is an Amaranth value or a list of them, one for each lane. At first there are
    ``valid`` and the fields of ``i``'s payload.

    Attributes
    ----------
    advance: the stages move on this clock. Behind a skid buffer it comes from a flip-flop.
    taken: a beat enters on this clock.
    """

    def __init__(self, m: Module, i: stream.Interface) -> None:
        self._m = m
        self._i = i
        self._depth = 0
        self._moves: list[Any] = []
        self._values: dict[str, tuple[Any, int]] = {}
        self._busy: list[Value] = [i.valid]
        self._admitted: list[Value] = []
        self.advance = Signal()
        self.taken = Signal()

        beat: Any = i.payload
        self.let(**{name: beat[name] for name in beat.shape().members})
        self.let(pixels=list(beat.pixels), valid=self.taken)

    def __getitem__(self, name: str) -> Any:
        value, depth = self._values[name]
        for _ in range(depth, self._depth):
            value = self._registered(value, name)
        self._values[name] = (value, self._depth)
        return value

    def let(self, **values: Any) -> None:
        """Names values of the newest stage, with no register."""
        self._values.update({name: (value, self._depth) for name, value in values.items()})

    def stage(self, **values: Any) -> None:
        """Adds a stage that registers ``values``, which belong to the stage before it."""
        valid = Signal(name=f"valid_{self._depth + 1}")
        self._moves.append(valid.eq(self["valid"]))
        self._busy.append(valid)
        self._depth += 1
        self.let(valid=valid, **{name: self._registered(v, name) for name, v in values.items()})

    def on_beat(self, target: Signal, value: ValueLike) -> None:
        """Sets ``target`` whenever a beat leaves the newest stage."""
        with self._m.If(self.advance & self["valid"]):
            self._m.d.sync += target.eq(value)

    def count_beats(self, modulus: int) -> Signal:
        """How many beats of its row came before the newest stage's, in enough bits for these."""
        beat = Signal(range(max(modulus, 2)))
        self.on_beat(beat, Mux(self["last"], 0, beat + 1))
        return beat

    def count_rows(self, modulus: int) -> Signal:
        """How many rows of its frame came before the newest stage's, in enough bits for these."""
        row = Signal(range(modulus))
        with self._m.If(self["last"]):
            self.on_beat(row, Mux(self["last_row"], 0, row + 1))
        return row

    def starts_row(self) -> Signal:
        """Whether the newest stage's beat is the first of its row."""
        starts = Signal(init=1)
        self.on_beat(starts, self["last"])
        return starts

    def admit(self, condition: Value) -> None:
        """Lets beats in only while ``condition`` holds."""
        self._admitted.append(condition)

    def pause_after_row(self, moves: Value) -> None:
        """Leaves this many empty stages behind a row's last beat. Call it before any stage."""
        left = Signal(len(moves))
        paused = Signal()
        with self._m.If(self.taken & self["last"]):
            self._m.d.sync += [left.eq(moves), paused.eq(moves.any())]
        with self._m.Elif(self.advance & paused):
            self._m.d.sync += [left.eq(left - 1), paused.eq(left != 1)]
        self.admit(~paused)
        self._busy.append(paused)

    def finish(
        self, o: stream.Interface | None, busy: Sequence[Value] = (), *, skid: bool = True
    ) -> Signal:
        """Sends the newest stage to ``o``, a clock later. With no ``o`` nothing ever stalls.

        Without ``skid``, ``o.ready`` moves the stages in the same clock. That saves a lookup table
        for every bit, and suits an ``o`` whose ``ready`` is early.

        Returns the block's ``idle``, which is low from the clock after a beat is offered until the
        clock after the stages are empty and each of ``busy`` is low.
        """
        m = self._m
        self._busy += busy
        if o is None:
            m.d.comb += self.advance.eq(1)
        elif skid:
            m.submodules.skid = buffer = SkidBuffer(o.payload.shape())
            self._offer(buffer.i)
            m.d.comb += [
                self.advance.eq(buffer.i.ready),
                o.payload.eq(buffer.o.payload),
                o.valid.eq(buffer.o.valid),
                buffer.o.ready.eq(o.ready),
            ]
            self._busy.append(buffer.o.valid)
        else:
            self.stage()
            self._offer(o)
            m.d.comb += self.advance.eq(o.ready | ~o.valid)

        m.d.comb += [
            self._i.ready.eq(Cat(self.advance, *self._admitted).all()),
            self.taken.eq(self._i.valid & self._i.ready),
        ]
        with m.If(self.advance):
            m.d.sync += self._moves
        idle = Signal(init=1)
        m.d.sync += idle.eq(~Cat(self._busy).any())
        return idle

    def _offer(self, o: stream.Interface) -> None:
        beat: Any = o.payload
        names = [name for name in beat.shape().members if name != "pixels"]
        self._m.d.comb += [beat.pixels[n].eq(pixel) for n, pixel in enumerate(self["pixels"])]
        self._m.d.comb += [
            *(beat[name].eq(self[name]) for name in names),
            o.valid.eq(self["valid"]),
        ]

    def _registered(self, value: Any, name: str) -> Any:
        if isinstance(value, list):
            return [self._registered(item, f"{name}{n}") for n, item in enumerate(value)]
        if isinstance(value, Const):
            return value
        register = Signal(Value.cast(value).shape(), name=f"{name}_{self._depth}", reset_less=True)
        self._moves.append(register.eq(value))
        return register
