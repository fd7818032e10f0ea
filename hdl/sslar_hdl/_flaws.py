"""The words that set an emulated front end's flaws. The emulator and the golden model share them.

pole: e^(−T/τ), in 1/2^``POLE_BITS``.
seed: added to a conversion's number, for its noise.
ramp_noise, detector_noise: what a noise draw is scaled by. See :data:`NOISE_RMS`.
detector_offset: in 1/2^``COLUMN_FRACTION`` of a column.
weight_N: by how much the DAC's bit N is too heavy, in 1/2^``FRACTION`` of a code.
"""

from math import sqrt

WORD_BITS = 32
#: The fraction bits of a voltage in codes, and of a charge in columns.
FRACTION, COLUMN_FRACTION = 16, 8
POLE_BITS = 20
CLOCK_BITS = 32

#: A hash is these steps, each a product modulo 2^64 that is then XORed with its own shift. The
#: factors are those of Steele, Lea and Flood's SplitMix64.
HASH_STEPS = ((0x9E3779B97F4A7C15, 30), (0xBF58476D1CE4E5B9, 27), (0x94D049BB133111EB, 31))
#: A draw is the sum of this many bytes of a hash, so its tails end at 4.9 standard deviations.
NOISE_BYTES = 8
NOISE_FRACTION = 8
#: The rms of a draw at a scale of 1.
NOISE_RMS = sqrt(NOISE_BYTES * (256**2 - 1) / 12) / (1 << NOISE_FRACTION)
#: The event detector draws from the key with this bit inverted.
DETECTOR_KEY = 1 << CLOCK_BITS - 1

#: The thesis's detector bus has 400 fF of its own, which is this many columns' 50 fF.
BUS_COLUMNS = 8


def flaw_names(bits: int) -> tuple[str, ...]:
    """The words, in the order in which they are loaded."""
    weights = (f"weight_{bit}" for bit in range(bits))
    return ("pole", "seed", "ramp_noise", "detector_offset", "detector_noise", *weights)
