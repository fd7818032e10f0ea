"""The receiver's physical layer: from raw bits to aligned, deskewed symbols.

Each lane is aligned on the K28.5 comma that opens a Start code. The whole code must match, since
one flipped bit can forge a bare comma. Start goes out on all lanes at once, so it deskews them
too, and every line is received without help from those before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np

from sslar_hdl.config import LANE_COUNTS
from sslar_hdl.link_profile import CODE_SYMBOLS, MAX_SKEW_BITS, LinkProfile
from sslar_sim.model.link import line_code
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.lookup import look_up

# Large enough to hide numpy's cost a call, and small enough to stay in the cache.
_BATCH_SYMBOLS = 1 << 20
_CODE_BITS = 10 * CODE_SYMBOLS
# Wherever a code begins, it fills three whole words, so only every third word is looked at.
_STRIDE = CODE_SYMBOLS - 1


@dataclass(frozen=True)
class Stretch:
    """Lines that share one alignment: (active lanes, n) symbols, and where each Start is."""

    symbols: np.ndarray
    starts: np.ndarray


@cache
def _sieves(start: tuple[int, ...]) -> tuple[list[int], np.ndarray]:
    """The Start code at both disparities, and a table each for a word and its two neighbours.

    Bit ``k`` of an entry says that it fits a code that began ``k`` bits before the middle word.
    """
    code = np.array([start], np.uint16)
    patterns = [
        int((line_code.encode(code, positive=positive)[0] << 10 * np.arange(CODE_SYMBOLS)).sum())
        for positive in (False, True)
    ]
    words = np.arange(1024)
    sieves = np.zeros((3, 1024), np.uint32)
    for (place, sieve), pattern, began in product(enumerate(sieves), patterns, range(10 * _STRIDE)):
        shift = began + 10 * place
        known = ((1 << _CODE_BITS) - 1) << 10 >> shift & 0x3FF
        sieve[words & known == pattern << 10 >> shift & known] |= np.uint32(1 << began)
    return patterns, sieves


def find_starts(capture: np.ndarray, profile: LinkProfile) -> tuple[np.ndarray, np.ndarray]:
    """The lane and the bit position of every Start code, in order of position."""
    patterns, (before, middle, after) = _sieves(profile.start)
    lanes, positions = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for lane, words in enumerate(capture):
        for first in range(0, len(words), _STRIDE * _BATCH_SYMBOLS):
            probes = words[first::_STRIDE][:_BATCH_SYMBOLS]
            at = first + _STRIDE * np.flatnonzero(look_up(middle != 0, probes))
            fits = middle.take(words.take(at))
            fits &= before.take(words.take(at - 1, mode="clip"))
            fits &= after.take(words.take(at + 1, mode="clip"))
            at, fits = at[fits != 0], fits[fits != 0]
            which, began = np.nonzero(fits[:, None] >> np.arange(10 * _STRIDE) & 1)
            bits = 10 * at[which] - began
            bits = bits[(bits >= 0) & (bits + _CODE_BITS <= 10 * len(words))]

            span = np.arange(CODE_SYMBOLS + 1)
            around = words.take(bits[:, None] // 10 + span, mode="clip") << 10 * span
            codes = around.sum(axis=1) >> bits % 10 & (1 << _CODE_BITS) - 1
            positions.append(bits[(codes == patterns[0]) | (codes == patterns[1])])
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
