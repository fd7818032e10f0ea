"""Measures the numpy receiver against a plain loop over ``encdec8b10b``."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_sim.errors import InputError, SimulationError
from sslar_sim.model.link.receiver import receive
from sslar_sim.model.link.transmitter import transmit
from sslar_sim.settings.link import LinkSettings, link_registers

_PIXEL_BITS = 12
_LOOP_SYMBOLS = 400_000


@dataclass(frozen=True)
class DecodeSpeed:
    """Symbols a second of CPU time, on a capture of ``symbols`` symbols."""

    symbols: int
    receiver: float
    plain_loop: float

    @property
    def ratio(self) -> float:
        """How many times as fast the receiver is."""
        return self.receiver / self.plain_loop


def measure_decode_speed(
    width: int = 2560,
    height: int = 2048,
    *,
    lanes: int = 4,
    protection: str = "crc",
    repeats: int = 5,
) -> DecodeSpeed:
    """Times both on one frame of random RAW12, in turns, and keeps the best time of each.

    The receiver does its whole job, from raw bits to checked pixels. The loop only looks up
    symbols that are already aligned, and is timed on a part of the capture.
    """
    try:
        from encdec8b10b import EncDec8B10B
    except ImportError:
        raise InputError("encdec8b10b is missing. Install sslar with its `bench` extra.") from None

    frame = np.random.default_rng(0).integers(0, 1 << _PIXEL_BITS, (height, width), np.uint16)
    values = link_registers(LinkSettings(protection=protection), CoreConfig(lanes=lanes))
    capture = transmit([frame], [[]], values, lanes=lanes, pixel_bits=_PIXEL_BITS)
    sample = capture[0, values["low_length"] :][:_LOOP_SYMBOLS].tolist()
    if not np.array_equal([received.pixels for received in receive(capture).frames], [frame]):
        raise SimulationError("The receiver did not return the frame that was sent.")

    def seconds(job: Callable[[], object]) -> float:
        started = time.process_time()
        job()
        return time.process_time() - started

    def plain_loop() -> None:
        for symbol in sample:
            EncDec8B10B.dec_8b10b(symbol)

    turns = [(seconds(lambda: receive(capture)), seconds(plain_loop)) for _ in range(repeats)]
    ours, theirs = np.min(turns, axis=0).tolist()
    return DecodeSpeed(capture.size, capture.size / ours, len(sample) / theirs)
