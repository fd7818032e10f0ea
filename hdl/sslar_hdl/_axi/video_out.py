"""A pixel stream as AXI4-Stream video."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._axi.pins import video


def video_of(pixels: stream.Signature) -> wiring.Signature:
    """The bus for that stream. Each pixel lies in the low bits of whole bytes."""
    layout: Any = pixels.members["payload"].shape
    row = layout["pixels"].shape
    return video(row.length, -(-Shape.cast(row.elem_shape).width // 8), keep=True)


class VideoOut(wiring.Component):
    """Adds no latency. Behind a line's last pixel, ``tkeep`` and ``tdata`` are 0."""

    i: Any
    axis: Any

    def __init__(self, pixels: stream.Signature) -> None:
        super().__init__({"i": In(pixels), "axis": Out(video_of(pixels))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        axis, beat = self.axis, self.i.payload
        starts_line = Signal(init=1)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += starts_line.eq(beat.last)

        size = len(axis.tkeep) // len(beat.pixels)
        real = [beat.count > n for n in range(len(beat.pixels))]
        for n, pixel in enumerate(beat.pixels):
            m.d.comb += axis.tdata.word_select(n, 8 * size).eq(
                Mux(real[n], pixel, 0) if n else pixel
            )
        m.d.comb += [
            axis.tkeep.eq(Cat(each.replicate(size) for each in real)),
            axis.tuser.eq(starts_line & beat.first_row),
            axis.tlast.eq(beat.last),
            axis.tvalid.eq(self.i.valid),
            self.i.ready.eq(axis.tready),
        ]
        return m
