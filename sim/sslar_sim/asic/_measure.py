"""Takes frames through a netlist, and gives their energy."""

from dataclasses import dataclass

from sslar_hdl.config import CoreConfig, Detector
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.asic._energy import KINDS, energy_of
from sslar_sim.asic._gates import Gates
from sslar_sim.asic._library import Library
from sslar_sim.asic._netlist import Netlist
from sslar_sim.asic._testbed import GateDevice, GateTestbed
from sslar_sim.asic._yosys import BLOCKS
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.engines.engine import Advance, Scenes
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.errors import SimulationError
from sslar_sim.model.record import FrameRecord
from sslar_sim.progress import Progress
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import Plan


@dataclass(frozen=True, kw_only=True, eq=False)
class Energy:
    """The pJ for each converted pixel, from the first frame's start to the last one's end.

    Attributes
    ----------
    blocks: each block's, by kind: ``clock``, ``switching``, ``internal`` and ``leakage``.
    analog_parts: from the assumed powers: ``column bias``, and ``ramp`` or ``decisions``.
    powered: the share of the time for which the gates left the analog circuits on.
    records, comparison: the frames that the gates gave, and how they compare with the model's.
    """

    blocks: dict[str, dict[str, float]]
    analog_parts: dict[str, float]
    powered: float
    pixels: int
    clocks: int
    clock_mhz: float
    records: list[FrameRecord]
    comparison: Comparison

    @property
    def kinds(self) -> dict[str, float]:
        """The digital energy by kind."""
        return {kind: sum(block[kind] for block in self.blocks.values()) for kind in KINDS}

    @property
    def digital(self) -> float:
        """All of the gates'."""
        return sum(self.kinds.values())

    @property
    def analog(self) -> float:
        """All that is assumed."""
        return sum(self.analog_parts.values())

    @property
    def total(self) -> float:
        """Digital and analog together."""
        return self.digital + self.analog

    @property
    def frame_rate(self) -> float:
        """Frames a second."""
        return len(self.records) * self.clock_mhz * 1e6 / self.clocks

    def milliwatts(self, pj: float) -> float:
        """The mean power of that much a pixel."""
        return pj * self.pixels * self.clock_mhz / self.clocks / 1000


def measure(
    netlist: Netlist,
    library: Library,
    plan: Plan,
    clock_mhz: float,
    options: AsicSettings,
    progress: Progress,
) -> Energy:
    """Set-up and calibration run on the gates too, but are not counted."""
    config = plan.setup.config
    ideal = plan.setup.front_end.is_ideal and config.detector is Detector.COUNT
    rig = GateTestbed(config, flaws=config.compensation or not ideal)
    (start,), (end,) = (netlist.outputs[f"monitor__frame_{edge}"] for edge in ("start", "end"))

    def capture(scenes: Scenes, advance: Advance) -> list[FrameRecord]:
        gates.arm()
        return engine.capture(scenes, advance)

    with (
        Gates(netlist, *rig.ports(), start=start, end=end) as gates,
        RtlEngine("gates", GateDevice(rig, gates, progress), config) as engine,
    ):
        progress.stage("Simulating the gates", plan.rows)
        take = carry_out(plan, engine, progress.advance, capture)

    progress.stage("Checking against the golden model")
    records, comparison = take.records, take.check()
    clocks, pixels = sum(r.clocks for r in records), sum(r.codes.size for r in records)
    if gates.clocks != clocks:
        raise SimulationError(f"{gates.clocks} clocks were counted, in frames of {clocks}.")
    powered = clocks - sum(float(record.power_down.sum()) / config.halves for record in records)
    decisions = sum(int(record.comparisons.sum()) for record in records)
    analog = analog_energy(config, options, powered / clock_mhz, decisions)
    blocks = energy_of(netlist, gates.counts(), library, clock_mhz)
    return Energy(
        blocks={
            block: {kind: pj / pixels for kind, pj in blocks[block].items()}
            for block in BLOCKS
            if block in blocks
        },
        analog_parts={part: pj / pixels for part, pj in analog.items()},
        powered=powered / clocks,
        pixels=pixels,
        clocks=clocks,
        clock_mhz=clock_mhz,
        records=records,
        comparison=comparison,
    )


def analog_energy(
    config: CoreConfig, options: AsicSettings, powered_us: float, decisions: int = 0
) -> dict[str, float]:
    """In pJ, which is µW times µs. Each half of a dual-row core has its columns and its ramp."""
    parts = {"column bias": options.column_uw * config.width * config.halves * powered_us}
    if config.sar:
        return parts | {"decisions": options.decision_pj * decisions}
    return parts | {"ramp": options.ramp_uw * config.halves * powered_us}
