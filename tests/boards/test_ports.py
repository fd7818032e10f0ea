"""The gateware between the board top and its cable."""

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from sslar_boards.gateware.packets import PacketReceiver, PacketSender
from sslar_boards.gateware.uart import Uart
from sslar_boards.gateware.usb import ULPI_HZ, Crossing
from sslar_boards.protocol import BAUD, CLOCK_HZ
from sslar_hdl.verilog import to_verilog
from sslar_sim.engines.verilator.cocotb import run_cocotb


class Echo(wiring.Component):
    rx: In(1)
    tx: Out(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.uart = uart = Uart(clock_hz=CLOCK_HZ, baud=BAUD)
        m.submodules.requests = requests = PacketReceiver()
        m.submodules.replies = replies = PacketSender()
        wiring.connect(m, uart.o, requests.i)
        wiring.connect(m, requests.o, replies.i)
        wiring.connect(m, replies.o, uart.i)
        m.d.comb += [uart.rx.eq(self.rx), self.tx.eq(uart.tx)]
        return m


def test_the_uart_pins_in_cocotb():
    assert len(run_cocotb(to_verilog(Echo(), "echo"), "echo", "tests.boards.cocotb_uart")) == 6


@pytest.mark.parametrize("idle", [0.0, 0.7])
def test_both_streams_cross_to_the_usb_clock(idle):
    m = Module()
    m.domains += [ClockDomain("sync"), ClockDomain("usb")]
    m.submodules.crossing = crossing = Crossing()
    simulator = Simulator(m)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_clock(1.003 / ULPI_HZ, domain="usb")
    rng = np.random.default_rng(4)
    requests, replies = rng.integers(0, 256, 150).tolist(), rng.integers(0, 512, 150).tolist()
    arrived = {"sync": [], "usb": []}

    def connect(values, source, sending, sink, taking):
        async def send(context):
            for value in values:
                while rng.random() < idle:
                    await context.tick(sending)
                context.set(Value.cast(source.payload), value)
                context.set(source.valid, 1)
                await context.tick(sending).until(source.ready)
                context.set(source.valid, 0)

        async def take(context):
            while True:
                context.set(sink.ready, ready := bool(rng.random() >= idle))
                *_, valid, value = await context.tick(taking).sample(
                    sink.valid, Value.cast(sink.payload)
                )
                arrived[taking] += [value] * (valid and ready)

        simulator.add_testbench(send)
        simulator.add_testbench(take, background=True)

    connect(requests, crossing.usb_i, "usb", crossing.o, "sync")
    connect(replies, crossing.i, "sync", crossing.usb_o, "usb")
    simulator.run_until(800 / CLOCK_HZ)
    assert arrived == {"sync": requests, "usb": replies}
