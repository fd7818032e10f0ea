"""Turns the frame buffer's words into a frame, and refuses one that is not whole."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sslar_boards.host.ports import BoardError
from sslar_boards.protocol import ROW_COUNTS, WORD, Fault
from sslar_hdl.link_profile import PREAMBLE_WORDS
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.embedded import describe

_CAUSES = {
    Fault.DAMAGED_LINE: "the link's receiver found a line damaged",
    Fault.TOO_LARGE: "it is larger than the frame buffer",
    Fault.WRONG_ROW: "a row of the scene was not ready",
    Fault.SCENE_CHANGED: "the scene was written while it was read",
}


class FrameError(BoardError):
    """One frame was faulty, and is gone. The board can take the next."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"A frame was discarded, because {cause}.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """One whole frame from a board.

    Attributes
    ----------
    pixels: (rows, columns), as the receiver decoded them. Internal calibration has no rows.
    ramp_cycles, jumps, fall_backs, guard_cycles: a count a row.
    registers: its embedded line: the settings that it was taken with, and the core's counters.
    started, clocks: the board's 32-bit clock at its start, and its length.
    dropped: frames since connection that found the buffer in use, up to its start.
    """

    pixels: np.ndarray
    ramp_cycles: np.ndarray
    jumps: np.ndarray
    fall_backs: np.ndarray
    guard_cycles: np.ndarray
    registers: dict[str, int]
    started: int
    clocks: int
    dropped: int


def check_faults(faults: int) -> None:
    """Raises :class:`FrameError` if the board has marked its frame."""
    if faults:
        raise FrameError(" and ".join(_CAUSES[fault] for fault in Fault(faults)))


def frame_of(
    held: Any, words: np.ndarray, counts: np.ndarray, row_format: tuple[int, int], calibration: int
) -> Frame:
    """``held`` is the status's ``FRAME``, and ``row_format`` what the receiver was told."""
    pixels = np.zeros((0, 0), np.uint16)
    registers: dict[str, int] = {}
    if held.words or calibration != Calibration.INTERNAL:
        pixels, registers = _unpack(
            words[: held.pixel_words], words[held.pixel_words :], row_format
        )
    return Frame(
        pixels=pixels,
        **dict(zip(ROW_COUNTS, counts.T.astype(np.int64), strict=True)),
        registers=registers,
        started=held.started,
        clocks=held.clocks,
        dropped=held.dropped,
    )


def _unpack(
    rows: np.ndarray, line: np.ndarray, row_format: tuple[int, int]
) -> tuple[np.ndarray, dict[str, int]]:
    """A line whose header is lost leaves no mark but its absence, so the sizes must agree."""
    if not len(line):
        raise FrameError("its embedded line is missing")
    _, count, width, height = line[0].tolist()
    bits = int(line[0, 0]) & 0xFF
    if (width, bits) != row_format:
        raise FrameError("the receiver was set for another width or word length")
    if len(rows) != height * -(-width // WORD.length):
        raise FrameError("a row is missing")
    embedded = line.ravel().astype(">u2").view(">u4")[PREAMBLE_WORDS:][:count]
    return rows.reshape(height, -1)[:, :width].copy(), describe(embedded)
