"""The scene in front of the emulated sensor."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from sslar_boards.scenes import built_in_pattern, plane_bytes, planes_of
from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.planes import new_planes, planes_layout

#: No register values make a row shorter: a tick each to sample, convert and hand over.
_SHORTEST_ROW_TICKS = 3


class SceneMemory(wiring.Component):
    """Holds a scene as bit planes, and has each row ready before the core samples it.

    A word is one plane of a row. The next row is read, a plane a clock, as soon as the columns
    have let go of the last. That fits into the shortest row that the core can make, so no register
    value can starve it. A core with shorter rows than that must be ``paced``: its host sets a
    longer row time, and a row that comes too soon is flagged. Rows below the scene are black.

    Members
    -------
    seek: the next bytes of ``i`` belong to ``plane``, and then to those after it.
    frame_start, sample, row: from the core.
    wrong_row: high for one clock if the columns held anything but the whole of ``row``.
    writing: a plane changes in this clock.
    """

    i: stream.Interface
    seek: Signal
    plane: Signal
    frame_start: Signal
    sample: Signal
    row: Signal
    levels: data.View
    wrong_row: Signal
    writing: Signal

    def __init__(self, config: CoreConfig, rows: int, *, paced: bool = False) -> None:
        if config.counts or config.dual_row or config.interlace:
            raise ValueError("the scene memory has no reset levels, and feeds one row at a time")
        if not paced and config.bits + 2 > _SHORTEST_ROW_TICKS * config.clocks_per_tick:
            raise ValueError(f"{config.bits} planes cannot be read in this core's shortest row")
        self._config, self._rows = config, rows
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "seek": In(1),
                "plane": In(16),
                "frame_start": In(1),
                "sample": In(1),
                "row": In(range(MAX_HEIGHT)),
                "levels": Out(planes_layout(config)),
                "wrong_row": Out(1),
                "writing": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        pattern = planes_of(built_in_pattern(config, self._rows), config)
        words = [int.from_bytes(plane.tobytes(), "little") for plane in pattern]
        planes: Memory = Memory(shape=config.width, depth=len(words), init=words)
        m.submodules.planes = planes
        self._write(m, planes)
        self._read(m, planes)
        return m

    def _write(self, m: Module, planes: Memory) -> None:
        port, size = planes.write_port(), plane_bytes(self._config)
        gathered = Signal(8 * size, reset_less=True)
        count, plane, whole = Signal(range(size)), Signal(17), Signal()
        m.d.comb += [port.addr.eq(plane), port.data.eq(gathered), port.en.eq(self.writing)]
        m.d.comb += self.writing.eq(whole & (plane < planes.depth))

        m.d.sync += [whole.eq(0), plane.eq(plane + whole)]
        with m.If(self.seek):
            m.d.sync += [plane.eq(self.plane), count.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += gathered.eq(Cat(gathered[8:], self.i.payload))
            m.d.sync += [
                whole.eq(count == size - 1),
                count.eq(Mux(count == size - 1, 0, count + 1)),
            ]

    def _read(self, m: Module, planes: Memory) -> None:
        port, bits = planes.read_port(), self._config.bits
        address = Signal(range(planes.depth + 1))
        staged, staged_row = new_planes(self._config, "staged"), Signal.like(self.row)
        left = Signal(range(bits + 1))
        sampled, arriving, inside, was_ready = Signal(), Signal(), Signal(), Signal()
        let_go = sampled & ~self.sample
        reading = let_go | left.any()

        m.d.comb += [port.addr.eq(address), self.levels.eq(Cat(staged))]
        m.d.sync += [sampled.eq(self.sample), arriving.eq(reading)]
        m.d.sync += inside.eq(address < planes.depth)
        with m.If(reading):
            m.d.sync += [address.eq(address + (address < planes.depth)), left.eq(left - 1)]
        with m.If(let_go):
            m.d.sync += [left.eq(bits - 1), staged_row.eq(staged_row + 1)]
        with m.If(self.frame_start):
            m.d.sync += [address.eq(0), left.eq(bits), staged_row.eq(0)]
        with m.If(arriving):
            later = [*staged[1:], Mux(inside, port.data, 0)]
            m.d.sync += [plane.eq(value) for plane, value in zip(staged, later, strict=True)]

        m.d.sync += was_ready.eq(~reading & ~arriving & (staged_row == self.row))
        m.d.comb += self.wrong_row.eq(let_go & ~was_ready)
