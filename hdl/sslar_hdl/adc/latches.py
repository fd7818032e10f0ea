"""The thesis's column: a latch that follows the global counter until its comparator fires."""

from typing import Any

from amaranth.hdl import ClockSignal, Instance, Module, Mux, Signal, Value
from amaranth.lib import stream

from sslar_hdl._gating.cells import LATCHES
from sslar_hdl.adc.bank import ColumnBank, Probes
from sslar_hdl.adc.hybrid import from_gray
from sslar_hdl.config import Columns, CoreConfig
from sslar_hdl.planes import new_columns, new_planes, show_columns
from sslar_hdl.target import target_of


class ColumnLatches(ColumnBank):
    """Every column that has not fired takes ``count`` on ``strobe``, and shows it a clock later.

    A latch keeps no memory of having fired, so it opens again when the ramp falls back. These
    are flip-flops with an enable; a target can ask for the chip's transparent latches. With a
    target's ``gray``, ``codes`` are in Gray code, which the readout undoes.
    """

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self.codes = new_planes(config, "code")
        self.probes = Probes(
            self.codes,
            enables=[(Mux(self.strobe, ~self.fired, 0), config.bits)],
            wires=[(self.count, config.width)],
        )

    def elaborate(self, platform: object) -> Module:
        m, target, count = Module(), target_of(platform), self.count
        if target.gray:
            count = Signal.like(count, name="gray")
            m.d.comb += count.eq(self.count ^ self.count >> 1)
        if target.latches:
            self._add_latches(m, count)
        elif target.column_enables:
            columns = new_columns(m, self.codes, "column")
            with m.If(self.strobe):
                for x, column in enumerate(columns):
                    with m.If(~self.fired[x]):
                        m.d.sync += column.eq(count)
        else:
            with m.If(self.strobe):
                for bit, plane in enumerate(self.codes):
                    m.d.sync += plane.eq(Mux(count[bit], plane | ~self.fired, plane & self.fired))
        return m

    def _add_latches(self, m: Module, count: Signal) -> None:
        """No clock reaches these latches. At each rising edge they hold what flip-flops would.

        ::

            clk      /‾‾‾‾\\____/‾‾‾‾\\____/‾‾‾‾\\____
            closed   __________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾   ``fired``, taken at a strobe
            wires    ... X 7       X 8       X 9      the count, taken likewise, half a clock later
            column   ... X 7
        """
        closed = Signal(len(self.fired), reset_less=True)
        taken, wires = Signal(len(count), reset_less=True), Signal(len(count))
        with m.If(self.strobe):
            m.d.sync += [closed.eq(self.fired), taken.eq(count)]
        m.submodules.delay = _latches(~ClockSignal(), taken, wires)
        columns = [Signal(len(count), name=f"column_{x}") for x in range(len(closed))]
        for x, column in enumerate(columns):
            m.submodules[f"latches_{x}"] = _latches(~closed[x], wires, column)
        show_columns(m, self.codes, columns)


def in_binary(
    m: Module, platform: object, config: CoreConfig, words: stream.Interface
) -> stream.Interface:
    """The line buffer's beats with a target's Gray code undone, in the same clock."""
    if not (target_of(platform).gray and config.columns is Columns.LATCH):
        return words
    codes: Any = words.signature.create()
    m.d.comb += [codes.payload.eq(words.payload), codes.valid.eq(words.valid)]
    m.d.comb += words.ready.eq(codes.ready)
    for lane in range(config.pixels_per_clock):
        m.d.comb += codes.payload.pixels[lane].eq(from_gray(words.payload.pixels[lane]))
    return codes


def _latches(is_open: Value, d: Signal, q: Signal) -> Instance:
    return Instance(LATCHES, p_WIDTH=len(d), i_open=is_open, i_d=d, o_q=q)
