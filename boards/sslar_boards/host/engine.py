"""A board as an engine, so that it follows the same procedure as the simulators."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from sslar_boards.host.board import Board
from sslar_boards.host.checking import compare_frames, record_of
from sslar_boards.host.frames import Frame
from sslar_boards.protocol import CLOCK_HZ
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.analysis.comparison import Comparison
from sslar_sim.engines.engine import Advance, Engine, Scenes
from sslar_sim.model.controls import Pixels
from sslar_sim.model.record import FrameRecord


class BoardEngine(Engine):
    """Its records have only what a board can show. ``frames`` keeps all that it has taken."""

    name = "board"

    def __init__(self, board: Board) -> None:
        super().__init__(board.config)
        self._board = board
        self.frames: list[Frame] = []
        self._behind: dict[FrameRecord, Frame] = {}

    def write(self, values: RegisterValues) -> None:
        self._board.write(values)

    def capture(self, scenes: Scenes, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        records = []
        for scene in _levels(scenes):
            self._board.upload(scene)
            records.append(self._keep(self._board.capture(), advance))
        return records

    def stream(self, scenes: Scenes, advance: Advance) -> list[FrameRecord]:
        """Lets the sensor run on the first scene, until as many frames as scenes have been read."""
        self._board.upload(_levels(scenes)[0])
        return [self._keep(frame, advance) for frame in islice(self._board.stream(), len(scenes))]

    def compare(
        self, records: list[FrameRecord], predicted: Iterable[FrameRecord], **how: bool
    ) -> Comparison:
        """Holds the frames behind these records against the model's, in all that a board shows."""
        return compare_frames([self._behind[record] for record in records], predicted, **how)

    def _keep(self, frame: Frame, advance: Advance) -> FrameRecord:
        record = record_of(frame, frame.registers)
        self.frames.append(frame)
        self._behind[record] = frame
        advance(len(frame.ramp_cycles))
        return record

    @property
    def clocks(self) -> int:
        return sum(frame.clocks for frame in self.frames)

    @property
    def seconds(self) -> float:
        return self.clocks / CLOCK_HZ

    def close(self) -> None:
        """The board stays open for whoever opened it."""


def _levels(scenes: Scenes) -> Sequence[np.ndarray]:
    if isinstance(scenes, Pixels):
        raise ValueError("a board holds levels, which cannot respond to its shutter or gates")
    return scenes
