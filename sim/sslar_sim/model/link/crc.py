"""CRCs of many equally long messages at once.

A CRC is linear, so a table can hold what each byte adds from each place in a block. One look-up a
byte then gives every block's remainder, and a short loop chains the blocks.
"""

from functools import cache

import numpy as np

from sslar_hdl.link_profile import Crc
from sslar_sim.model.link.lookup import look_up

_BLOCK = 256
_MIRRORED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


@cache
def _table(bits: int, polynomial: int) -> np.ndarray:
    """Entry [place, byte] is the remainder of a block that is zero but for that byte."""
    table = np.zeros((_BLOCK, 256), np.uint32)
    power = polynomial
    for place in reversed(range(_BLOCK)):
        for bit in range(8):
            table[place, 1 << bit : 2 << bit] = table[place, : 1 << bit] ^ np.uint32(power)
            power = power << 1 ^ (power >> bits - 1) * (1 << bits | polynomial)
    return table


def check_bytes(messages: np.ndarray, crc: Crc) -> np.ndarray:
    """The bytes that follow each row of ``messages``. A row is at least as long as its CRC."""
    size, length = crc.bits // 8, messages.shape[1]
    table = _table(crc.bits, crc.polynomial)
    places = np.arange(-length, 0) % _BLOCK
    index = (_MIRRORED[messages] if crc.reflected else messages) + (places << 8).astype(np.uint16)
    index[:, :size] ^= np.frombuffer(crc.initial.to_bytes(size, "big"), np.uint8)
    edges = np.arange(-places[0], length, _BLOCK).clip(0)
    blocks = np.bitwise_xor.reduceat(look_up(table, index), edges, axis=1)

    def split(words: np.ndarray) -> np.ndarray:
        return words.astype(">u4").view(np.uint8).reshape(-1, 4)[:, 4 - size :]

    # A remainder carries into the next block as if it were that block's first bytes.
    remainder, leading = blocks[:, 0], np.arange(size) << 8
    for block in blocks.T[1:]:
        remainder = block ^ np.bitwise_xor.reduce(table.take(split(remainder) + leading), axis=1)

    result = _MIRRORED[split(remainder)[:, ::-1]] if crc.reflected else split(remainder)
    result = result ^ np.frombuffer(crc.final_xor.to_bytes(size, "big"), np.uint8)
    return result if crc.high_byte_first else result[:, ::-1]
