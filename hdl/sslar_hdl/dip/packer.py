"""Closes the gaps that dropped pixels leave in a row."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig
from sslar_hdl.dip._lanes import plus_ones
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.samples import sample_shape, sample_stream


class Packer(wiring.Component):
    """Packs the kept pixels of each row into dense beats.

    A row that ends with more pixels than a beat holds takes one more clock. The latency is 4 clocks
    besides that, 5 at eight pixels a clock and 6 at sixteen. At one pixel a clock there is nothing
    to pack, and the block is only wires.

    The pixels pass a butterfly network, whose level k exchanges lanes that are 2^k apart and so
    settles bit k of each pixel's place. Kept pixels go to consecutive places, so two never meet.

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
        lanes = config.pixels_per_clock
        return 0 if lanes == 1 else 3 + max((lanes - 1).bit_length(), 2)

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
        m.d.comb += total.eq(plus_ones(fill, pipe["keep"]))
        spills = pipe["last"] & (total > lanes)
        pipe.on_beat(spilt, spills)
        pipe.on_beat(fill, Mux(pipe["last"] & ~spills, 0, total))
        pipe.let(fill=fill, total=total, full=total[-1], last=pipe["last"] & ~spills)

        pipe.stage(swaps=_swaps(pipe, 0))
        if lanes == 2:
            pipe.stage()
        for level in range(len(fill)):
            pixels, swaps = pipe["pixels"], pipe["swaps"]
            pipe.stage(
                pixels=[Mux(swaps[n], pixels[n ^ 1 << level], pixels[n]) for n in range(lanes)],
                swaps=_swaps(pipe, level + 1) if level + 1 < len(fill) else [],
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


def _swaps(pipe: Pipeline, level: int) -> list[Value]:
    """For each lane, whether this level of the network exchanges its pixel."""
    keep, half, swaps = pipe["keep"], 1 << level, []
    for middle in range(half, len(keep), 2 * half):
        # The pixels from the middle on have the places from this one on.
        fill, before = pipe["fill"][: level + 1], keep[:middle]
        place = plus_ones(fill, before) if level else Cat(fill, before).xor()
        swaps += [place[level] == (place[:level] > n) for n in range(half)] * 2
    return swaps
