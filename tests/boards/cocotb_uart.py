"""cocotbext-uart on the pins of the UART, which has the packet layer and a loop behind it."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, Timer
from cocotbext.uart import UartSink, UartSource

from sslar_boards.host.channel import encode
from sslar_boards.protocol import BAUD, CLOCK_HZ

BIT_NS = 10**9 // BAUD
PACKET = bytes([0x00, 0xFF, 0x55, 0xAA, 0xC0, 0xDB, 0xDC, 0xDD, 0x01, 0x80])


async def start(dut, speed=1.0):
    Clock(dut.clk, 10**9 // CLOCK_HZ, "ns", impl="gpi").start()
    source, sink = UartSource(dut.rx, baud=BAUD * speed), UartSink(dut.tx, baud=BAUD * speed)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    await Timer(3 * BIT_NS + 7, "ns")
    return source, sink


async def answer_to(source, sink, wire):
    await source.write(wire)
    await source.wait()
    await Timer((len(wire) + 3) * 10 * BIT_NS, "ns")
    return bytes(sink.read_nowait())


@cocotb.test()
async def every_byte_comes_back_with_no_gaps(dut):
    source, sink = await start(dut)
    wire = encode(np.random.default_rng(0).permutation(256).astype(np.uint8).tobytes())
    assert await answer_to(source, sink, wire) == wire


@cocotb.test()
@cocotb.parametrize(speed=[0.97, 1.03])
async def the_pc_may_be_three_percent_off(dut, speed):
    source, sink = await start(dut, speed)
    for _ in range(3):
        assert await answer_to(source, sink, encode(PACKET)) == encode(PACKET)


@cocotb.test()
async def a_wrong_rate_gets_no_answer(dut):
    source, sink = await start(dut, 0.85)
    assert await answer_to(source, sink, encode(PACKET)) == b""


@cocotb.test()
@cocotb.parametrize(low_bits=[0.25, 25])
async def a_glitch_or_a_break_is_no_byte(dut, low_bits):
    source, sink = await start(dut)
    wire = encode(PACKET)
    assert await answer_to(source, sink, wire[:5]) == b""
    dut.rx.value = 0
    await Timer(round(low_bits * BIT_NS), "ns")
    dut.rx.value = 1
    await Timer(BIT_NS, "ns")
    await source.write(wire[5:])
    await source.wait()
    await Timer((len(wire) + 3) * 10 * BIT_NS, "ns")
    assert bytes(sink.read_nowait()) == wire
