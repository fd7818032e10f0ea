"""Finds where each channel's words begin, from the markers in a capture."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sslar_hdl._lvds_format import MARKER, MARKER_BITS, SKEW_CLOCKS, WORD_LENGTHS, Sync
from sslar_sim.model._lvds.words import words_at

#: Between two markers, a guard and the shortest frame take more than this. A burst takes less.
_FEWEST_BITS = 96


class Stretch(NamedTuple):
    """So many ``slots`` of ``length`` bits, which begin at the bit ``firsts`` of each channel.

    The stretch before the first marker is ``early``. Only a receiver of recordings can read it.
    """

    firsts: np.ndarray
    slots: int
    length: int
    early: bool = False


def markers(channel: np.ndarray) -> np.ndarray:
    """The bits at which a marker begins."""
    padded = np.append(channel, np.zeros(2, np.uint8)).astype(np.uint32)
    three = padded[:-2] | padded[1:-1] << 8 | padded[2:] << 16
    places = [8 * np.flatnonzero(three >> bit & 0xFFFF == MARKER) + bit for bit in range(8)]
    return np.sort(np.concatenate(places))


def stretches(capture: np.ndarray, length: int | None = None) -> Iterator[Stretch]:
    """The parts of a capture between markers that can hold a line.

    Without ``length``, the training words after each marker give the word length.
    """
    begins = markers(capture[0])
    if not len(begins):
        return
    # The last word may end in zeros that the capture lacks.
    ends = np.append(begins[1:], 8 * capture.shape[1] + min(WORD_LENGTHS))
    wanted = np.flatnonzero(ends - begins > MARKER_BITS + _FEWEST_BITS)
    chosen = np.append(0, wanted)
    places = np.column_stack([_beside(markers(each), begins)[chosen] for each in capture])

    for order, (index, firsts) in enumerate(zip(chosen, places + MARKER_BITS, strict=True)):
        bits = length or _word_length(capture, int(firsts[0]))
        if order:
            yield Stretch(firsts, int(ends[index] - firsts[0]) // bits, bits)
        else:
            count = int(firsts[0]) // bits
            yield Stretch(firsts - count * bits, count, bits, early=True)


def _beside(own: np.ndarray, begins: np.ndarray) -> np.ndarray:
    """A channel's marker for each of the sync channel's. Without one, it keeps its last delay."""
    clocks = begins // 8
    own = np.append(-8 * (SKEW_CLOCKS + 1), own)
    latest = own[np.searchsorted(own // 8, clocks + SKEW_CLOCKS, "right") - 1]
    found = latest // 8 >= clocks - SKEW_CLOCKS
    delays = np.append(0, latest - 8 * clocks)
    return 8 * clocks + delays[np.maximum.accumulate(found * np.arange(1, len(found) + 1))]


def _word_length(capture: np.ndarray, first: int) -> int:
    """The length whose training words are nearest to what the sync channel has there."""

    def wrong_bits(length: int) -> int:
        words = words_at(capture[:1], np.array([first]), 3, length)
        return int(np.bitwise_count(words ^ Sync.TRAINING % (1 << length)).sum())

    return min(WORD_LENGTHS, key=wrong_bits)
