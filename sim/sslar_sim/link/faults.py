"""Ways to damage a capture, for the fault campaign."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.link_profile import (
    BLOCK_BYTES,
    CODE_SYMBOLS,
    DEFAULT_PROFILE,
    HEADER_COPY_BYTES,
    MAX_SKEW_BITS,
)
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.link import Protection
from sslar_sim.model.link import line_code
from sslar_sim.model.link.comparison import timing_of
from sslar_sim.model.link.transmitter import Timing, transmit
from sslar_sim.settings.link import LinkSettings, link_registers

#: A row fills one Reed-Solomon block and part of a second, and ends inside a packing group.
WIDTH, HEIGHT, PIXEL_BITS = 171, 3, 12
_HEADER_BYTES = HEADER_COPY_BYTES * DEFAULT_PROFILE.header_copies
_LONGEST_SLIP = 9


def to_bits(capture: np.ndarray) -> np.ndarray:
    """Each lane's bits, in the order that they are sent."""
    return (capture[..., None] >> np.arange(10, dtype=np.uint16) & 1).reshape(len(capture), -1)


def to_words(lanes: list[np.ndarray] | np.ndarray) -> np.ndarray:
    """A capture of these lanes' bits. Short lanes are low at the end."""
    bits = np.zeros((len(lanes), -(-max(map(len, lanes)) // 10) * 10), np.uint16)
    for row, lane in zip(bits, lanes, strict=True):
        row[: len(lane)] = lane
    return bits.reshape(len(bits), -1, 10) @ (1 << np.arange(10, dtype=np.uint16))


def skewed(lanes: list[np.ndarray] | np.ndarray, delays: np.ndarray | list[int]) -> np.ndarray:
    """A capture in which each lane's bits come after a delay of its own."""
    pairs = zip(lanes, delays, strict=True)
    return to_words([np.concatenate([np.zeros(delay, np.uint16), lane]) for lane, delay in pairs])


@dataclass(frozen=True)
class Specimen:
    """Two random frames and their symbols, with a few Pads in every row."""

    frames: np.ndarray
    embedded: np.ndarray
    symbols: np.ndarray
    timing: Timing

    @classmethod
    def make(cls, rng: np.random.Generator, lanes: int, protection: Protection) -> "Specimen":
        """A new specimen, after the shortest training."""
        frames = rng.integers(0, 1 << PIXEL_BITS, (2, HEIGHT, WIDTH))
        embedded = rng.integers(0, 1 << 32, (2, 4))
        values = link_registers(LinkSettings(protection=protection.name), CoreConfig(lanes=lanes))
        values |= RegisterValues({"sync_length": 1, "deskew_length": 1})
        pads = {line: rng.integers(0, 280 // lanes, 3) for line in range(2 * (HEIGHT + 1))}
        symbols = transmit(
            frames, embedded, values, lanes=lanes, pixel_bits=PIXEL_BITS, timing=Timing(pads=pads)
        )
        return cls(frames, embedded, symbols, timing_of(symbols))

    def places(self, line: int, packet_bytes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lanes and symbols of some bytes of a line's packet."""
        columns, lanes = np.divmod(packet_bytes, len(self.symbols))
        pads = np.searchsorted(self.timing.pads[line], columns, side="right")
        return lanes, self.timing.starts[line] + columns + CODE_SYMBOLS * (1 + pads)

    def any_bit(self, rng: np.random.Generator, frame: int = 0) -> int:
        """A bit from a frame's first Start up to the Idle after its embedded line."""
        starts = [*self.timing.starts.values(), self.timing.end]
        first, after = starts[frame * (HEIGHT + 1)], starts[(frame + 1) * (HEIGHT + 1)]
        return int(rng.integers(10 * first, 10 * (after - DEFAULT_PROFILE.line_idle)))


Damage = Callable[[Specimen, np.random.Generator], np.ndarray]


def _misaligned(lanes: list[np.ndarray] | np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return skewed(lanes, rng.integers(0, MAX_SKEW_BITS - _LONGEST_SLIP, len(lanes)))


def _flip(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    bits = to_bits(specimen.symbols)
    bits[rng.integers(len(bits)), specimen.any_bit(rng)] ^= 1
    return _misaligned(bits, rng)


def _burst(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    bits, at = to_bits(specimen.symbols), specimen.any_bit(rng)
    noise = np.array([1, *rng.integers(0, 2, rng.integers(0, 63)), 1], np.uint16)
    bits[rng.integers(len(bits)), at : at + len(noise)] ^= noise
    return _misaligned(bits, rng)


def _slip(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    lanes, at = list(to_bits(specimen.symbols)), specimen.any_bit(rng)
    lane, size = rng.integers(len(lanes)), rng.integers(1, _LONGEST_SLIP + 1) * rng.choice([-1, 1])
    lanes[lane] = np.concatenate([lanes[lane][:at], lanes[lane][at + size :]])
    return _misaligned(lanes, rng)


def _garbled(specimen: Specimen, rng: np.random.Generator, packet_bytes: np.ndarray) -> np.ndarray:
    symbols = specimen.symbols.copy()
    noise = rng.integers(1, 1024, len(packet_bytes), np.uint16)
    symbols[specimen.places(int(rng.integers(HEIGHT)), packet_bytes)] ^= noise
    return _misaligned(to_bits(symbols), rng)


def _header_copy(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    first = HEADER_COPY_BYTES * rng.integers(DEFAULT_PROFILE.header_copies)
    hit = rng.permutation(HEADER_COPY_BYTES)[: rng.integers(HEADER_COPY_BYTES) + 1]
    return _garbled(specimen, rng, first + hit)


def _block_symbols(count: int, specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    return _garbled(specimen, rng, _HEADER_BYTES + rng.permutation(BLOCK_BYTES)[:count])


def _forged_bytes(count: int, specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    """Bytes that change before they are encoded, so that the line code shows nothing."""
    low = specimen.timing.training
    characters = line_code.characters_of(line_code.decode(specimen.symbols))
    hit = _HEADER_BYTES + rng.permutation(BLOCK_BYTES)[:count]
    noise = rng.integers(1, 256, count, np.uint16)
    characters[specimen.places(int(rng.integers(HEIGHT)), hit)] ^= noise
    return _misaligned(to_bits(line_code.encode(characters[:, low:])), rng)


def _skew(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    lanes = len(specimen.symbols)
    delays = [0, MAX_SKEW_BITS, *rng.integers(0, MAX_SKEW_BITS + 1, lanes)][:lanes]
    return skewed(to_bits(specimen.symbols), rng.permutation(delays) + rng.integers(20))


def _late_start(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    return _misaligned(to_bits(specimen.symbols), rng)[:, specimen.any_bit(rng) // 10 :]


def _truncation(specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
    # The earliest cut leaves the first frame whole on the latest lane.
    cut = specimen.any_bit(rng, frame=1) // 10
    return _misaligned(to_bits(specimen.symbols), rng)[:, :cut]


@dataclass(frozen=True)
class Fault:
    """A kind of damage to one of a specimen's two frames. The lanes are also skewed at random."""

    name: str
    damage: Damage
    frame: int = 0


FAULTS = (
    Fault("1 bit flipped, anywhere", _flip),
    Fault("1 header copy garbled", _header_copy),
    Fault("1 symbol of a block garbled", partial(_block_symbols, 1)),
    Fault("2 symbols of a block garbled", partial(_block_symbols, 2)),
    Fault("3 symbols of a block garbled", partial(_block_symbols, 3)),
    Fault("3 bytes of a block forged", partial(_forged_bytes, 3)),
    Fault("burst of 2 to 64 bits", _burst),
    Fault(f"slip of 1 to {_LONGEST_SLIP} bits", _slip),
    Fault(f"skew of {MAX_SKEW_BITS} bits", _skew),
    Fault("capture starts in mid-frame", _late_start),
    Fault("capture ends in mid-frame", _truncation, frame=1),
)
