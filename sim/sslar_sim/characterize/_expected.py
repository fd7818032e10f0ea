"""What was set: the figures that a measurement of this sensor should find."""

import math
from dataclasses import dataclass

import numpy as np

from sslar_sim.characterize._region import Region, scale_of
from sslar_sim.run.setup import Setup


@dataclass(frozen=True, kw_only=True)
class Expected:
    """From the settings alone, and for an exact converter.

    ``dark_noise_parts_e`` add in quadrature to ``dark_noise_e``. They leave out the rounding of
    the output word, as the standard does. ``bow_bias_percent`` is what the ramp's bow should add to
    the gain that photon transfer finds.
    """

    system_gain: float
    bow_bias_percent: float
    dark_noise_e: float
    dark_noise_parts_e: dict[str, float]
    saturation_e: float
    dsnu_e: float
    prnu_percent: float


def expected_of(region: Region, setup: Setup, vary: str) -> Expected:
    """Under ``vary="time"`` the standard takes dark noise back to an exposure of zero."""
    sensor, registers = region.sensor, setup.values.registers
    by_row, by_column = registers.get("hfpn_enable"), registers.get("vfpn_enable")
    a_code = 1 / (sensor.conversion_gain * region.gain)
    converter = a_code**2 / 12

    variances = {
        "read noise": sensor.read_noise_at(region.gain) ** 2,
        "dark current": sensor.dark_charge if vary == "light" else 0,
    }
    pattern = pixels = sensor.dsnu_at(region.gain) ** 2
    if by_row:
        columns = registers["black_count"]
        variances["black columns' mean"] = (sum(variances.values()) + converter) / columns
        pattern += pattern / columns
    else:
        variances["row noise"] = (sensor.row_noise / region.gain) ** 2
    # The standard takes out the rounding of the output word. Any before it stays in.
    if by_row or scale_of(setup) != 1:
        variances["converter's rounding"] = converter
    if not by_row and scale_of(setup) > 1:
        variances["converter's rounding"] -= converter / scale_of(setup) ** 2
    if by_column and sensor.ob_rows:
        # Calibration takes the black rows' own dark levels for their columns'.
        pattern += pixels / min(sensor.ob_rows, region.on.dark_rows or sensor.ob_rows)
    if not (by_column or registers.get("reset_range")):
        pattern += (sensor.column_offset_noise / region.gain) ** 2

    return Expected(
        system_gain=region.system_gain(setup),
        bow_bias_percent=_bow_bias(region, setup),
        dark_noise_e=math.sqrt(sum(variances.values())),
        dark_noise_parts_e={name: math.sqrt(part) for name, part in variances.items() if part},
        saturation_e=region.saturation(setup),
        dsnu_e=math.sqrt(pattern),
        prnu_percent=math.hypot(sensor.prnu, sensor.column_gain_noise, sensor.row_gain_noise),
    )


def _bow_bias(region: Region, setup: Setup) -> float:
    """The bow scales noise by its local slope, so dark noise is not the same in the light."""
    sensor = region.sensor
    dark = sensor.read_noise_at(region.gain) ** 2
    electrons = np.linspace(0, 0.7 * region.saturation(setup), 64)
    heights = (region.black + electrons * sensor.conversion_gain * region.gain) / (sensor.white + 1)
    slopes = 1 + 4 * sensor.nonlinearity / 100 * (1 - 2 * heights)
    signal = electrons * (slopes + slopes[0]) / 2
    variance = slopes**2 * (electrons + dark) - slopes[0] ** 2 * dark
    return float(100 * (signal @ variance / (signal @ signal) - 1))
