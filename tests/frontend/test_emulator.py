from amaranth.sim import Simulator

from sslar_hdl.config import CoreConfig
from sslar_hdl.frontend.emulator import FrontEndEmulator


def test_every_level_against_every_ramp_code():
    dut = FrontEndEmulator(CoreConfig(width=32, bits=5))

    async def bench(ctx):
        for bit, plane in enumerate(dut.levels):
            ctx.set(plane, sum((x >> bit & 1) << x for x in range(32)))
        ctx.set(dut.analog.sample, 1)
        await ctx.tick()
        ctx.set(dut.analog.sample, 0)
        for plane in dut.levels:
            ctx.set(plane, 0)
        await ctx.tick()
        for ramp in range(33):
            ctx.set(dut.analog.ramp, ramp)
            assert ctx.get(dut.analog.fired) == (1 << ramp) - 1
        ctx.set(dut.analog.power_down, 1)
        assert ctx.get(dut.analog.fired) == 0

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
