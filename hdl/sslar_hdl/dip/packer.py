"""Closes the gaps that dropped pixels leave in a row."""

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.samples import sample_shape, sample_stream
from sslar_hdl.rom import look_up


class Packer(wiring.Component):
    """Packs the kept pixels of each row into dense beats.

    A row that ends with more pixels than a beat holds takes one more clock. The latency is 4 clocks
    besides that. At one pixel a clock there is nothing to pack, and the block is only wires.

    Members
    -------
    i: beats with ``keep``, a bit for each pixel, in place of ``count``. Each keeps at least one.
    """

    i: stream.Interface
    o: stream.Interface
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._lanes = lanes = config.pixels_per_clock
        pixels = data.ArrayLayout(sample_shape(config), lanes)
        sparse = {"pixels": pixels, "keep": lanes, "last": 1, "first_row": 1, "last_row": 1}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(sparse))),
                "o": Out(sample_stream(config)),
                "idle": Out(1),
            }
        )

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 0 if config.pixels_per_clock == 1 else 5

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        if lanes == 1:
            m.d.comb += [
                self.o.payload.eq(Value.cast(self.i.payload)),
                self.o.valid.eq(self.i.valid),
                self.i.ready.eq(self.o.ready),
                self.idle.eq(1),
            ]
            return m

        # What spills over at a row's end leaves as one more beat, which brings no pixel of its own.
        pipe = Pipeline(m, self.i)
        spilt = Signal()
        flags = Signal(2, reset_less=True)
        pipe.on_beat(flags, Cat(pipe["first_row"], pipe["last_row"]))
        pipe.admit(~spilt)
        pipe.let(
            valid=pipe.taken | spilt,
            keep=Mux(spilt, 0, pipe["keep"]),
            last=pipe["last"] | spilt,
            first_row=Mux(spilt, flags[0], pipe["first_row"]),
            last_row=Mux(spilt, flags[1], pipe["last_row"]),
        )

        fill = Signal(range(lanes))
        total = Signal(range(2 * lanes))
        m.d.comb += total.eq(_places(fill, pipe["keep"]))
        spills = pipe["last"] & (total > lanes)
        pipe.on_beat(spilt, spills)
        pipe.on_beat(fill, Mux(pipe["last"] & ~spills, 0, total))
        pipe.stage(fill=fill, total=total, last=pipe["last"] & ~spills)

        slots = [_places(pipe["fill"], pipe["keep"][:n])[: len(fill)] for n in range(lanes)]
        sources = []
        for slot in range(lanes):
            # A dropped pixel shares its slot with the next kept one, so it must not claim it.
            source = Value.cast(0)
            for n in range(1, lanes):
                source = Mux(pipe["keep"][n] & (slots[n] == slot), n, source)
            sources.append(source)
        pipe.stage(source=sources, full=pipe["total"][-1])
        pipe.stage(
            pixels=[Array(pipe["pixels"])[source] for source in pipe["source"]],
            occupied=[pipe["fill"] > slot for slot in range(lanes)],
        )

        packed = []
        for pixel, occupied in zip(pipe["pixels"], pipe["occupied"], strict=True):
            waiting = Signal.like(pixel)
            with m.If(pipe["full"] | ~occupied):
                pipe.on_beat(waiting, pixel)
            packed.append(Mux(occupied, waiting, pixel))
        pipe.let(
            pixels=packed,
            count=Mux(pipe["full"], lanes, pipe["total"]),
            valid=pipe["valid"] & (pipe["full"] | pipe["last"]),
        )
        m.d.comb += self.idle.eq(pipe.finish(self.o, [spilt]))
        return m


def _places(fill: Value, keep: Value) -> Value:
    """``fill`` plus the ones in ``keep``, as a table, since a chain of adders would be slower."""
    both = Cat(fill, keep)
    sums = [n % (1 << len(fill)) + (n >> len(fill)).bit_count() for n in range(1 << len(both))]
    return look_up(sums, both)
