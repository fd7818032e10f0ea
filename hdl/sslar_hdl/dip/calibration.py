"""Internal VFPN calibration: the mean of each column of a dark frame."""

from typing import Any

from amaranth.hdl import Array, Module, Mux, Signal, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT, CoreConfig, DipBlock
from sslar_hdl.dip.divider import Divider
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.table import block_ram, fill_port
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.registers.dip import FRACTION_BITS, dip_group

_ROW_BITS = MAX_HEIGHT.bit_length()
#: A sum is written back this many stages after it is read, so shorter rows must be kept apart.
_WRITE_BACK = 3
#: Clocks for a column, besides the division: fetch, capture and choose.
_FETCH_CLOCKS = 3


class Calibrator(wiring.Component):
    """Sums each column of a frame as it arrives, and then divides the sums one after another.

    ``idle`` is high between rows, and again :meth:`clocks` after the frame's last beat.

    Members
    -------
    i: a frame of 1 to 8191 rows of converter codes.
    offsets: writes each column's mean, rounded to 1/256 of a code.
    """

    i: stream.Interface
    offsets: Any
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        (table,) = dip_group(config, DipBlock.VFPN).tables
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(config.bits), config.pixels_per_clock)),
                "offsets": Out(fill_port(table)),
                "idle": Out(1),
            }
        )

    @staticmethod
    def clocks(config: CoreConfig) -> int:
        """The clocks after a frame's last beat is taken for which ``idle`` is low."""
        column = _FETCH_CLOCKS + 1 + Divider.latency(config.bits + FRACTION_BITS)
        return _WRITE_BACK + 1 + config.width * column

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        lanes, sum_bits = config.pixels_per_clock, config.bits + _ROW_BITS
        lane_bits = (lanes - 1).bit_length()
        m.submodules.sums = sums = block_ram(
            data.ArrayLayout(sum_bits, lanes), config.beats_per_row
        )
        m.submodules.divider = divider = Divider(
            divisor_bits=_ROW_BITS, quotient_bits=config.bits + FRACTION_BITS
        )
        reader, writer = sums.read_port(), sums.write_port()
        column = Signal(range(config.width))
        finishing = Signal()

        pipe = Pipeline(m, self.i)
        pipe.admit(~finishing)
        if config.beats_per_row <= _WRITE_BACK:
            pipe.pause_after_row(Mux(pipe["last_row"], 0, _WRITE_BACK))
        with m.If(pipe.taken & pipe["last"]):
            m.d.sync += [
                divider.divisor.eq(Mux(pipe["first_row"], 1, divider.divisor + 1)),
                finishing.eq(pipe["last_row"]),
            ]
        pipe.let(beat=pipe.count_beats(config.beats_per_row))
        m.d.comb += reader.addr.eq(Mux(finishing, column[lane_bits:], pipe["beat"]))
        pipe.stage()
        fresh = pipe["valid"] & pipe["first_row"]
        pipe.stage(earlier=[Mux(fresh, 0, old) for old in reader.data])
        fetched = pipe["earlier"]
        pairs = zip(fetched, pipe["pixels"], strict=True)
        pipe.stage(total=[(old + new)[:sum_bits] for old, new in pairs])
        m.d.comb += [writer.en.eq(pipe["valid"]), writer.addr.eq(pipe["beat"])]
        m.d.comb += [writer.data[n].eq(total) for n, total in enumerate(pipe["total"])]

        chosen = Signal(sum_bits, reset_less=True)
        m.d.sync += chosen.eq(Array(fetched)[column[:lane_bits]])
        m.d.comb += [
            divider.dividend.eq(chosen.shift_left(FRACTION_BITS)),
            self.offsets.index.eq(column),
            self.offsets.write.eq(divider.done),
            self.offsets.write_data.eq(divider.quotient),
        ]

        summed = pipe["valid"] & pipe["last"] & pipe["last_row"]
        more = column != config.width - 1
        fetching = Signal(_FETCH_CLOCKS)
        m.d.sync += [
            fetching.eq(fetching.shift_left(1) | summed | divider.done & more),
            divider.start.eq(fetching[-1]),
        ]
        with m.If(divider.done):
            m.d.sync += [column.eq(Mux(more, column + 1, 0)), finishing.eq(more)]

        m.d.comb += self.idle.eq(pipe.finish(None, [finishing]))
        return m
