# amaranth: UnusedElaboratable=no
"""The scene memory at the edge of its time."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from sslar_boards.gateware.scene_memory import SceneMemory
from sslar_boards.scenes import planes_of
from sslar_hdl.config import CoreConfig

CONFIG = CoreConfig(width=11, bits=10, clocks_per_tick=4)
SCENE = np.random.default_rng(5).integers(1, 1024, (3, 11))


def sample(rows, row_clocks):
    """What the columns hold of each row, and whether the memory said that it was wrong."""
    memory = SceneMemory(CONFIG, len(SCENE))
    held, flagged = [], []

    async def core(context):
        context.set(memory.i.valid, 1)
        for byte in planes_of(SCENE, CONFIG).ravel().tolist():
            context.set(memory.i.payload, byte)
            await context.tick()
        context.set(memory.i.valid, 0)
        context.set(memory.frame_start, 1)
        await context.tick()
        context.set(memory.frame_start, 0)
        await context.tick().repeat(20)
        for row in rows:
            context.set(memory.row, row)
            context.set(memory.sample, 1)
            await context.tick().repeat(CONFIG.clocks_per_tick - 1)
            planes = np.array(list(context.get(memory.levels)))
            held.append((1 << np.arange(10)) @ (planes[:, None] >> np.arange(11) & 1))
            await context.tick()
            context.set(memory.sample, 0)
            flagged.append(context.get(memory.wrong_row))
            await context.tick().repeat(row_clocks - CONFIG.clocks_per_tick)

    simulator = Simulator(memory)
    simulator.add_clock(1e-6)
    simulator.add_testbench(core)
    simulator.run()
    return np.array(held), flagged


def test_rows_of_three_ticks_are_fed_and_those_below_the_scene_are_black():
    held, flagged = sample(range(5), row_clocks=12)
    assert np.array_equal(held, np.pad(SCENE, [(0, 2), (0, 0)]))
    assert flagged == [0] * 5


@pytest.mark.parametrize(("rows", "row_clocks"), [([0, 1], 11), ([0, 2], 40)])
def test_a_row_that_is_early_or_out_of_order_is_flagged(rows, row_clocks):
    held, flagged = sample(rows, row_clocks)
    assert not np.array_equal(held[1], SCENE[rows[1]])
    assert flagged == [0, 1]


def test_a_core_that_could_outrun_it_is_not_built():
    with pytest.raises(ValueError, match="shortest row"):
        SceneMemory(CoreConfig(bits=11, clocks_per_tick=4), 3)
