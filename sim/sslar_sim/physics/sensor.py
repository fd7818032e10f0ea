"""The physical parameters of a pixel array and its column circuits."""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

from sslar_hdl.config import MAX_BITS, MIN_BITS
from sslar_sim.errors import InputError

#: The gains that the column amplifiers offer.
ANALOG_GAINS = (1, 2, 4, 8, 16)

#: Defect densities count in this many pixels.
MILLION = 1_000_000

# The vision sensor's best signal-to-noise ratio, 44.37 dB, is the shot noise of this charge.
_FULL_WELL = 27_400.0
_CHECKED_APART = "full_well", "nonlinearity", "seam", "pixel_type_stripes"


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """A sensor design. Every effect is off by default, and every spread is an rms.

    Attributes
    ----------
    bits: converter resolution.
    conversion_gain: codes an electron, at an analog gain of 1.
    full_well: electrons that a pixel can hold.
    shot_noise: whether light and dark charge arrive as a Poisson process.
    read_noise: electrons, new in every pixel of every frame. The analog gain multiplies it.
    dark_current: electrons a second.
    integration_time: seconds for which dark current collects.
    dsnu: electrons, the fixed spread of pixels' dark levels.
    prnu: percent, the fixed spread of pixels' responses.
    hot_pixels: hot pixels in a million.
    hot_current: electrons a second. A hot pixel leaks 0.5 to 1.5 times this.
    dead_pixels: pixels in a million that do not respond to light.
    column_offset_noise: electrons at a gain of 1, the fixed spread of columns' offsets.
    column_gain_noise: percent, the fixed spread of columns' gains.
    row_noise: electrons at a gain of 1, common to a row and new in every row of every frame.
    nonlinearity: percent of full scale by which the ramp's bow raises a mid-scale level.
    seam: electrons at a gain of 1 by which a dual-row sensor's lower half reads above its upper.
    black_level: the level of no signal, in codes.
    ob_columns: optical-black columns, which come before the picture's.
    ob_rows: optical-black rows for calibration. With 0 it reads a test row, which has no pixels.
    read_noise_after_gain, dsnu_after_gain: electrons at a gain of 1. They add to ``read_noise``
        and ``dsnu`` behind the amplifier, so a higher gain lifts the signal clear of them.
    row_gain_noise: percent, the fixed spread of rows' responses.
    pixel_type_loss: percent by which pixels of three photodiodes respond less than those of two.
    pixel_type_stripes: percent of their mean response by which the odd rows of those pixels lie
        above the even rows.
    """

    bits: int
    conversion_gain: float
    full_well: float = math.inf
    shot_noise: bool = False
    read_noise: float = 0.0
    dark_current: float = 0.0
    integration_time: float = 0.01
    dsnu: float = 0.0
    prnu: float = 0.0
    hot_pixels: float = 0.0
    hot_current: float = 1.4e6
    dead_pixels: float = 0.0
    column_offset_noise: float = 0.0
    column_gain_noise: float = 0.0
    row_noise: float = 0.0
    nonlinearity: float = 0.0
    seam: float = 0.0
    black_level: float = 0.0
    ob_columns: int = 0
    ob_rows: int = 0
    read_noise_after_gain: float = 0.0
    dsnu_after_gain: float = 0.0
    row_gain_noise: float = 0.0
    pixel_type_loss: float = 0.0
    pixel_type_stripes: float = 0.0

    def __post_init__(self) -> None:
        _check_bits(self.bits)
        for name in ("conversion_gain", "full_well"):
            if not getattr(self, name) > 0:
                raise InputError(f"{name} must be above 0, not {getattr(self, name)}.")
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name not in _CHECKED_APART and not 0 <= value < math.inf:
                raise InputError(f"{name} must be finite and at least 0, not {value}.")
        for name in ("hot_pixels", "dead_pixels"):
            if getattr(self, name) > MILLION:
                raise InputError(f"{name} must be at most a million, not {getattr(self, name)}.")
        for name in ("pixel_type_loss", "pixel_type_stripes"):
            if not abs(getattr(self, name)) <= 100:
                raise InputError(f"{name} cannot pass 100 percent, and is {getattr(self, name)}.")
        # A deeper bow would make the ramp run backwards at one end.
        if not abs(self.nonlinearity) <= 25:
            raise InputError(f"nonlinearity must be -25 to 25 percent, not {self.nonlinearity}.")
        if self.black_level > self.white:
            raise InputError(
                f"A black level of {self.black_level:g} is above white, which is {self.white} at "
                f"{self.bits} bits. Lower --black-level."
            )

    @classmethod
    def ideal(cls, bits: int) -> Self:
        """A sensor whose levels are the scene's."""
        _check_bits(bits)
        return cls(bits=bits, conversion_gain=(1 << bits) / _FULL_WELL)

    @classmethod
    def typical(cls, bits: int) -> Self:
        """An uncorrected machine-vision sensor. docs/physics.md gives each figure's source."""
        return replace(
            cls.ideal(bits),
            full_well=_FULL_WELL,
            shot_noise=True,
            read_noise=16.4,
            dark_current=100.0,
            dsnu=27.0,
            prnu=0.47,
            hot_pixels=60.0,
            dead_pixels=30.0,
            column_offset_noise=240.0,
            column_gain_noise=0.1,
            row_noise=160.0,
            nonlinearity=0.2,
            # Far enough above the lower rail that no offset takes black below it.
            black_level=(1 << bits) / 16,
            ob_columns=32,
        )

    @classmethod
    def typical_vision(cls, bits: int) -> Self:
        """The 5.2-megapixel sensor, fitted so that its corrected frames give its paper's table.

        docs/physics.md says which figure each parameter was fitted to.
        """
        usual = cls.typical(bits)
        return replace(
            usual,
            conversion_gain=(usual.white - usual.black_level) / _FULL_WELL,
            integration_time=400e-6,
            read_noise=9.7,
            read_noise_after_gain=12.3,
            dsnu=19.8,
            dsnu_after_gain=17.1,
            prnu=0.39,
            column_gain_noise=0.093,
            row_gain_noise=0.14,
            # Well inside the reset range, so that CDS cancels every column's.
            column_offset_noise=120.0,
            ob_columns=16,
            ob_rows=32,
        )

    @classmethod
    def typical_dual_row(cls, bits: int) -> Self:
        """The 17.7-megapixel sensor, which has no DIP. docs/columns.md gives the sources."""
        return replace(
            cls.typical(bits),
            full_well=21_000.0,
            conversion_gain=(1 << bits) / 21_000,
            read_noise=2.75,
            dsnu=1.0,
            hot_pixels=0.0,
            dead_pixels=0.0,
            column_offset_noise=120.0,
            row_noise=0.0,
            seam=60.0,
            ob_columns=0,
        )

    @classmethod
    def typical_sar(cls, bits: int) -> Self:
        """The delta-and-interpolation sensor, whose paper gives only its temporal noise."""
        return replace(cls.typical(bits), read_noise=5.0, hot_pixels=0.0, dead_pixels=0.0)

    @classmethod
    def typical_interlace(cls, bits: int) -> Self:
        """The charge-domain interlace sensor. docs/interlace.md says which figures are ours."""
        return replace(
            cls.typical(bits),
            conversion_gain=0.0146 * 2.0 ** (bits - 12),
            full_well=200_000.0,
            read_noise=100.0,
            row_noise=20.0,
            hot_pixels=0.0,
            dead_pixels=0.0,
        )

    @property
    def white(self) -> int:
        """The converter's top code."""
        return (1 << self.bits) - 1

    @property
    def dark_charge(self) -> float:
        """The mean of the electrons that dark current leaves in a pixel."""
        return self.dark_current * self.integration_time

    def read_noise_at(self, gain: int) -> float:
        """All of the read noise at that analog gain, in electrons of the pixel's charge."""
        return math.hypot(self.read_noise, self.read_noise_after_gain / gain)

    def dsnu_at(self, gain: int) -> float:
        """Likewise, all of the DSNU."""
        return math.hypot(self.dsnu, self.dsnu_after_gain / gain)

    @property
    def is_ideal(self) -> bool:
        """Whether every effect is off, so that levels pass exactly."""
        return self == Sensor(
            bits=self.bits,
            conversion_gain=self.conversion_gain,
            integration_time=self.integration_time,
            hot_current=self.hot_current,
        )


def _check_bits(bits: int) -> None:
    if bits not in range(MIN_BITS, MAX_BITS + 1):
        raise InputError(f"bits must be {MIN_BITS} to {MAX_BITS}, not {bits}.")
