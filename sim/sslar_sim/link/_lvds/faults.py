"""The damage that the campaign does to a capture of two frames."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sslar_hdl._lvds_format import (
    BURST_WORDS,
    GUARD_WORDS,
    MARKER_BITS,
    MAX_SKEW_BITS,
    word_bits,
)
from sslar_sim.model._lvds.transmitter import lines_of, transmit

WIDTH, HEIGHT = 61, 3
_EMBEDDED_WORDS = 2
_LONGEST_SLIP = 9


@dataclass(frozen=True)
class Specimen:
    """Two frames, and their (channels, bits). ``spans`` has the bits of each frame's lines."""

    frames: np.ndarray
    embedded: np.ndarray
    length: int
    bits: np.ndarray
    spans: tuple[range, range]

    @classmethod
    def make(cls, rng: np.random.Generator, ports: int, pixel_bits: int) -> "Specimen":
        """Of random pixels."""
        frames = rng.integers(0, 1 << pixel_bits, (2, HEIGHT, WIDTH), np.uint16)
        embedded = rng.integers(0, 1 << 32, (2, _EMBEDDED_WORDS))
        sent, length = ([*frames], embedded.tolist()), word_bits(pixel_bits)
        capture = transmit(*sent, ports=ports, pixel_bits=pixel_bits)
        frame = sum(map(len, lines_of(*sent, ports, pixel_bits))) // 2 * length
        a, b, c, d = accumulate([BURST_WORDS * length, frame] * 2)
        bits = np.unpackbits(capture, axis=1, bitorder="little")
        return cls(frames, embedded, length, bits, (range(a, b), range(c, d)))


def skewed(bits: np.ndarray, delays: np.ndarray, lead: int = 0) -> np.ndarray:
    """The capture of (channels, bits), each so many bits late, after ``lead`` low bits."""
    delays = delays - delays.min() + lead
    late = np.zeros((len(bits), bits.shape[1] + delays.max()), np.uint8)
    for target, source, delay in zip(late, bits, delays, strict=True):
        target[delay:][: len(source)] = source
    return np.packbits(late, axis=1, bitorder="little")


#: Changes a copy of the bits in the span of one frame, and returns them.
_Damage = Callable[[np.ndarray, range, int, np.random.Generator], np.ndarray]


@dataclass(frozen=True)
class Fault:
    """A kind of damage to frame 0 or 1, on ports that are up to ``skew`` bits early or late."""

    name: str
    change: _Damage
    frame: int | None = None
    skew: int = MAX_SKEW_BITS
    fewest_ports: int = 1

    def damage(self, specimen: Specimen, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        """The capture, and the frame that was hit."""
        frame = int(rng.integers(2)) if self.frame is None else self.frame
        bits = self.change(specimen.bits.copy(), specimen.spans[frame], specimen.length, rng)
        delays = np.append(0, rng.integers(-self.skew, self.skew + 1, len(bits) - 1))
        return skewed(bits, delays, int(rng.integers(8))), frame


def _place(span: range, rng: np.random.Generator) -> int:
    return int(rng.integers(span.start, span.stop))


def _none(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    return bits


def _flip(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    bits[rng.integers(len(bits)), _place(span, rng)] ^= 1
    return bits


def _marker(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    end = span.start - GUARD_WORDS * length
    return _flip(bits, range(end - MARKER_BITS, end), length, rng)


def _garbled(words: int, *, sync: bool = False) -> _Damage:
    def change(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
        channel, starts = 0 if sync else rng.integers(1, len(bits)), span[::length]
        first = rng.integers(len(starts) - words + 1)
        for at in starts[first : first + words]:
            error = rng.integers(1, 1 << length) >> np.arange(length) & 1
            bits[channel, at : at + length] ^= error.astype(np.uint8)
        return bits

    return change


def _noise(*, everywhere: bool) -> _Damage:
    def change(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
        count, channel = int(rng.integers(2, 65)), rng.integers(len(bits))
        at = _place(span[: len(span) - count + 1], rng)
        hit = bits[slice(None) if everywhere else slice(channel, channel + 1), at : at + count]
        error = rng.integers(0, 2, hit.shape, np.uint8)
        error[:, [0, -1]] = 1
        hit ^= error
        return bits

    return change


def _slip(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    """One channel loses or repeats some bits, and stays out of place from then on."""
    count = int(rng.integers(1, _LONGEST_SLIP + 1))
    channel, at = bits[rng.integers(len(bits))], _place(span[:-count], rng)
    if rng.integers(2):
        channel[at:-count] = channel[at + count :].copy()
    else:
        channel[at + count :] = channel[at:-count].copy()
    return bits


def _too_late(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    """One port is late by more than the receiver can mend, from its marker to the frame's end."""
    port, first = rng.integers(1, len(bits)), span.start - BURST_WORDS * length
    bits[port, first : span.stop] = np.roll(bits[port, first : span.stop], rng.integers(24, 49))
    return bits


def _swapped(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    pair = 1 + rng.choice(len(bits) - 1, 2, replace=False)
    bits[pair, span.start : span.stop] = bits[pair[::-1], span.start : span.stop]
    return bits


def _stuck(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    bits[rng.integers(len(bits)), _place(span, rng) : span.stop] = rng.integers(2)
    return bits


def _late_start(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    return bits[:, _place(span[1:], rng) :]


def _early_end(bits: np.ndarray, span: range, length: int, rng: np.random.Generator) -> np.ndarray:
    return bits[:, : _place(span[:-length], rng)]


FAULTS = (
    Fault(f"skew of up to {MAX_SKEW_BITS} bits alone", _none),
    Fault("1 bit flipped in a line", _flip),
    Fault("1 bit flipped in a marker", _marker),
    Fault("1 sync code garbled", _garbled(1, sync=True)),
    Fault("1 word of a port garbled", _garbled(1)),
    Fault("3 words of a port garbled", _garbled(3)),
    Fault("2 to 64 bits of noise, one channel", _noise(everywhere=False)),
    Fault("2 to 64 bits of noise, all channels", _noise(everywhere=True)),
    Fault(f"slip of 1 to {_LONGEST_SLIP} bits", _slip, skew=MAX_SKEW_BITS - _LONGEST_SLIP),
    Fault("a port 24 to 48 bits late", _too_late, skew=0),
    Fault("two ports swapped", _swapped, fewest_ports=2),
    Fault("a channel stuck", _stuck),
    Fault("capture starts in mid-frame", _late_start, frame=0),
    Fault("capture ends in mid-frame", _early_end, frame=1),
)
