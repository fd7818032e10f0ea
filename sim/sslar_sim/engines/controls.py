"""Records the lines that run to the pixels, and plays them to a pixel model as they change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import data

from sslar_hdl.config import MAX_BITS, MAX_HEIGHT, CoreConfig
from sslar_hdl.frontend.boundary import reading_lines
from sslar_hdl.registers.exposure import KNEES
from sslar_sim.engines.device import Device
from sslar_sim.engines.rig import RigTop
from sslar_sim.errors import SimulationError
from sslar_sim.model.controls import Edge, Line, Pixels

TAP = "controls"

_ARGUMENT_BITS = max(MAX_HEIGHT.bit_length(), MAX_BITS)
#: Where in a half's ``arguments`` a line's own is.
_ARGUMENT_OF = {Line.READ: 0, Line.SHUTTER: 1, Line.SHUTTER_NEXT: 1, Line.KNEE_0: 2, Line.KNEE_1: 3}


def _lines_of(config: CoreConfig) -> list[Line]:
    return [line for line in Line if line is not Line.KEEP or config.voltage_sum]


def controls_layout(config: CoreConfig) -> data.StructLayout:
    """What is recorded at a frame's start, and whenever a line changes."""
    arguments = data.ArrayLayout(_ARGUMENT_BITS, 2 + KNEES)
    return data.StructLayout(
        {
            "frame_start": 1,
            "lines": data.ArrayLayout(len(_lines_of(config)), config.halves),
            "arguments": data.ArrayLayout(arguments, config.halves),
        }
    )


def reading(config: CoreConfig, analog: Any) -> tuple[Signal, Any]:
    """A boundary's line that reads the pixels, and the one that says so of their reset level."""
    read, of_reset = reading_lines(config)
    return getattr(analog, read), getattr(analog, of_reset) if of_reset else Const(0)


def record_controls(
    m: Module, top: RigTop, config: CoreConfig, boundaries: Sequence[Any], frame_start: Signal
) -> None:
    """Adds the tap."""
    seen: Any = Signal(controls_layout(config))
    m.d.comb += seen.frame_start.eq(frame_start)
    for half, analog in enumerate(boundaries):
        read, of_reset = reading(config, analog)
        lines = {Line.READ: read & ~of_reset if config.counts else read}
        arguments = [analog.row]
        if config.exposure:
            lines |= {Line.SHUTTER: analog.shutter, Line.EXPOSE: analog.expose}
            lines |= {Line.STORE: analog.store}
            lines |= {Line.KNEE_0: analog.knees[0], Line.KNEE_1: analog.knees[1]}
            lines[Line.SHUTTER_NEXT] = analog.shutter & getattr(analog, "shutter_pair", 0)
            arguments += [analog.shutter_row, *analog.knee_levels]
        if config.interlace:
            lines |= {Line[name.upper()]: analog.gates[name] for name, _ in analog.gates.shape()}
        if config.voltage_sum:
            lines[Line.KEEP] = analog.keep
        m.d.comb += seen.lines[half].eq(Cat(lines.get(line, 0) for line in _lines_of(config)))
        m.d.comb += [seen.arguments[half][at].eq(value) for at, value in enumerate(arguments)]
    before = Signal(len(seen.lines.as_value()))
    m.d.sync += before.eq(seen.lines)
    top.record(m, TAP, frame_start | (seen.lines.as_value() != before), seen)


class ControlLog:
    """Turns that tap's records into each frame's edges."""

    def __init__(self, device: Device, config: CoreConfig, pixels: Pixels | None) -> None:
        self._device, self._config, self._pixels = device, config, pixels
        self._frames: list[list[Edge]] = []
        self._lines, self._start = [0] * config.halves, 0

    def drain(self) -> None:
        """Takes all that the tap holds."""
        records = self._device.take(TAP)
        if not len(records):
            return
        columns = (records.values(name).tolist() for name in ("frame_start", "lines", "arguments"))
        for clock, starts, lines, arguments in zip(records.clocks.tolist(), *columns, strict=True):
            if starts:
                if self._pixels is not None and self._frames:
                    self._pixels.end_frame((clock - self._start) // self._config.clocks_per_tick)
                self._start = clock
                self._frames.append([])
                if self._pixels is not None:
                    self._pixels.start_frame()
            for half, (now, before) in enumerate(zip(lines, self._lines, strict=True)):
                for line in Line:
                    if (now ^ before) >> line & 1 and self._frames:
                        argument = (
                            arguments[half][_ARGUMENT_OF[line]] if line in _ARGUMENT_OF else 0
                        )
                        self._add(Edge(half, self._tick(clock), line, now >> line & 1, argument))
            self._lines = lines

    def read(self) -> np.ndarray:
        """The levels that the pixels give each half's columns now, as (halves, columns)."""
        assert self._pixels is not None
        self.drain()
        tick = self._tick(self._device.clock)
        return np.array([self._pixels.read(half, tick) for half in range(self._config.halves)])

    def frame(self, index: int) -> np.ndarray:
        """A frame's edges, as in :class:`~sslar_sim.model.record.FrameRecord`."""
        return np.array(sorted(self._frames[index]), np.int64).reshape(-1, len(Edge._fields))

    def _add(self, edge: Edge) -> None:
        self._frames[-1].append(edge)
        if self._pixels is not None:
            self._pixels.drive(edge)

    def _tick(self, clock: int) -> int:
        tick, rest = divmod(clock - self._start, self._config.clocks_per_tick)
        if rest:
            raise SimulationError(f"A line to the pixels changed inside tick {tick} of a frame.")
        return tick
