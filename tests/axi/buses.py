"""cocotbext-axi's drivers on an exported module, found by the ports' prefixes alone."""

import logging
import os
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink

from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.export._axi import axi_build
from sslar_sim.settings.settings import Settings

PERIOD_NS = 10


def built(block):
    """What was exported from the settings file that the environment names."""
    return axi_build(Settings.load(Path(os.environ["SSLAR_SETTINGS"])), [block])


def pauses(seed, share):
    """Runs of every length, which rest in about that share of the clocks."""
    rng = np.random.default_rng(seed)
    while True:
        yield from [bool(rng.random() < share)] * int(rng.choice([1, 1, 1, 2, 9]))


class Buses:
    def __init__(self, dut, build):
        self.dut, self.map, self.config = dut, build.registers, build.setup.config
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        self.host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
        writes, reads = self.host.write_if, self.host.read_if
        self.channels = [writes.aw_channel, writes.w_channel, writes.b_channel]
        self.channels += [reads.ar_channel, reads.r_channel]

    async def start(self):
        Clock(self.dut.clk, PERIOD_NS, "ns").start()
        await self.reset()
        for valid, ready, held in (
            ("m_axis_tvalid", "m_axis_tready", ("m_axis_tdata", "m_axis_tuser", "m_axis_tlast")),
            ("s_axil_rvalid", "s_axil_rready", ("s_axil_rdata", "s_axil_rresp")),
            ("s_axil_bvalid", "s_axil_bready", ("s_axil_bresp",)),
        ):
            cocotb.start_soon(self._stays_until_taken(valid, ready, held))
        return self

    async def reset(self):
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, 2)
        self.dut.rst.value = 0
        await RisingEdge(self.dut.clk)

    async def _stays_until_taken(self, *names):
        dut, offered = self.dut, None
        valid, ready, held = dut[names[0]], dut[names[1]], [dut[name] for name in names[2]]
        while True:
            if offered is None and not valid.value:
                await RisingEdge(valid)
            await RisingEdge(dut.clk)
            shown = [signal.value for signal in held]
            assert offered is None or dut.rst.value or (valid.value and shown == offered), names
            offered = shown if valid.value and not ready.value and not dut.rst.value else None

    def hesitate(self, seed):
        for n, channel in enumerate([*self.channels, self.sink]):
            channel.set_pause_generator(pauses([seed, n], 0.4))

    async def write(self, values=None, **registers):
        for address, words in self.map.bursts(values or RegisterValues(registers)):
            done = await self.host.write(4 * address, np.array(words, "<u4").tobytes())
            assert done.resp == AxiResp.OKAY

    async def read(self, name):
        entry = (self.map.registers | self.map.tables)[name]
        done = await self.host.read(4 * entry.address, 4 * getattr(entry, "depth", 1))
        assert done.resp == AxiResp.OKAY
        words = [entry.decode(word) for word in np.frombuffer(done.data, "<u4").tolist()]
        return words if name in self.map.tables else words[0]

    async def rest(self):
        while await self.read("busy"):
            pass

    async def expect(self, frame):
        """These lines come next: densely packed, with tuser on the first beat and no other."""
        beat = 2 * self.config.pixels_per_clock
        for y, row in enumerate(frame):
            line = await self.sink.recv(compact=False)
            size, spare = 2 * len(row), -2 * len(row) % beat
            assert line.tkeep == [1] * size + [0] * spare, y
            assert bytes(line.tdata) == row.astype("<u2").tobytes() + bytes(spare), y
            assert line.tuser == [int(y == 0)] * beat + [0] * (size + spare - beat), y

    async def unmapped_addresses_get_slverr(self):
        entries = [*self.map.registers.values(), *self.map.tables.values()]
        mapped = {e.address + n for e in entries for n in range(getattr(e, "depth", 1))}
        beside = {address + step for address in mapped for step in (-1, 1)}
        aliases = {self.map.registers["height"].address ^ 1 << bit for bit in range(16)}
        unmapped = sorted((beside | aliases | {0xFFFF}) - mapped - {-1})
        await self.write(height=77)
        for address in unmapped:
            assert (await self.host.write(4 * address, b"\x01\0\0\0")).resp == AxiResp.SLVERR
            done = await self.host.read(4 * address, 4)
            assert (done.resp, done.data) == (AxiResp.SLVERR, bytes(4))
        assert await self.read("height") == 77
        assert await self.read("bus_errors") == 2 * len(unmapped)
