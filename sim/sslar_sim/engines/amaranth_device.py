"""Runs a rig on Amaranth's own simulator, which needs no compiler."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import Cat, ClockDomain, Module, Value
from amaranth.sim import Simulator

from sslar_hdl.control._crossing import READOUT
from sslar_sim.engines.device import Device
from sslar_sim.engines.rig import Records, Rig, RigTop, byte_count

_PERIOD = 50e-9


class AmaranthDevice(Device):
    """A :class:`Device` on Amaranth's simulator. Its waveform always runs from the first clock."""

    stride = 200

    def __init__(self, rig: Rig, waves: Path | None = None) -> None:
        super().__init__(rig)
        self._top = RigTop(rig)
        self._domains: list[Any] = [*map(ClockDomain, ["sync", READOUT][: 1 + (self.ratio > 1)])]
        self._records: dict[str, list[tuple[int, int]]] = {name: [] for name in rig.taps()}
        self._scenes: deque[np.ndarray] = deque()
        self._scene = np.zeros((0, 0), np.uint16)
        self._pins = 0
        self._fed = False
        self._job: tuple[Iterator[int], str | None, bool] | None = None

        m = Module()
        m.domains += self._domains
        m.submodules.top = self._top
        self._simulator = Simulator(m)
        self._simulator.add_testbench(self._serve)
        self._files = ExitStack()
        if waves is not None:
            self._files.enter_context(self._simulator.write_vcd(str(waves)))

    def drive(self, pins: np.ndarray) -> None:
        self._do(int.from_bytes(row.tobytes(), "little") for row in pins)

    def run(self, clocks: int, until: str | None = None) -> None:
        self._do(repeat(self._pins, clocks), until)

    def reset(self) -> None:
        self._do([self._pins], reset=True)

    def take(self, tap: str) -> Records:
        records, self._records[tap] = self._records[tap], []
        shape = self.rig.taps()[tap]
        size = byte_count(shape)
        raw = b"".join(value.to_bytes(size, "little") for _, value in records)
        clocks = np.array([clock for clock, _ in records], np.int64)
        return Records(shape, clocks, np.frombuffer(raw, np.uint8).reshape(-1, size))

    def queue_scene(self, levels: np.ndarray) -> None:
        self._scenes.append(levels)

    def record_waves(self, on: bool) -> None:
        """Amaranth can neither start a waveform late nor pause it."""

    def close(self) -> None:
        self._files.close()

    def _do(self, pins: Iterable[int], until: str | None = None, reset: bool = False) -> None:
        started = time.perf_counter()
        self._job = iter(pins), until, reset
        while self._job is not None:
            self._simulator.advance()
        self.seconds += time.perf_counter() - started

    async def _serve(self, ctx: Any) -> None:
        top = self._top
        taps = [(name, *top.tap(name)) for name in self._records]
        fast_taps = [tap for tap in taps if tap[0] not in self.rig.slow_taps()]
        fed, last = self.rig.scene_row() is not None, self.ratio - 1
        # Set together, so that neither domain sees what the other does at the same edge.
        clocks = Cat(domain.clk for domain in self._domains)
        while True:
            assert self._job is not None
            job, until, reset = self._job
            for domain in self._domains:
                ctx.set(domain.rst, reset)
            for self._pins in job:
                ctx.set(Value.cast(top.pins), self._pins)
                stop = False
                for phase in range(self.ratio):
                    if fed:
                        self._feed(ctx)
                    for name, valid, data in taps if phase == last else fast_taps:
                        if ctx.get(valid):
                            self._records[name].append((self.clock, ctx.get(data)))
                            stop |= name == until
                    slow = last and (phase + 1) % self.ratio < self.ratio // 2
                    for level in (1, 0):
                        await ctx.delay(_PERIOD / 2)
                        ctx.set(clocks, level | (slow and self.clock >= last) << 1)
                    self.clock += 1
                if stop:
                    break
            self._job = None
            await ctx.delay(0)

    def _feed(self, ctx: Any) -> None:
        top = self._top
        feeding, row = ctx.get(top.feed), None
        if self._source is None and feeding and not self._fed:
            row = self._scene[ctx.get(top.feed_row) :][:1]
        elif self._source is not None and self._fed and not feeding:
            row = self._source(ctx.get(top.feed_row))
        if row is not None:
            for bit in range(len(top.levels)):
                plane = np.packbits(row >> bit & 1, bitorder="little")
                ctx.set(top.feed_plane, int.from_bytes(plane.tobytes(), "little"))
                ctx.set(top.feed_clk, 1)
                ctx.set(top.feed_clk, 0)
        self._fed = feeding
        if ctx.get(top.feed_next):
            self._scene = self._scenes.popleft() if self._scenes else self._scene[:0]
