"""The host's side of the SPI port: transfers as pin levels, a value a core clock."""

from collections.abc import Sequence

import numpy as np

from sslar_hdl.control.spi import HALF_PERIOD_CLOCKS
from sslar_hdl.registers.declaration import WORD_BITS


def transfer_bits(command: int, address: int, words: Sequence[int]) -> np.ndarray:
    """What the host shifts out, first bit first."""
    header = command << 24 | address << 8
    return np.unpackbits(np.array([header, *words], ">u4").view(np.uint8))


def words_of(bits: np.ndarray) -> list[int]:
    """The words that the core shifted back in a whole transfer."""
    return np.packbits(bits[WORD_BITS:].astype(np.uint8)).view(">u4").tolist()


def waveform(bits: np.ndarray, half_period: int = HALF_PERIOD_CLOCKS) -> dict[str, np.ndarray]:
    """The levels of ``select``, ``sck`` and ``copi`` for one transfer and the pause after it."""
    halves = 2 * len(bits)
    levels = {
        "select": np.append(np.ones(halves + 1), 0),
        "sck": np.append(np.arange(halves) % 2, [0, 0]),
        "copi": np.append(np.repeat(bits, 2), [0, 0]),
    }
    return {name: np.repeat(level.astype(np.uint8), half_period) for name, level in levels.items()}
