"""The baseline for the engine's speed: a frame under a cocotb bench that wakes on every edge."""

import json
import os
import time
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer


def _numbers(rows: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


@cocotb.test()
async def frame(dut: Any) -> None:
    """Feeds the rows and times the frame. It records nothing, which only flatters cocotb."""
    folder = Path(os.environ["SSLAR_BENCH"])
    with np.load(folder / "stimulus.npz") as stimulus:
        pins, rows = _numbers(stimulus["pins"]), [*map(_numbers, stimulus["rows"])]
    Clock(dut.clk, 50, "ns").start()
    rising, falling = RisingEdge(dut.clk), FallingEdge(dut.clk)
    stream = iter([0] * 4 + pins)

    async def clock() -> None:
        await rising
        await falling
        if (value := next(stream, None)) is not None:
            dut.pins.value = value
        if dut.row_valid.value:
            for plane in rows[int(dut.feed_row.value)]:
                for level in (0, 1):
                    dut.feed_plane.value, dut.feed_clk.value = plane, level
                    await Timer(1, "ns")

    await clock()
    while not dut.frame_start_valid.value:
        await clock()
    clocks, started = 0, time.process_time()
    while not dut.frame_end_valid.value:
        await clock()
        clocks += 1
    answer = {"clocks": clocks, "seconds": time.process_time() - started}
    (folder / "answer.json").write_text(json.dumps(answer))
