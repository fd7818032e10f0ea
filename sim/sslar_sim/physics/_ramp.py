"""What is random about a chip's ramp."""

import numpy as np

from sslar_hdl._flaws import WORD_BITS
from sslar_sim.physics._streams import Effect, stream


def dac_errors(bits: int, spread: float, seed: int, half: int) -> list[float]:
    """By how many codes each bit of a binary-weighted capacitor DAC is too heavy.

    Bit k is 2^k unit capacitors, and one more unit ends the array. As in the thesis's equation 3-7,
    a step is a bit's share of all the capacitance, so full scale itself has no error.
    """
    units = np.append(2.0 ** np.arange(bits), 1)
    draws = stream(seed, Effect.DAC, half).standard_normal(len(units))
    capacitors = units + spread * np.sqrt(units) * draws
    return (capacitors * units.sum() / capacitors.sum() - units)[:-1].tolist()


def noise_seed(seed: int) -> int:
    """Where the front end's noise starts in its sequence."""
    return int(stream(seed, Effect.RAMP).integers(1 << WORD_BITS))
