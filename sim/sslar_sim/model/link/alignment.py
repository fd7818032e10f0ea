"""The receiver's physical layer: from raw bits to aligned, deskewed symbols.

Each lane is aligned on the K28.5 comma that opens a Start code. The whole code must match, since
one flipped bit can forge a bare comma. Start goes out on all lanes at once, so it deskews them
too, and every line is received without help from those before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sslar_hdl.config import LANE_COUNTS
from sslar_hdl.link_profile import CODE_SYMBOLS, MAX_SKEW_BITS, LinkProfile
from sslar_sim.model.link import line_code
from sslar_sim.model.link.errors import LinkErrors

# Large enough to hide numpy's cost a call, and small enough to stay in the cache.
_BATCH_SYMBOLS = 1 << 19
_CODE_BITS = 10 * CODE_SYMBOLS


@dataclass(frozen=True)
class Stretch:
    """Lines that share one alignment: (active lanes, n) symbols, and where each Start is."""

    symbols: np.ndarray
    starts: np.ndarray


def find_starts(capture: np.ndarray, profile: LinkProfile) -> tuple[np.ndarray, np.ndarray]:
    """The lane and the bit position of every Start code, in order of position."""
    code = np.array([profile.start], np.uint16)
    shifts = 10 * np.arange(CODE_SYMBOLS + 1)
    patterns = [
        int((line_code.encode(code, positive=positive)[0] << shifts[:-1]).sum())
        for positive in (False, True)
    ]
    # Wherever a code begins in one word, it fills the next two. Bit k of an entry says that this
    # word fits a code that begins at bit k.
    second, third = np.zeros((2, 1024), np.uint16)
    for offset in range(10):
        for pattern in patterns:
            second[pattern << offset >> 10 & 0x3FF] |= 1 << offset
            third[pattern << offset >> 20 & 0x3FF] |= 1 << offset

    lanes, positions = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for lane, words in enumerate(capture):
        for first in range(0, len(words) - 3, _BATCH_SYMBOLS):
            part = words[first : first + _BATCH_SYMBOLS + 2]
            at = np.flatnonzero((second != 0).take(part[1:-1], mode="wrap"))
            at = first + at[second.take(part[1:].take(at)) & third.take(part[2:].take(at)) != 0]
            around = words[np.minimum(at[:, None] + np.arange(len(shifts)), len(words) - 1)]
            windows = (around << shifts).sum(axis=1)[:, None] >> np.arange(10)
            windows &= (1 << _CODE_BITS) - 1
            which, offsets = np.nonzero((windows == patterns[0]) | (windows == patterns[1]))
            found = 10 * at[which] + offsets
            positions.append(found[found + _CODE_BITS <= 10 * len(words)])
            lanes.append(np.full(len(positions[-1]), lane))
    order = np.argsort(np.concatenate(positions), kind="stable")
    return np.concatenate(lanes)[order], np.concatenate(positions)[order]


def stretches(capture: np.ndarray, errors: LinkErrors, profile: LinkProfile) -> Iterator[Stretch]:
    """The capture's lines, in batches. The lanes that carry a line's Start are the active ones."""
    lanes, positions = find_starts(capture, profile)
    if not len(lanes):
        return
    opens = np.diff(positions, prepend=-2 * MAX_SKEW_BITS) > MAX_SKEW_BITS
    line = np.cumsum(opens) - 1
    earliest = positions[opens]
    skew = np.full((len(earliest), len(capture)), -1)
    skew[line, lanes] = positions - earliest[line]

    active = np.bincount(line)
    usable = np.isin(active, LANE_COUNTS) & (skew.max(axis=1) <= MAX_SKEW_BITS)
    usable &= ((skew >= 0) == (np.arange(len(capture)) < active[:, None])).all(axis=1)
    errors.lost_starts += int(np.count_nonzero(~usable))

    batch = earliest * len(capture) // (10 * _BATCH_SYMBOLS)
    alike = np.column_stack([skew, earliest % 10, usable, batch])
    edges = [0, *(np.flatnonzero(np.diff(alike, axis=0).any(axis=1)) + 1).tolist(), len(alike)]
    limits = np.append(earliest, 10 * capture.shape[1])
    for first, after in pairwise(edges):
        if usable[first]:
            begins = earliest[first] + skew[first, : active[first]]
            length = min(limits[after] - earliest[first], limits[-1] - begins.max()) // 10
            rows = [
                _symbols(capture[lane], bit, length) for lane, bit in enumerate(begins.tolist())
            ]
            yield Stretch(np.stack(rows), (earliest[first:after] - earliest[first]) // 10)


def _symbols(words: np.ndarray, bit: int, count: int) -> np.ndarray:
    at, offset = divmod(bit, 10)
    if not offset:
        return words[at : at + count]
    return (
        words[at : at + count] >> offset | words[at + 1 : at + count + 1] << 10 - offset
    ) & 0x3FF
