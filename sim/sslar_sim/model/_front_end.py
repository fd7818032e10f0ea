"""What is wrong with a front end, in the fixed point that the emulator takes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sslar_hdl._flaws import (
    CLOCK_BITS,
    HASH_STEPS,
    NOISE_BYTES,
    NOISE_FRACTION,
    WORD_BITS,
)


@dataclass(frozen=True)
class FrontEnd:
    """The words of :mod:`sslar_hdl._flaws`. With none given, it is ideal.

    ``weights`` has a tuple for each half's DAC, and in that an error for each bit.
    """

    pole: int = 0
    seed: int = 0
    ramp_noise: int = 0
    detector_offset: int = 0
    detector_noise: int = 0
    weights: tuple[tuple[int, ...], ...] = ()

    @property
    def is_ideal(self) -> bool:
        """Whether a column fires exactly when the ramp's code is above its level."""
        return replace(self, seed=0) == IDEAL

    def of_half(self, half: int) -> Self:
        """One half of a dual-row sensor, which has its own DAC and its own noise."""
        seed = (self.seed + (half << WORD_BITS - 1)) % (1 << WORD_BITS)
        return replace(self, seed=seed, weights=self.weights[half : half + 1])

    def words(self, bits: int) -> list[int]:
        """What the emulator of a single half is loaded with."""
        weights = self.weights[0] if self.weights else (0,) * bits
        noises = self.ramp_noise, self.detector_offset, self.detector_noise
        return [self.pole, self.seed, *noises, *weights]

    def draws(self, scale: int, conversion: int, clocks: np.ndarray) -> np.ndarray:
        """The noise in these clocks of a conversion."""
        number = (conversion + self.seed) % (1 << WORD_BITS)
        key = clocks.astype(np.uint64) | np.uint64(number << CLOCK_BITS)
        for factor, shift in HASH_STEPS:
            key = key * np.uint64(factor)
            key ^= key >> np.uint64(shift)
        total = key.view(np.uint8).reshape(-1, NOISE_BYTES).sum(axis=1, dtype=np.int64)
        return (total - 255 * NOISE_BYTES // 2) * scale >> NOISE_FRACTION


IDEAL = FrontEnd()
