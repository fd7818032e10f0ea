"""Words, headers and CRCs.

A **capture** is ``uint8`` of shape (channels, clocks), with the first-sent bit lowest. Channel 0 is
the sync channel, and the active data ports follow in order.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl._lvds_format import (
    CRC_POLYNOMIAL,
    HEADER_BYTES,
    HEADER_FIELDS,
    LONGEST_WORD,
    VERSION,
    Sync,
    crc_seed,
)

#: Long captures are read in strips, which bounds the memory.
_STRIP_SLOTS = 4096


class Header(NamedTuple):
    """What a line says of itself; see ``HEADER_FIELDS``."""

    line: int
    first_row: int
    last_row: int
    embedded: int
    width: int
    frame: int
    pixel_bits: int
    version: int = VERSION

    def to_bytes(self) -> list[int]:
        """The six bytes, as they are sent."""
        number = 0
        for name, bits in reversed(HEADER_FIELDS.items()):
            number = (number << bits) + getattr(self, name) % (1 << bits)
        return list(number.to_bytes(HEADER_BYTES, "little"))

    @classmethod
    def of(cls, words: np.ndarray) -> "Header":
        """From the low bytes of a line's first six words."""
        number, fields = int.from_bytes(words.astype(np.uint8).tobytes(), "little"), {}
        for name, bits in HEADER_FIELDS.items():
            number, fields[name] = divmod(number, 1 << bits)
        return cls(**fields)

    def codes(self, ports: int) -> np.ndarray:
        """The sync channel's code for each slot of the line."""
        start = Sync.FRAME_START if self.first_row else Sync.LINE_START
        codes = [Sync.EMBEDDED_START if self.embedded else start, Sync.HEADER, Sync.IMAGE]
        codes += [Sync.FRAME_END if self.last_row else Sync.LINE_END, Sync.CRC]
        counts = [1, slots_for(HEADER_BYTES, ports) - 1, slots_for(max(self.width, 1), ports), 1, 1]
        return np.repeat(np.array(codes, np.uint16), counts)


def slots_for(words: int, ports: int) -> int:
    """The slots that so many words fill."""
    return -(-words // ports)


def crc_words(slots: np.ndarray, rows: ArrayLike) -> np.ndarray:
    """The two CRC slots that follow (..., slots, ports) of words, in lines of those rows."""
    seeds = np.array([crc_seed(port) for port in range(slots.shape[-1])], np.uint16)
    crc, table = np.broadcast_to(seeds, slots[..., 0, :].shape), _remainders()
    for words in np.moveaxis(slots, -2, 0):
        crc = table[crc ^ words]
    low = (crc ^ np.asarray(rows, crc.dtype)[..., None]) & 0xFF
    return np.stack([low, crc >> 8], axis=-2)


@cache
def _remainders() -> np.ndarray:
    """What each state of the shift register becomes in a word's steps."""
    states = np.arange(1 << 16, dtype=np.uint16)
    for _ in range(LONGEST_WORD):
        states = np.where(states & 1, states >> 1 ^ CRC_POLYNOMIAL, states >> 1)
    return states


def serialized(slots: np.ndarray, length: int) -> np.ndarray:
    """The capture of (slots, channels) of words. Zeros fill its last clock."""
    channels = []
    for words in slots.T:
        pairs = words.astype("<u2").view(np.uint8).reshape(-1, 2)
        bits = np.unpackbits(pairs, axis=1, count=length, bitorder="little")
        channels.append(np.packbits(bits, bitorder="little"))
    return np.array(channels)


def words_at(capture: np.ndarray, firsts: np.ndarray, count: int, length: int) -> np.ndarray:
    """(count, channels) of words, from each channel's bit ``firsts`` on. Beyond it, all is low."""
    channels, clocks = np.arange(len(capture)), capture.shape[1]
    words = np.empty((count, len(capture)), np.uint16)
    for start in range(0, count, _STRIP_SLOTS):
        slots = np.arange(start, min(start + _STRIP_SLOTS, count))
        places = firsts + length * slots[:, None]
        touched = (places >> 3) + np.arange(3)[:, None, None]
        inside = np.minimum(np.maximum(touched, 0), clocks - 1)
        low, middle, high = (capture[channels, inside] * (inside == touched)).astype(np.int32)
        words[slots] = (low | middle << 8 | high << 16) >> (places & 7) & (1 << length) - 1
    return words
