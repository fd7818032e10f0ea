"""cocotb benches on the exported ``sslar_core_axi.v``. Python stands in for the front end."""

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge, ValueChange
from cocotbext.uart import UartSink, UartSource

from sslar_sim.model.core import CoreModel
from tests.axi.buses import PERIOD_NS, Buses, built
from tests.sensors import clustered

BUILD = built("core")
CONFIG, SETUP = BUILD.setup.config, BUILD.setup.values
BIT_CLOCKS = 10
bench = cocotb.test(timeout_time=2, timeout_unit="ms")


async def start(dut):
    dut.analog__fired.value, dut.trigger.value = 0, 0
    dut.uart__rx.value, dut.uart__bit_clocks.value = 1, BIT_CLOCKS
    return await Buses(dut, BUILD).start()


async def comparators(dut, scene):
    while True:
        await ValueChange(dut.analog__ramp)
        await FallingEdge(dut.clk)
        fired = int(dut.analog__ramp.value) > scene[int(dut.analog__row.value)]
        dut.analog__fired.value = sum(1 << int(x) for x in np.flatnonzero(fired))


@bench
async def converts_frames_as_the_model_does_under_back_pressure(dut):
    scene = clustered(CONFIG, SETUP["height"], 1, SETUP["step"])
    model = CoreModel(CONFIG)
    model.write(SETUP)
    core = await start(dut)
    cocotb.start_soon(comparators(dut, scene))
    await core.write(SETUP)
    core.sink.pause = True
    await core.write(capture=2)
    await ClockCycles(dut.clk, 2000)
    assert (await core.read("busy"), await core.read("frame_count") < 2) == (1, True)
    core.hesitate(0)
    for _ in range(2):
        predicted = model.frame(scene)
        await core.expect(predicted.pixels)
    await core.rest()
    for name in "frame_count", "ramp_cycles", "jumps":
        assert await core.read(name) == predicted.status[name]


@bench
async def refuses_addresses_outside_the_map(dut):
    await (await start(dut)).unmapped_addresses_get_slverr()


@bench
async def shares_the_registers_with_the_processor(dut):
    core = await start(dut)
    baud = 1e9 / (BIT_CLOCKS * PERIOD_NS)
    keyboard, screen = UartSource(dut.uart__rx, baud), UartSink(dut.uart__tx, baud)

    async def reply():
        text = b""
        while not text.endswith(b"\n"):
            text += await screen.read(1)
        return text.strip()

    async def converse():
        assert await reply() == b"ready"
        for line, answer in (b"write step 9\r", b"ok"), (b"read step\r", b"ok 9"):
            await keyboard.write(line)
            assert (await reply()).startswith(answer)

    talking, rounds = cocotb.start_soon(converse()), 0
    while not talking.done():
        rounds += 1
        await core.write(threshold=rounds)
        assert await core.read("threshold") == rounds
    await talking
    assert await core.read("step") == 9
