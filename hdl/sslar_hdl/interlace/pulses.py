"""The programmable pulse generator for the sense node's reset and the transfer gates."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers.scan import PULSE_GROUP, PULSES, SCAN_GROUP, SUM_GROUP, Gate, Scan

GATE_LINES = data.StructLayout(dict.fromkeys(PULSES, 1))


class PulseGenerator(wiring.Component):
    """Drives the selected readout's gates while it is sampled. With the registers at reset::

        tick      | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
        sample    |-------------------------------|
        reset         |-------|
        T1, T2, T3                |-----------|        those that the row's registers name

    With ``voltage_sum``, it can go through that twice while one line is sampled. The columns keep
    the first read's voltage and add it to the second's. With ``first_read_ticks`` at 8::

        tick      | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10| 11| 12| 13| 14| 15|
        sample    |---------------------------------------------------------------|
        keep          |---------------------------|
        reset         |-------|                       |-------|
        gates                     |--- own ---|                   |-- next ---|

    Members
    -------
    sampling: the row's signal is sampled.
    sampled: high in the last clock of that.
    row: steady while ``sampling``.
    keep: only with ``voltage_sum``.
    """

    settings: data.View
    tick: Signal
    sampling: Signal
    sampled: Signal
    row: Signal
    gates: data.View
    keep: Signal

    def __init__(self, *, voltage_sum: bool = False) -> None:
        self._voltage_sum = voltage_sum
        super().__init__(
            {
                "settings": In(
                    settings_layout(SCAN_GROUP, PULSE_GROUP, *[SUM_GROUP] * voltage_sum)
                ),
                **{name: In(1) for name in ("tick", "sampling", "sampled")},
                "row": In(range(MAX_HEIGHT)),
                "gates": Out(GATE_LINES),
                **({"keep": Out(1)} if voltage_sum else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings

        def of_this_row(which: str) -> Signal:
            two, even, odd = (
                settings[f"gates_{kind}_{which}"] for kind in ("two", "three_even", "three_odd")
            )
            gates = Signal(len(Gate), name=which)
            m.d.comb += gates.eq(
                Mux(self.row < settings.split_row, two, Mux(self.row[0], odd, even))
            )
            return gates

        to_next = of_this_row("next")
        paired = Mux(settings.scan == Scan.FIELD_CHARGE, to_next, 0)
        to_own = of_this_row("own")
        chosen = Signal(GATE_LINES.size)
        m.d.comb += chosen.eq(Cat(1, to_own | paired))

        coming = Signal.like(settings.reset_rise, init=1)
        with m.If(self.tick & self.sampling & ~self.sampled):
            m.d.sync += coming.eq(coming + 1)
            for bit, name in enumerate(PULSES):
                rise, fall = settings[f"{name}_rise"], settings[f"{name}_fall"]
                m.d.sync += self.gates[name].eq(chosen[bit] & (coming >= rise) & (coming < fall))
        with m.Elif(self.tick):
            m.d.sync += [coming.eq(1), self.gates.eq(0)]
        if not self._voltage_sum:
            return m

        summing, second = Signal(), Signal()
        m.d.comb += summing.eq(
            (settings.scan == Scan.FIELD_CHARGE) & settings.first_read_ticks.any()
        )
        with m.If(summing):
            m.d.comb += chosen.eq(Cat(1, Mux(second, to_next, to_own)))
        with m.If(self.tick & self.sampling & ~self.sampled):
            m.d.sync += self.keep.eq(summing & ~second)
            with m.If(summing & ~second & (coming == settings.first_read_ticks)):
                m.d.sync += [second.eq(1), coming.eq(1), self.gates.eq(0), self.keep.eq(0)]
        with m.Elif(self.tick):
            m.d.sync += [second.eq(0), self.keep.eq(0)]
        return m
