"""What the framing block puts on its pins, for given frames."""

from collections.abc import Iterator, Sequence

import numpy as np

from sslar_hdl._lvds_format import (
    BURST_WORDS,
    GUARD_WORDS,
    LONGEST_WORD,
    START_CODES,
    Sync,
    burst,
    word_bits,
)
from sslar_sim.model._lvds.words import Header, crc_words, serialized, slots_for, words_at

#: The CMOS port's pins above its data, in the words of :func:`parallel_words`.
FRAME_VALID, LINE_VALID, EMBEDDED_VALID = (1 << LONGEST_WORD + n for n in range(3))

Frames = Sequence[np.ndarray]
Embedded = Sequence[Sequence[int]]


def lines_of(frames: Frames, embedded: Embedded, ports: int, pixel_bits: int) -> list[np.ndarray]:
    """Each line as (slots, channels) of words, in the order of sending."""
    lines: list[np.ndarray] = []
    for count, (frame, words) in enumerate(zip(frames, embedded, strict=True)):
        height, width = frame.shape
        rows = [
            Header(row, row == 0, row == height - 1, 0, width, count, pixel_bits)
            for row in range(height)
        ]
        tail = _bytes_of(words)
        last = Header(height, 0, 0, 1, tail.size, count, pixel_bits)
        lines += [*_framed(rows, frame, ports), *_framed([last], tail[None], ports)]
    return [line & (1 << word_bits(pixel_bits)) - 1 for line in lines]


def transmit(frames: Frames, embedded: Embedded, *, ports: int, pixel_bits: int) -> np.ndarray:
    """The capture if no row is ever late: one burst around each frame, and nothing else between."""
    length = word_bits(pixel_bits)
    lines = lines_of(frames, embedded, ports, pixel_bits)
    return serialized(_joined(lines, length, [(1, 0)] * len(lines), 1), length)


def count_mismatches(
    capture: np.ndarray, frames: Frames, embedded: Embedded, *, ports: int, pixel_bits: int
) -> int:
    """How many words differ from the model's, in a capture that begins before the first burst.

    The time of each line depends on the source, so the sync channel gives the number of bursts and
    training words before it. Every word of every channel is then predicted.
    """
    length = word_bits(pixel_bits)
    lines = lines_of(frames, embedded, ports, pixel_bits)
    if len(capture) != 1 + ports or not capture[0].any():
        return max(capture.size, 1)
    # A training word begins with a 1.
    clock = int(np.argmax(capture[0] != 0))
    first = 8 * clock + (int(capture[0, clock]) & -int(capture[0, clock])).bit_length() - 1
    count = (8 * capture.shape[1] - first) // length
    seen = words_at(capture, np.full(len(capture), first), count, length)

    waits = list(_waits(seen[:, 0], lines, length))
    wanted = _joined(lines, length, waits, 0)
    missing = max(len(wanted) - count, 0)
    bursts = slots_for(count + missing - len(wanted), BURST_WORDS)
    wanted = np.vstack([wanted, _idle(burst(length) * bursts, 1 + ports)])
    return int(np.count_nonzero(seen != wanted[:count])) + missing * len(capture)


def parallel_words(frames: Frames, embedded: Embedded) -> np.ndarray:
    """The CMOS port's pins in each clock that has a pixel or a byte, or follows a line."""
    parts: list[np.ndarray] = []
    for frame, words in zip(frames, embedded, strict=True):
        rows = np.pad(frame.astype(np.uint16) | LINE_VALID, ((0, 0), (0, 1))) | FRAME_VALID
        parts += [rows.ravel(), np.pad(_bytes_of(words) | EMBEDDED_VALID, (0, 1))]
    return np.concatenate(parts)


def _bytes_of(words: Sequence[int]) -> np.ndarray:
    return np.array(words, "<u4").view(np.uint8).astype(np.uint16)


def _framed(headers: list[Header], rows: np.ndarray, ports: int) -> np.ndarray:
    """Lines of one width, as (lines, slots, channels)."""

    def dealt(words: np.ndarray) -> np.ndarray:
        filled = np.pad(words.astype(np.uint16), ((0, 0), (0, -words.shape[1] % ports)))
        return filled.reshape(len(words), -1, ports)

    body = np.hstack([dealt(np.array([each.to_bytes() for each in headers])), dealt(rows)])
    codes = np.array([each.codes(ports) for each in headers])
    checks = crc_words(body, [each.line for each in headers])
    return np.dstack([codes, np.hstack([body, checks])])


def _idle(words: Sequence[int], channels: int) -> np.ndarray:
    return np.repeat(np.array(words, np.uint16)[:, None], channels, axis=1)


def _joined(
    lines: list[np.ndarray], length: int, waits: list[tuple[int, int]], after: int
) -> np.ndarray:
    """The lines, each after its (bursts, training words). Only a frame's first has bursts."""
    mask, channels, parts = (1 << length) - 1, lines[0].shape[1], []
    for line, (bursts, training) in zip(lines, waits, strict=True):
        bursts = max(bursts, 1) if line[0, 0] == Sync.FRAME_START & mask else 0
        parts += [_idle(burst(length) * bursts + [Sync.TRAINING & mask] * training, channels), line]
    return np.vstack([*parts, _idle(burst(length) * after, channels)])


def _waits(sync: np.ndarray, lines: list[np.ndarray], length: int) -> Iterator[tuple[int, int]]:
    """The bursts, and then the training words, that the sync channel shows before each line."""
    starts = np.flatnonzero(np.isin(sync, [code % (1 << length) for code in START_CODES])).tolist()
    marker, end = burst(length)[GUARD_WORDS], 0
    for line, start in zip(lines, [*starts, *[0] * len(lines)], strict=False):
        gap = sync[end:start]
        bursts = int(np.count_nonzero(gap == marker))
        yield bursts, max(len(gap) - bursts * BURST_WORDS, 0)
        end = start + len(line)
