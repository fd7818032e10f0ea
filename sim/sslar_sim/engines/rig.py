"""What a simulator is given: a design with pins to drive and taps to record."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import ClockDomain, Module, Shape, ShapeLike, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.planes import copy_planes


@dataclass(frozen=True)
class Rig(ABC):
    """A design to simulate. A subclass's fields are its build parameters.

    It describes its ports without building anything, so that a cached simulator starts at once::

        @dataclass(frozen=True)
        class AdderRig(Rig):
            def pins(self): return data.StructLayout({"a": 8, "b": 8})
            def taps(self): return {"sum": 9}
            def wire(self, m, top): top.record(m, "sum", 1, top.pins.a + top.pins.b)

        with VerilatorDevice(AdderRig()) as device:
            device.drive(pack(AdderRig().pins(), a=[1, 2], b=[3, 4]))
            device.take("sum").values()  # [4, 6]
    """

    @abstractmethod
    def pins(self) -> ShapeLike:
        """The shape of all inputs together."""

    @abstractmethod
    def taps(self) -> dict[str, ShapeLike]:
        """The outputs to record, each in the clocks in which it is valid."""

    @abstractmethod
    def wire(self, m: Module, top: "RigTop") -> None:
        """Adds the design to ``m``, between ``top.pins`` and ``top.record``."""

    def scene_row(self) -> tuple[int, int] | None:
        """A row's columns and their bits, if the simulator is to feed ``top.levels``."""
        return None

    def clock_ratio(self) -> int:
        """The clocks in one of the domain ``readout``, if the design has that too."""
        return 1

    def slow_taps(self) -> set[str]:
        """The taps of that domain. Each is recorded in the last clock of a readout clock."""
        return set()

    def sources(self) -> list[Path]:
        """The design's files outside ``sslar_hdl`` and the rig's own. A change in one rebuilds."""
        return []

    def foreign(self) -> tuple[str, str]:
        """The Verilog of any ``Instance`` in the design, and C++ that it calls. Verilator only."""
        return "", ""


class RigTop(wiring.Component):
    """The top module of a :class:`Rig`.

    Members
    -------
    feed_next: from the next clock on, rows come from the next scene in the queue.
    feed, feed_row: put that row on ``levels`` in this same clock. Both come from flip-flops.
    feed_clk, feed_plane: how the simulator does it: a plane at each rising edge, lowest first,
        between two edges of the design's clock. A whole row can be too wide for a port.
    """

    pins: Any
    feed_clk: Signal
    feed_plane: Signal
    feed: Signal
    feed_row: Signal
    feed_next: Signal

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        members = {"pins": In(rig.pins())}
        for name, shape in rig.taps().items():
            members |= {f"{name}_valid": Out(1), f"{name}_data": Out(Shape.cast(shape).width)}
        width, bits = rig.scene_row() or (0, 0)
        self.levels = [Signal(width, name=f"levels_{bit}") for bit in range(bits)]
        if bits:
            members |= {"feed_clk": In(1), "feed_plane": In(width), "feed_row": Out(16)}
            members |= {"feed": Out(1), "feed_next": Out(1)}
        super().__init__(members)

    def tap(self, name: str) -> tuple[Signal, Signal]:
        """A tap's valid and data ports."""
        return getattr(self, f"{name}_valid"), getattr(self, f"{name}_data")

    def record(self, m: Module, name: str, valid: Any, value: Any) -> None:
        """Records ``value`` on a tap, in every clock in which ``valid`` is high."""
        valid_port, data_port = self.tap(name)
        m.d.comb += [valid_port.eq(valid), data_port.eq(value)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A design without a flip-flop would otherwise have no clock and no reset port.
        m.d.sync += Signal(name="clocked").eq(1)
        if self.levels:
            feed: Any = ClockDomain("feed", reset_less=True, local=True)
            m.domains += feed
            m.d.comb += feed.clk.eq(self.feed_clk)
            m.d.feed += copy_planes(self.levels, [*self.levels[1:], self.feed_plane])
        self._rig.wire(m, self)
        return m


@dataclass(frozen=True)
class Records:
    """What a tap recorded: for each record its clock, and its value as little-endian bytes."""

    shape: ShapeLike
    clocks: np.ndarray
    raw: np.ndarray

    def __len__(self) -> int:
        return len(self.clocks)

    def values(self, *path: str) -> np.ndarray:
        """A field of every record, as ``int64``. Each array layout in it adds an axis."""
        shape, offset = self.shape, 0
        for name in path:
            field = data.Layout.cast(shape)[name]
            shape, offset = field.shape, offset + field.offset
        return self._read(shape, offset)

    def _read(self, shape: ShapeLike, offset: int) -> np.ndarray:
        if isinstance(shape, data.ArrayLayout):
            parts = [self._read(field.shape, offset + field.offset) for _, field in shape]
            return np.stack(parts, axis=1)
        plain = Shape.cast(shape)
        if plain.width > 56:
            raise ValueError(f"a field of {plain.width} bits is too wide: name a part of it")
        words = np.zeros((len(self), 8), np.uint8)
        first, skip = divmod(offset, 8)
        for byte in range(-(-(skip + plain.width) // 8)):
            words[:, byte] = self.raw[:, first + byte]
        value = words.view("<i8")[:, 0]
        value >>= skip
        value &= (1 << plain.width) - 1
        return value - (value >> plain.width - 1 << plain.width) if plain.signed else value


def byte_count(shape: ShapeLike) -> int:
    """The bytes that hold one value of ``shape``."""
    return -(-Shape.cast(shape).width // 8)


def pack(layout: data.StructLayout, **fields: Any) -> np.ndarray:
    """Pin values for :meth:`Device.drive`: a row of little-endian bytes for each clock.

    A field is a number, or an array with a value a clock and then an axis for each array layout.
    Fields that are left out are 0.
    """
    leaves: list[tuple[int, int, np.ndarray]] = []

    def split(shape: ShapeLike, offset: int, value: np.ndarray) -> None:
        if isinstance(shape, data.ArrayLayout):
            for index, field in shape:
                part = value[:, index] if value.ndim else value
                split(field.shape, offset + field.offset, part)
        else:
            leaves.append((offset, Shape.cast(shape).width, value))

    for name, value in fields.items():
        split(layout[name].shape, layout[name].offset, np.asarray(value, np.int64))
    clocks = max((len(value) for _, _, value in leaves if value.ndim), default=1)
    packed = np.zeros((clocks, byte_count(layout)), np.uint8)
    for offset, width, value in leaves:
        first, skip = divmod(offset, 8)
        shifted = (value & (1 << width) - 1) << skip
        for byte in range(-(-(skip + width) // 8)):
            packed[:, first + byte] |= (shifted >> 8 * byte & 0xFF).astype(np.uint8)
    return packed
