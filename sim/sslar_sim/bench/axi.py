"""Whether the DIP with AXI buses takes a beat in every clock, on Amaranth's simulator."""

from typing import Any

from amaranth.sim import Simulator

from sslar_hdl._axi.pins import WORD_BYTES
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.bench.table import Figure, Table
from sslar_sim.export._axi import axi_build
from sslar_sim.progress import Progress
from sslar_sim.settings.settings import Settings

_LINES, _FRAMES = 3, 2
#: After the last write, for the settings to settle.
_PAUSE_CLOCKS = 32
_TONE: dict[str, Any] = {"bayer": "rggb", "gain": (1.9, 1, 1, 1.6), "gamma": 2.2}
#: A label, its settings, and whether it must lose no clock.
CASES: list[tuple[str, dict[str, Any], bool]] = [
    ("At reset", {}, True),
    (
        "Every correction, 16 black columns",
        {**_TONE, "black_columns": 16, "calibration": "internal", "defect_pixels": "17:0,40:1"},
        True,
    ),
    ("Binned 2×2, in a window", {"binning": 2, "window": (9, 0, 128, 2)}, True),
    ("1 black column", {"black_columns": 1}, False),
]


def measure(progress: Progress) -> list[Table]:
    """The ``vision`` preset's DIP, fed with no blanking at all."""
    progress.stage("Streaming lines", len(CASES))
    rows = []
    for label, changes, lossless in CASES:
        lines, frames = waits(Settings(preset="vision", size=(2560, _LINES), **changes))
        most = 0 if lossless else None
        rows.append((label, Figure(lines, most=most), Figure(frames)))
        progress.advance(1)
    headings = "Settings", "Most clocks lost in a line", "More after a frame's end"
    return [Table("Lines of 640 beats into the AXI DIP", headings, list(rows))]


def waits(settings: Settings) -> tuple[int, int]:
    """The most clocks for which ``s_axis_tready`` is low in a line of the first frame.

    Also how many more the second frame loses in all, which the end of the first has cost.
    """
    build = axi_build(settings, ["dip"])
    dip: Any = build.block
    beats, height = build.setup.config.beats_per_row, build.setup.values["height"]
    lost = [0] * height * _FRAMES

    async def write(sim: Any, values: RegisterValues) -> None:
        for address, words in build.registers.bursts(values):
            for index, word in enumerate(words):
                sim.set(dip.s_axil_awaddr, (address + index) * WORD_BYTES)
                sim.set(dip.s_axil_wdata, word)
                for valid in (1, 0):
                    sim.set(dip.s_axil_awvalid, valid)
                    sim.set(dip.s_axil_wvalid, valid)
                    await sim.tick().until(dip.s_axil_awready if valid else dip.s_axil_bvalid)

    async def camera(sim: Any) -> None:
        for signal in dip.s_axil_wstrb, dip.s_axil_bready, dip.m_axis_tready:
            sim.set(signal, -1)
        await write(sim, build.setup.values)
        await sim.tick().repeat(_PAUSE_CLOCKS)
        sim.set(dip.s_axis_tvalid, 1)
        for line in range(len(lost)):
            for beat in range(beats):
                sim.set(dip.s_axis_tuser, beat == line % height == 0)
                sim.set(dip.s_axis_tlast, beat == beats - 1)
                while not (await sim.tick().sample(dip.s_axis_tready))[-1]:
                    lost[line] += 1

    simulator = Simulator(dip)
    simulator.add_clock(1e-8)
    simulator.add_testbench(camera)
    simulator.run()
    return max(lost[:height]), sum(lost[height:]) - sum(lost[:height])
