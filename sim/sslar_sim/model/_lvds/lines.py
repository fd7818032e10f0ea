"""Reads the lines of a capture, and checks each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sslar_hdl._lvds_format import (
    CRC_SLOTS,
    HEADER_BYTES,
    LONGEST_WORD,
    START_CODES,
    VERSION,
    word_bits,
)
from sslar_sim.model._lvds.alignment import Stretch, stretches
from sslar_sim.model._lvds.words import Header, crc_words, slots_for, words_at


@dataclass
class Line:
    """A line as it arrived.

    Attributes
    ----------
    pixels: the row, or an embedded line's bytes. A line that was cut short has none.
    in_step: the sync channel had every code that the header calls for.
    suits: the header has this version, some pixels, and a pixel size that suits the word length.
    bad_ports: whether each port's CRC was wrong.
    early: it came before the capture's first marker.
    """

    header: Header
    pixels: np.ndarray
    in_step: bool
    suits: bool
    bad_ports: np.ndarray
    early: bool

    @property
    def good(self) -> bool:
        """Whether it passed every check."""
        return self.in_step and self.suits and not self.bad_ports.any()

    @property
    def placed(self) -> bool:
        """Whether its header can be trusted, since the ports that carry that are right."""
        return self.in_step and self.suits and not self.bad_ports[:HEADER_BYTES].any()


def lines_in(capture: np.ndarray, length: int | None = None) -> list[Line]:
    """Every line whose start code arrived. ``length`` is the word length, if it is known."""
    return [line for stretch in stretches(capture, length) for line in _lines(capture, stretch)]


def _lines(capture: np.ndarray, stretch: Stretch) -> Iterator[Line]:
    firsts, count, length, early = stretch
    ports, mask = len(capture) - 1, (1 << length) - 1
    sync = words_at(capture[:1], firsts[:1], count, length)[:, 0]
    starts = np.flatnonzero(np.isin(sync, [code & mask for code in START_CODES])).tolist()
    heading = slots_for(HEADER_BYTES, ports)

    lines, by_length = [], defaultdict(list)
    for start, limit in zip(starts, [*starts[1:], count], strict=False):
        at = firsts[1:] + start * length
        header = Header.of(words_at(capture[1:], at, heading, length).ravel()[:HEADER_BYTES])
        line = Line(header, np.zeros(0, np.uint16), False, True, np.zeros(ports, bool), early)
        lines.append(line)
        total = heading + slots_for(max(header.width, 1), ports) + CRC_SLOTS
        if start + total <= limit:
            slots = words_at(capture[1:], at, total, length)
            line.pixels = slots[heading:].ravel()[: header.width]
            line.in_step = np.array_equal(sync[start : start + total], header.codes(ports) & mask)
            line.suits = _suits(header, length)
            by_length[total].append((line, slots))

    # Lines of one length are checked together, which is many times faster.
    for group in by_length.values():
        slots = np.array([slots for _, slots in group])
        due = crc_words(slots[:, :-CRC_SLOTS], [line.header.line for line, _ in group])
        wrong = (due != slots[:, -CRC_SLOTS:]).any(axis=1)
        for (line, _), bad_ports in zip(group, wrong, strict=True):
            line.bad_ports = bad_ports
    yield from lines


def _suits(header: Header, length: int) -> bool:
    fits = 0 < header.pixel_bits <= LONGEST_WORD and word_bits(header.pixel_bits) == length
    return fits and header.version == VERSION and header.width > 0
