"""One random stream an effect, so that switching one off leaves the others as they were."""

from enum import IntEnum

import numpy as np


# These values are part of every seed: changing one changes users' pictures.
class Effect(IntEnum):
    SHOT = 0
    READ = 1
    ROW = 2
    DSNU = 3
    PRNU = 4
    HOT = 5
    DEAD = 6
    COLUMN_OFFSET = 7
    COLUMN_GAIN = 8
    COMPARATOR = 9
    DAC = 10
    RAMP = 11
    READ_AFTER_GAIN = 12
    DSNU_AFTER_GAIN = 13
    ROW_GAIN = 14


class Rows(IntEnum):
    PICTURE = 0
    CALIBRATION = 1
    #: The picture, when it is read a row at a time.
    LIVE = 2


class Columns(IntEnum):
    ACTIVE = 0
    BLACK = 1


def stream(seed: int, effect: Effect, *place: int) -> np.random.Generator:
    """The generator of one effect in one part of the chip, and of one frame if it is temporal."""
    sequence = np.random.SeedSequence(seed, spawn_key=tuple(map(int, (effect, *place))))
    return np.random.Generator(np.random.PCG64(sequence))


def gaussian(source: np.random.Generator, rms: float, *shape: int) -> np.ndarray:
    """Zero-mean values. With no spread it is one zero, which broadcasts and takes no memory."""
    if not rms:
        return np.zeros((1,) * len(shape), np.float32)
    values = source.standard_normal(shape, np.float32)
    values *= rms
    return values
