"""A chip in front of its scenes, which gives each row as the core reads it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sslar_sim.model.controls import Edge, Pixels
from sslar_sim.physics.photodiodes import Photodiodes
from sslar_sim.physics.rows import RowReader


@dataclass(frozen=True, kw_only=True, eq=False)
class Light:
    """All that a burst of frames needs, beside the core's own timing.

    Attributes
    ----------
    reader: gives the chip with a frame's scene before it.
    reads: how many rows each frame converts.
    offsets: the analog offset of each half, in codes.
    scene_ticks: the time in which a photodiode collects its level of the scene.
    shuttered: the exposure is the core's. Otherwise each photodiode is given its level at once.
    split_row: as on :class:`~sslar_sim.physics.photodiodes.Photodiodes`.
    """

    reader: Callable[[int], RowReader]
    frames: int
    reads: int
    offsets: Sequence[float]
    scene_ticks: int
    shuttered: bool
    split_row: int | None


class LivePixels(Pixels):
    """Responds to the lines as they are driven, and keeps what each read gave.

    Attributes
    ----------
    levels: for each frame so far, (reads, columns).
    exposures: likewise, for how many ticks each read's own row had collected light.
    """

    def __init__(self, light: Light) -> None:
        self._light = light
        flash = None if light.shuttered else light.scene_ticks
        self._halves = [Photodiodes(light.split_row, flash) for _ in light.offsets]
        self.levels: list[np.ndarray] = []
        self.exposures: list[np.ndarray] = []

    def __len__(self) -> int:
        return self._light.frames

    def start_frame(self) -> None:
        reads, halves = self._light.reads, len(self._halves)
        self._reader = self._light.reader(len(self.levels))
        self._places = [half * -(-reads // halves) for half in range(halves)]
        self.levels.append(np.zeros((reads, self._reader.light.shape[1]), np.uint16))
        self.exposures.append(np.zeros(reads, np.int64))
        for photodiodes in self._halves:
            photodiodes.start_frame()

    def end_frame(self, ticks: int) -> None:
        for photodiodes in self._halves:
            photodiodes.end_frame(ticks)

    def drive(self, edge: Edge) -> None:
        self._halves[edge.half].drive(edge)

    def read(self, half: int, tick: int) -> np.ndarray:
        light, levels, place = self._light, self.levels[-1], self._places[half]
        self._places[half] += 1
        row, charge = self._halves[half].read(tick)
        if place >= len(levels):
            return np.zeros_like(levels[0])  # The row that evens out a dual-row core's halves.
        kept = self._halves[half].kept
        levels[place] = self._reader.read(row, charge, light.scene_ticks, light.offsets[half], kept)
        own = (kept or {}).get(row) or charge.get(row, ())
        self.exposures[-1][place] = sum(stretch.ticks for stretch in own)
        return levels[place]
