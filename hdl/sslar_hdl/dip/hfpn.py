"""Removes horizontal fixed-pattern noise and the black level, using each row's black columns."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._window import placement_member
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip._lanes import lanes_from
from sslar_hdl.dip._queue import BlockQueue
from sslar_hdl.dip.divider import Divider
from sslar_hdl.dip.packer import Packer
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import at_most, block_members, settled
from sslar_hdl.dip.samples import sample_shape, sample_stream, saturated

#: Beats that can still reach the queue after it says that it is nearly full.
_QUEUE_SLACK = 3
#: From this many pixels a clock, the queue is in block RAM.
_WIDE_QUEUE = 4


def dropped_columns(settings: data.View, config: CoreConfig) -> Value:
    """The black columns in force. At least one column is left for the picture."""
    return at_most(settings.black_columns, config.width - 1)


class Hfpn(wiring.Component):
    """Subtracts the mean of a row's chosen black columns, and drops all its black columns.

    The other pixels wait in a short queue while the mean is divided, so a row flows without a gap.
    The latency is ``config.bits`` + 20 clocks at one pixel a clock, and up to 11 more at sixteen.

    Members
    -------
    i: samples, in rows of ``config.width``.
    width: the columns in a row of ``o``, 2 clocks after ``settings``.
    placement: with the readout window, the columns to drop beside the black ones. ``width`` is
        still that of the array.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    width: Signal
    idle: Signal
    placement: Any

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        width = Out(range(config.width + 1))
        members = {**block_members(config, DipBlock.HFPN), "width": width}
        super().__init__(members | placement_member(config))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return _mean_clocks(config) + 3 + Packer.latency(config)

    @staticmethod
    def turnaround(config: CoreConfig) -> int:
        """The clocks from a row's first beat with an active pixel until another row may start."""
        return _mean_clocks(config) + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        lanes, shape = config.pixels_per_clock, sample_shape(config)
        lane_bits = (lanes - 1).bit_length()

        black = dropped_columns(self.settings, config)
        black = settled(m, black, range(config.width + 1), name="black")
        enabled = settled(m, self.settings.hfpn_enable & black.any(), name="enabled")
        m.d.sync += self.width.eq(config.width - black)
        dropped = black
        if config.readout_window:
            dropped = settled(m, black + self.placement.passed, black.shape(), name="dropped")

        m.submodules.meter = meter = _BlackMeter(config, self.settings, black, dropped)
        m.submodules.packer = packer = Packer(config)
        wiring.connect(m, wiring.flipped(self.i), meter.i)
        wiring.connect(m, packer.o, wiring.flipped(self.o))

        pipe = Pipeline(m, meter.o)
        starts_row = pipe.starts_row()
        pipe.admit(~starts_row | meter.level.valid)
        m.d.comb += meter.level.ready.eq(starts_row & pipe.advance & meter.o.valid)
        level = Signal(shape, reset_less=True)
        with m.If(starts_row & pipe.advance):
            m.d.sync += level.eq(Mux(enabled, meter.level.payload, 0))

        pipe.stage(starts_row=starts_row)
        real = Cat(pipe["count"] > n for n in range(lanes))
        active = Cat(dropped[:lane_bits] <= n for n in range(lanes))
        pipe.stage(
            pixels=[pixel - level for pixel in pipe["pixels"]],
            keep=Mux(pipe["starts_row"], real & active, real),
        )
        pipe.let(pixels=[saturated(pixel, shape) for pixel in pipe["pixels"]])
        m.d.comb += self.idle.eq(pipe.finish(packer.i, skid=False) & meter.idle & packer.idle)
        return m


def _mean_clocks(config: CoreConfig) -> int:
    """From taking a row's first beat with an active pixel until its mean is offered."""
    adder_levels = (config.pixels_per_clock - 1).bit_length()
    return 3 + adder_levels + Divider.latency(sample_shape(config).width) + 1


class _BlackMeter(wiring.Component):
    """Offers each row's black level on ``level``, and its beats with an active pixel on ``o``."""

    i: stream.Interface
    o: stream.Interface
    level: stream.Interface
    idle: Signal

    def __init__(
        self, config: CoreConfig, settings: data.View, black: Signal, dropped: Signal
    ) -> None:
        self._config = config
        self._settings = settings
        self._black, self._dropped = black, dropped
        super().__init__(
            {
                "i": In(sample_stream(config)),
                "o": Out(sample_stream(config)),
                "level": Out(stream.Signature(sample_shape(config))),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, dropped = self._config, self._dropped
        lanes, bits = config.pixels_per_clock, sample_shape(config).width
        lane_bits = (lanes - 1).bit_length()
        first, count, end = self._chosen_columns(m)

        depth = _mean_clocks(config) + _QUEUE_SLACK
        kind = BlockQueue if lanes >= _WIDE_QUEUE else fifo.SyncFIFOBuffered
        m.submodules.queue = queue = kind(width=len(Value.cast(self.i.payload)), depth=depth)
        m.submodules.divider = divider = Divider(divisor_bits=len(count), quotient_bits=bits)

        # There is one divider, so a row may start only when the last one's level has been used.
        pipe = Pipeline(m, self.i)
        starts_row = pipe.starts_row()
        room, claimed = Signal(), Signal()
        m.d.sync += room.eq(queue.w_level <= depth - _QUEUE_SLACK)
        pipe.admit(room & ~(starts_row & claimed))
        with m.If(pipe.taken & starts_row):
            m.d.sync += claimed.eq(1)
        with m.If(divider.done):
            m.d.sync += self.level.valid.eq(1)
        with m.If(self.level.valid & self.level.ready):
            m.d.sync += [self.level.valid.eq(0), claimed.eq(0)]

        beat = pipe.count_beats(config.beats_per_row)
        pipe.stage(
            chosen=list(lanes_from(beat, first, lanes) & ~lanes_from(beat, end, lanes)),
            active=beat >= dropped[lane_bits:],
            complete=beat == dropped[lane_bits:],
            starts_row=starts_row,
        )
        queued: Any = Signal(self.i.payload.shape())
        m.d.comb += queued.pixels.eq(Cat(pipe["pixels"]))
        m.d.comb += [queued[f].eq(pipe[f]) for f in ("count", "last", "first_row", "last_row")]
        m.d.comb += [
            queue.w_data.eq(queued),
            queue.w_en.eq(pipe["valid"] & pipe["active"]),
            self.o.payload.eq(queue.r_data),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready),
        ]

        pairs = zip(pipe["pixels"], pipe["chosen"], strict=True)
        pipe.stage(terms=[Mux(chosen, _sign_flipped(pixel), 0) for pixel, chosen in pairs])
        while len(terms := pipe["terms"]) > 1:
            pipe.stage(terms=[a + b for a, b in zip(terms[::2], terms[1::2], strict=True)])
        total = divider.dividend
        pipe.on_beat(total, Mux(pipe["starts_row"], 0, total) + terms[0])
        pipe.stage()
        m.d.comb += [
            divider.start.eq(pipe["valid"] & pipe["complete"]),
            divider.divisor.eq(count),
            self.level.payload.eq(_sign_flipped(divider.quotient)),
            self.idle.eq(pipe.finish(None, [queue.w_level.any()])),
        ]
        return m

    def _chosen_columns(self, m: Module) -> tuple[Signal, Signal, Signal]:
        """The first column in the mean, how many there are, and the one after the last."""
        settings, black = self._settings, self._black
        shape = black.shape()
        last = settled(m, Mux(black.any(), black - 1, 0), shape, name="last")
        first = settled(m, at_most(settings.black_first, last), shape, name="first")
        rest = settled(m, last - first + 1, shape, name="rest")
        count = Mux(settings.black_count.any(), at_most(settings.black_count, rest), rest)
        count = settled(m, count, shape, name="count")
        return first, count, settled(m, first + count, shape, name="end")


def _sign_flipped(value: Value) -> Value:
    """Converts between two's complement and offset binary, whose mean needs no signed division."""
    return Cat(value[:-1], ~value[-1])
