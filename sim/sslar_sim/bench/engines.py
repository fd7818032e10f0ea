"""Clocks a second on Verilator, on Amaranth's simulator and under cocotb, on the same design."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from sslar_hdl.control.spi import WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.bench.scenes import photograph
from sslar_sim.bench.table import Figure, Table
from sslar_sim.engines import spi
from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.engines.engine import Engine
from sslar_sim.engines.rig import pack
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.engines.selection import open_engine
from sslar_sim.engines.testbed import PINS, Testbed
from sslar_sim.engines.verilator.build import verilog_of
from sslar_sim.engines.verilator.cocotb import run_cocotb
from sslar_sim.errors import SimulationError
from sslar_sim.progress import Progress
from sslar_sim.run._planning import plans_of
from sslar_sim.run.job import DEFAULT_PHOTOGRAPH
from sslar_sim.run.plan import Plan
from sslar_sim.settings.settings import Settings

#: The slow simulators take only the first rows of the photograph.
_AMARANTH_ROWS = 4
_COCOTB_ROWS = 60
_VERILATOR_FRAMES = 8


def measure(progress: Progress) -> list[Table]:
    """Each rate is clocks over CPU time while rows convert, with all of its Python included."""
    levels = photograph(DEFAULT_PHOTOGRAPH)

    def plan(rows: int, frames: int = 1) -> Plan:
        return plans_of(levels[None, :rows], None, Settings(frames=frames))[0]

    whole, few = plan(len(levels), _VERILATOR_FRAMES), plan(_AMARANTH_ROWS)
    config = whole.setup.config
    verilator = _rate(open_engine("verilator", config, progress=progress), whole, progress)
    # The lag, which this ideal front end does not use, would slow only Amaranth's simulator much.
    device = AmaranthDevice(Testbed(config, flaws=False))
    amaranth = _rate(RtlEngine("amaranth", device, config), few, progress)
    cocotb = _cocotb_rate(plan(_COCOTB_ROWS), progress)
    rows: list[tuple[str | Figure, ...]] = [
        ("Verilator, clock loop in C++", Figure(verilator), ""),
        ("Amaranth's simulator", Figure(amaranth), Figure(verilator / amaranth, "{:,.0f}×", 800)),
        ("cocotb, awake on every edge", Figure(cocotb), Figure(verilator / cocotb, "{:.1f}×", 20)),
    ]
    headings = "Simulator", "Clocks a second", "The engine's lead"
    return [Table("The thesis preset, with its emulator, DIP, link and receiver", headings, rows)]


def _rate(engine: Engine, plan: Plan, progress: Progress) -> float:
    with engine:
        assert isinstance(engine, RtlEngine)
        progress.stage(f"Timing {engine.name}")
        plan.prepare(engine)
        engine.start(plan.scenes)
        clocks, started = engine.clocks, time.process_time()
        engine.finish(len(plan.scenes))
        return (engine.clocks - clocks) / (time.process_time() - started)


def _cocotb_rate(plan: Plan, progress: Progress) -> float:
    config, values = plan.setup.config, plan.setup.values
    start = RegisterValues({"link_enable": 1, "capture": 1})
    receiver = {"active_lanes": config.lanes, "width": config.width, "pixel_bits": config.bits}
    pins = [
        pack(PINS, **receiver, **spi.waveform(spi.transfer_bits(WRITE, *burst)))
        for burst in register_map(config).bursts(values | start)
    ]
    planes = plan.scenes[0][:, None, :] >> np.arange(config.bits)[:, None] & 1
    rows = np.packbits(planes, axis=2, bitorder="little")

    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        np.savez(Path(folder, "stimulus.npz"), pins=np.concatenate(pins), rows=rows)
        verilog = verilog_of(Testbed(config), progress)
        progress.stage("Timing cocotb")
        bench, environment = f"{__package__}._cocotb_bench", {"SSLAR_BENCH": folder}
        run_cocotb(verilog, "top", bench, environment=environment, progress=progress)
        answer = json.loads(Path(folder, "answer.json").read_text())

    if answer["clocks"] != next(plan.predict()[1]).clocks:
        raise SimulationError("Under cocotb the frame did not take the time that it should.")
    return answer["clocks"] / answer["seconds"]
