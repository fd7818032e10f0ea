"""cocotb benches on the exported ``sslar_core.v``. Python stands in for the analog front end."""

import os

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer, ValueChange

from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.core import CoreModel
from sslar_sim.model.link.receiver import receive
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings
from tests.sensors import clustered

SETTINGS = os.environ["SSLAR_SETTINGS"]
CONFIG = setup_of(Settings.load(SETTINGS)).config
MAP = register_map(CONFIG)
PERIOD_NS = 50
# No multiple of the core's period, so that SPI edges fall anywhere in a clock.
HALF_SCK_NS = 163


async def reset(dut):
    Clock(dut.clk, PERIOD_NS, "ns").start()
    dut.spi__cs_n.value, dut.spi__sck.value, dut.rst.value = 1, 0, 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 4)


async def transfer(dut, command, address, words):
    answer = 0
    dut.spi__cs_n.value = 0
    for word in [command << 24 | address << 8, *words]:
        for bit in reversed(range(32)):
            dut.spi__sck.value, dut.spi__copi.value = 0, word >> bit & 1
            await Timer(HALF_SCK_NS, "ns")
            dut.spi__sck.value = 1
            answer = answer << 1 | int(dut.spi__cipo.value)
            await Timer(HALF_SCK_NS, "ns")
    dut.spi__sck.value, dut.spi__cs_n.value = 0, 1
    await Timer(2 * HALF_SCK_NS, "ns")
    return answer


async def write(dut, values):
    for address, words in MAP.bursts(values):
        await transfer(dut, 0x02, address, words)


async def read(dut, name):
    return await transfer(dut, 0x0B, MAP.registers[name].address, [0])


async def comparators(dut, scene):
    while True:
        await ValueChange(dut.analog__ramp)
        await Timer(PERIOD_NS * 0.8, "ns")  # They take most of a clock to settle.
        fired = int(dut.analog__ramp.value) > scene[int(dut.analog__row.value)]
        dut.analog__fired.value = sum(1 << int(x) for x in np.flatnonzero(fired))


async def watch_frame(dut):
    """Each row's start and cycles, and the lanes' symbols, until a frame ends."""
    starts, cycles, symbols, sampling, clock = [], [], [], False, 0
    while True:
        await FallingEdge(dut.clk)
        clock = 0 if dut.monitor__frame_start.value else clock + 1
        if dut.analog__sample.value and not sampling:
            starts.append(clock)
        sampling = bool(dut.analog__sample.value)
        if dut.monitor__rows__valid.value:
            cycles.append(int(dut.monitor__rows__payload.value) % (4 * CONFIG.full_scale))
        word = int(dut.symbols.value)
        symbols.append([word >> 10 * place & 0x3FF for place in range(2 * CONFIG.lanes)])
        if dut.monitor__frame_end.value:
            lanes = np.array(symbols, np.uint16).reshape(-1, CONFIG.lanes, 2).transpose(1, 0, 2)
            return starts, cycles, clock, lanes.reshape(CONFIG.lanes, -1)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def identifies_itself(dut):
    await reset(dut)
    assert (await read(dut, "identity")).to_bytes(4, "big") == b"SSLR"
    assert await read(dut, "build_width") == CONFIG.width


@cocotb.test(timeout_time=20, timeout_unit="ms")
@cocotb.parametrize(
    changes=[
        {},
        {"ramp": "ssr", "step": 3},
        {"step": 7, "jump_cycles": 1, "mode": 0, "protection": "ecc2"},
        {"step": 32, "threshold": 20, "black_columns": 4, "pedestal": 9, "out_bits": 12},
    ]
)
async def converts_a_frame_as_the_model_does(dut, changes):
    values = setup_of(Settings.load(SETTINGS, **changes)).values
    scene = clustered(CONFIG, values["height"], 1, values["step"])
    model = CoreModel(CONFIG)
    model.write(values)
    predicted = model.frame(scene)

    await reset(dut)
    dut.analog__fired.value = 0
    cocotb.start_soon(comparators(dut, scene))
    await write(dut, values)
    watching = cocotb.start_soon(watch_frame(dut))
    await write(dut, RegisterValues({"link_enable": 1}))
    await ClockCycles(dut.clk, 400)
    await write(dut, RegisterValues({"capture": 1}))
    starts, cycles, clocks, lanes = await watching
    await RisingEdge(dut.clk)

    (frame,) = receive(lanes).frames
    assert frame.whole
    assert frame.pixels.tolist() == predicted.pixels.tolist()
    assert frame.embedded.tolist() == predicted.embedded.tolist()
    assert cycles == predicted.ramp_cycles.tolist()
    assert (starts, clocks) == (predicted.row_starts.tolist(), predicted.clocks)
    assert {name: await read(dut, name) for name in predicted.status} == predicted.status
