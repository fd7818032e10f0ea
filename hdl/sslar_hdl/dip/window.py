"""Windowing, binning and sub-sampling, in any combination."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In

from sslar_hdl._window import placement_member
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, DipBlock
from sslar_hdl.dip.axis import Axis
from sslar_hdl.dip.packer import Packer
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import block_members, in_colour, settled
from sslar_hdl.dip.samples import sample_shape
from sslar_hdl.dip.table import block_ram
from sslar_hdl.registers.dip import Binning

#: A sum is written back this many stages after it is read, so shorter rows must be kept apart.
_WRITE_BACK = 3


class Window(wiring.Component):
    """Cuts a window out, averages its bins, and keeps some of them.

    Every pixel is summed with the neighbours to its left and above it, as if it ended a bin. Those
    that do end one are kept and packed, so nothing has to be aligned first. The sums of one row, or
    of two in colour, wait in a line memory. The latency is 6 clocks at one pixel a clock, and up to
    11 at two or four, 12 at eight and 13 at sixteen.

    Members
    -------
    i: samples, in frames of ``width`` by ``height``.
    width, height: at least 1. They change with ``settings``.
    placement: with the readout window. Rows then have a margin on either side of their ``width``.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    width: Signal
    height: Signal
    idle: Signal
    placement: Any

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        size = {"width": In(range(config.width + 1)), "height": In(range(MAX_HEIGHT + 1))}
        members = block_members(config, DipBlock.WINDOW, colour=True)
        super().__init__(members | size | placement_member(config))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 6 + Packer.latency(config)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        lanes = config.pixels_per_clock
        colour = in_colour(m, self.settings)
        across = self._axis(m, "x", "width", config.width, lanes, colour)
        down = self._axis(m, "y", "height", MAX_HEIGHT, 1, colour)
        bin_bits = settled(m, across.bin_bits + down.bin_bits, name="bin_bits")
        half = settled(m, (Const(1) << bin_bits)[1 : 2 * Binning.FOUR + 1], name="half")

        total = signed(sample_shape(config).width + 2 * Binning.FOUR)
        # One wide memory would be cut into shallow banks, with a multiplexer behind them.
        lines = [block_ram(total, 2 * config.beats_per_row) for _ in range(lanes)]
        for n, line in enumerate(lines):
            m.submodules[f"line{n}"] = line
        m.submodules.packer = packer = Packer(config)
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        readers = [line.read_port() for line in lines]

        pipe = Pipeline(m, self.i)
        beat = pipe.count_beats(config.beats_per_row)
        pipe.pause_after_row(Mux(beat < _WRITE_BACK, _WRITE_BACK, 0))
        m.d.comb += [
            across.step.eq(pipe.taken),
            across.rewind.eq(pipe["last"]),
            down.step.eq(pipe.taken & pipe["last"]),
            down.rewind.eq(pipe["last_row"]),
        ]
        pipe.stage(
            keep=across.keep,
            final=across.final,
            keep_row=down.keep,
            opens=down.opens,
            first_row=down.first,
            last_row=down.final,
            address=Cat(pipe.count_rows(2) & colour, beat),
        )

        for reader in readers:
            m.d.comb += [reader.en.eq(pipe.advance), reader.addr.eq(pipe["address"])]
        pipe.stage(
            pixels=_with_left(m, pipe, 1, across.bin_bits != Binning.ONE, colour),
            wanted=pipe["keep_row"] & pipe["keep"].any(),
            last=(pipe["keep"] & pipe["final"]).any(),
        )
        # A bin starts from half of its divisor, so that the shift below rounds.
        pipe.stage(
            pixels=_with_left(m, pipe, 2, across.bin_bits == Binning.FOUR, colour),
            above=[Mux(pipe["opens"], half, reader.data) for reader in readers],
        )
        pipe.stage(
            pixels=[
                (above + pixel)[: total.width].as_signed()
                for above, pixel in zip(pipe["above"], pipe["pixels"], strict=True)
            ]
        )
        for line, pixel in zip(lines, pipe["pixels"], strict=True):
            writer = line.write_port()
            m.d.comb += [
                writer.en.eq(pipe["valid"] & pipe.advance),
                writer.addr.eq(pipe["address"]),
                writer.data.eq(pixel),
            ]

        pipe.stage(
            pixels=[Mux(bin_bits[2], x >> 4, Mux(bin_bits[1], x >> 2, x)) for x in pipe["pixels"]]
        )
        pipe.let(
            pixels=[Mux(bin_bits[0], x >> 1, x) for x in pipe["pixels"]],
            valid=pipe["valid"] & pipe["wanted"],
        )
        m.d.comb += self.idle.eq(pipe.finish(packer.i, skid=False) & packer.idle)
        return m

    def _axis(
        self, m: Module, name: str, size: str, longest: int, lanes: int, colour: Value
    ) -> Axis:
        origin = self.settings[f"window_{name}"]
        margin_bits = (
            len(self.placement.margin) if self._config.readout_window and name == "x" else 0
        )
        m.submodules[name] = axis = Axis(
            longest=longest, register_bits=len(origin), lanes=lanes, margin_bits=margin_bits
        )
        if margin_bits:
            m.d.comb += axis.margin.eq(self.placement.margin)
        m.d.comb += [
            axis.origin.eq(origin),
            axis.length.eq(self.settings[f"window_{size}"]),
            axis.binning.eq(self.settings[f"bin_{name}"]),
            axis.skip.eq(self.settings[f"skip_{name}"]),
            axis.colour.eq(colour),
            axis.extent.eq(getattr(self, size)),
        ]
        return axis


def _with_left(m: Module, pipe: Pipeline, cells: int, on: Value, colour: Value) -> list[Value]:
    """Each pixel plus, while ``on``, the one of its colour that is ``cells`` to its left."""
    pixels = pipe["pixels"]
    on = settled(m, on, name=f"adds_{cells}")
    earlier = [Signal.like(pixels[0], name=f"earlier{cells}_{n}") for n in range(2 * cells)]
    row = [*earlier, *pixels]
    for register, pixel in zip(earlier, row[len(pixels) :], strict=True):
        pipe.on_beat(register, pixel)
    return [
        pixel + Mux(on, Mux(colour, row[n], row[n + cells]), 0) for n, pixel in enumerate(pixels)
    ]
