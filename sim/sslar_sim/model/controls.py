"""What the core does to its pixels, and when: every edge of the lines that run to them."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import KNEES, Shutter
from sslar_hdl.registers.scan import Gate, Scan
from sslar_sim.model.scan import first_read_ticks, rows_read, scan_of
from sslar_sim.model.timing import exposure_ticks, lead_row_ticks, shutter_of, signal_ticks


class Line(IntEnum):
    """The lines of the analog boundary that act on pixels.

    ``READ`` is ``sample``, or with overlap ``read``, for a row's signal. ``SHUTTER_NEXT`` is
    ``shutter`` with ``shutter_pair``. The others are the ports of their names.
    """

    READ = 0
    SHUTTER = 1
    SHUTTER_NEXT = 2
    EXPOSE = 3
    STORE = 4
    KNEE_0 = 5
    KNEE_1 = 6
    RESET = 7
    T1 = 8
    T2 = 9
    T3 = 10
    KEEP = 11


class Edge(NamedTuple):
    """A line rises or falls, this many ticks after the frame's start.

    ``argument`` is the row of a read or a shutter pulse, a knee's level, or else 0.
    """

    half: int
    tick: int
    line: int
    high: int
    argument: int


class Pixels(ABC):
    """An array that an engine drives as it runs, in place of levels that are known beforehand."""

    @abstractmethod
    def __len__(self) -> int:
        """The frames to take."""

    @abstractmethod
    def start_frame(self) -> None:
        """Time starts again from 0."""

    def end_frame(self, ticks: int) -> None:  # noqa: B027
        """The frame was this long. It matters only to an exposure that runs on into the next."""

    @abstractmethod
    def drive(self, edge: Edge) -> None:
        """The next edge. Each half's come in the order of their times."""

    @abstractmethod
    def read(self, half: int, tick: int) -> np.ndarray:
        """The levels that a half's columns hold as ``READ`` falls, before that tick's edges."""


def drives_pixels(config: CoreConfig) -> bool:
    """Whether a core has any of these lines beyond ``READ``."""
    return config.exposure or config.interlace


class Controls:
    """One half's edges in one frame. Each method gives its own in the order of their times.

    ``ahead`` is for how many ticks the frame's exposure has run when the frame starts.
    """

    def __init__(
        self, config: CoreConfig, values: RegisterValues, field: int, half: int, ahead: int = 0
    ) -> None:
        self._setup, self._ahead = config.setup_ticks, ahead
        self._values, self._half, self._has_gates = values, half, config.interlace
        self._rows = rows_read(config, values, field)[half].tolist()
        self._shutter, self._signal = shutter_of(values), signal_ticks(config, values)
        self._lead = max(values.registers.get("exposure_rows", 0), 1)
        self._paired = scan_of(values) is Scan.FIELD_CHARGE

    def of_frame(self, starts: np.ndarray, end: int) -> list[Edge]:
        """All of them, for reads that start at these ticks and rows that end at that one."""
        edges = self.before_rows()
        for index, start in enumerate(starts.tolist()):
            edges += self.of_row(index, start)
        return sorted(edges + self.after_rows(end))

    def before_rows(self) -> list[Edge]:
        """Up to the first row's start."""
        values, edges = self._values, []
        if self._shutter is Shutter.ROLLING:
            slot = lead_row_ticks(values)
            for index in range(min(self._lead, len(self._rows))):
                edges += self._emptying(index, self._setup + index * slot)
        elif self._shutter is Shutter.GLOBAL:
            begin = -self._ahead or self._setup
            edges += [edge for edge in self.exposure(begin, self._setup) if edge.tick >= 0]
        return sorted(edges)

    def exposure(self, begin: int, earliest_end: int | None = None) -> list[Edge]:
        """A global exposure's. Without ``earliest_end``, those of its end are left out."""
        values, due = self._values, begin + exposure_ticks(self._values)
        edges = [Edge(self._half, begin, Line.EXPOSE, 1, 0)]
        for knee in range(KNEES):
            ticks, level = values[f"knee_ticks_{knee}"], values[f"knee_level_{knee}"]
            if 1 <= ticks <= exposure_ticks(values) - 2:
                edges += self._pulse(Line.KNEE_0 + knee, due - ticks - 1, due - ticks, level)
        if earliest_end is not None:
            end = max(due, earliest_end)
            edges.append(Edge(self._half, end, Line.EXPOSE, 0, 0))
            edges.append(Edge(self._half, end, Line.STORE, 1, 0))
        return sorted(edges)

    def of_row(self, index: int, start: int) -> list[Edge]:
        """From the start of a row's read until its signal has been sampled."""
        values, row = self._values, self._rows[index]
        first, last = (start + tick for tick in self._signal)
        edges = self._pulse(Line.READ, first, last, row)
        if self._shutter is Shutter.ROLLING and index + self._lead < len(self._rows):
            edges += self._emptying(index + self._lead, start)
        if self._has_gates:
            kind = "two" if row < values["split_row"] else ("three_even", "three_odd")[row % 2]
            own, following = values[f"gates_{kind}_own"], values[f"gates_{kind}_next"]
            if ticks := first_read_ticks(values):
                between = min(first + ticks, last)
                edges += self._pulse(Line.KEEP, first + 1, between)
                edges += self._transfer(own, first, between)
                edges += self._transfer(following, between, last)
            else:
                edges += self._transfer(own | following * self._paired, first, last)
        return sorted(edges)

    def after_rows(self, end: int) -> list[Edge]:
        """At the last row's end."""
        return [Edge(self._half, end, Line.STORE, 0, 0)] * (self._shutter is Shutter.GLOBAL)

    def _transfer(self, gates: int, first: int, last: int) -> list[Edge]:
        """The reset and those gates, in a read that lasts from one tick to the other."""
        edges = []
        for line in (Line.RESET, *(Line[str(gate.name)] for gate in Gate(gates))):
            rise, fall = (self._values[f"{line.name.lower()}_{edge}"] for edge in ("rise", "fall"))
            edges += self._pulse(line, first + max(rise, 1), min(first + fall, last))
        return edges

    def _emptying(self, index: int, start: int) -> list[Edge]:
        lines = [Line.SHUTTER, Line.SHUTTER_NEXT][: 1 + self._paired]
        row = self._rows[index]
        return [edge for line in lines for edge in self._pulse(line, start, start + 1, row)]

    def _pulse(self, line: int, rise: int, fall: int, argument: int = 0) -> list[Edge]:
        edges = [
            Edge(self._half, rise, line, 1, argument),
            Edge(self._half, fall, line, 0, argument),
        ]
        return edges * (rise < fall)
