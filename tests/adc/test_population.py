import random

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from sslar_hdl.adc.population import PopulationCount


@pytest.mark.parametrize("latency", [0, 1, 2, 3])
@pytest.mark.parametrize("width", [1, 2, 3, 4, 7, 8, 31, 200, 1024])
def test_counts_the_ones_within_its_latency(width, latency):
    rng = random.Random(width)
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.dut = dut = PopulationCount(width, latency=latency)

    async def bench(ctx):
        for ones in [0, width, 1, width - 1, *(rng.randint(0, width) for _ in range(30))]:
            ctx.set(dut.i, sum(1 << at for at in rng.sample(range(width), ones)))
            for _ in range(latency):
                await ctx.tick()
            assert ctx.get(dut.total) == ones

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
