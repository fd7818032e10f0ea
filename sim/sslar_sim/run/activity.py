"""Switching activity of a column bank, counted in the simulated RTL.

It is activity and not power: it knows no capacitance, no voltage and no leakage.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

from amaranth.hdl import Cat, Const, Module, ShapeLike, Signal, Value
from amaranth.lib import data

from sslar_hdl.adc.population import PopulationCount
from sslar_hdl.core import Core
from sslar_sim.engines.rig import RigTop
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.engines.testbed import Testbed
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.progress import SILENT, Progress
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import Plan

_COUNT_BITS = 48


@dataclass(frozen=True)
class Activity:
    """Events in the column bank, for each pixel converted.

    Attributes
    ----------
    counter_toggles: changes of the flip-flops that count or latch, shared ones included.
    memory_toggles: changes of those that keep the reset conversion.
    enables: flip-flops clocked, if each group is clocked only while it is enabled.
    shared_wires: changes on wires that run along the columns, times the columns that each reaches.
    comparator_toggles: changes of ``fired``.
    powered_down: the share of the time for which ``power_down`` was high.
    """

    counter_toggles: float
    memory_toggles: float
    enables: float
    shared_wires: float
    comparator_toggles: float
    powered_down: float

    @classmethod
    def of(cls, plan: Plan, progress: Progress = SILENT) -> Self:
        """Runs the plan's frames on Verilator, and checks them against the golden model too."""
        config = plan.setup.config
        device = VerilatorDevice(_CountingTestbed(config), progress=progress)
        with RtlEngine("verilator", device, config) as engine:
            take = carry_out(replace(plan, light=None), engine)
            totals = device.take("activity")
        take.check().require_equal()

        records, pixels = take.records, sum(scene.size for scene in plan.scenes)
        down = sum(record.power_down.sum() / config.halves for record in records)
        # The frames of calibration come first, and do not count.
        counts = {name: totals.values(name)[-len(records) :] for name in _COUNTED.members}
        return cls(
            **{name: float(each.sum() / pixels) for name, each in counts.items()},
            powered_down=float(down / sum(record.clocks for record in records)),
        )


_COUNTED = data.StructLayout({field.name: _COUNT_BITS for field in fields(Activity)[:-1]})


@dataclass(frozen=True)
class _CountingTestbed(Testbed):
    """The testbed, with counters on the banks' probes. Each frame's totals are on a tap."""

    def taps(self) -> dict[str, ShapeLike]:
        return super().taps() | {"activity": _COUNTED}

    def wire(self, m: Module, top: RigTop) -> None:
        core = Core(self.config)
        self._wire_core(m, top, core)

        def changes(value: Value) -> Value:
            before = Signal(len(value), reset_less=True)
            m.d.sync += before.eq(value)
            return value ^ before

        def ones(value: Value) -> Value:
            if len(value) <= 1:
                return value
            population = PopulationCount(len(value), latency=0)
            m.submodules += population
            m.d.comb += population.i.eq(value)
            return population.total

        events: dict[str, list[Value]] = {name: [Const(0)] for name in _COUNTED.members}
        for converter in core.converters:
            probes = converter.bank.probes
            events["counter_toggles"] += [ones(changes(Cat(probes.counters)))]
            events["memory_toggles"] += [ones(changes(Cat(probes.memories)))]
            events["enables"] += [ones(bits) * size for bits, size in probes.enables]
            events["shared_wires"] += [ones(changes(bits)) * reach for bits, reach in probes.wires]
            events["shared_wires"] += [2 * pulse * reach for pulse, reach in probes.clocks]
            events["comparator_toggles"] += [ones(changes(converter.fired))]

        totals = data.View(_COUNTED, Signal(_COUNTED.size))
        for name, counts in events.items():
            m.d.sync += totals[name].eq(totals[name] + sum(counts))
        with m.If(core.monitor.frame_start):
            m.d.sync += totals.eq(0)
        top.record(m, "activity", core.monitor.frame_end, totals)
