"""What averaging leaves of column and row offsets, in codes rms.

Rounding counts as 1/12 of a code squared. That holds while other noise moves the averaged samples
across at least a code; without it, the rounding error does not average down.
"""

import math

from sslar_sim.errors import InputError
from sslar_sim.physics.sensor import Sensor

_ROUNDING = 1 / 12


def column_residual(sensor: Sensor, rows: int, *, gain: int = 1) -> float:
    """The spread of columns' offsets after subtracting each one's mean over ``rows`` dark rows.

    Row noise moves all columns alike, so it adds nothing to their spread.
    """
    _check_count("rows", rows)
    variance = _sample_variance(sensor, gain, has_pixel=sensor.ob_rows > 0) / rows
    if sensor.ob_rows:
        # Reading a pixel again does not average its own dark level away.
        laps, extra = divmod(rows, sensor.ob_rows)
        weights = (extra * (laps + 1) ** 2 + (sensor.ob_rows - extra) * laps**2) / rows**2
        variance += weights * _codes(sensor, sensor.dsnu_at(gain), gain) ** 2
    return math.sqrt(variance)


def row_residual(sensor: Sensor, columns: int, *, gain: int = 1) -> float:
    """The spread of rows' offsets after subtracting each one's mean over black ``columns``.

    Column offsets move all rows alike, so they add nothing to their spread.
    """
    _check_count("columns", columns)
    return pixel_noise(sensor, gain=gain) / math.sqrt(columns)


def pixel_noise(sensor: Sensor, *, gain: int = 1) -> float:
    """The spread of a dark frame's pixels, apart from column and row offsets.

    A profile that averages n pixels has this over √n, in quadrature, on top of the residual.
    """
    pattern = _codes(sensor, sensor.dsnu_at(gain), gain)
    return math.sqrt(_sample_variance(sensor, gain, has_pixel=True) + pattern**2)


def _sample_variance(sensor: Sensor, gain: int, *, has_pixel: bool) -> float:
    shot = sensor.dark_charge if has_pixel and sensor.shot_noise else 0
    return _codes(sensor, math.sqrt(sensor.read_noise_at(gain) ** 2 + shot), gain) ** 2 + _ROUNDING


def _codes(sensor: Sensor, electrons: float, gain: int) -> float:
    return electrons * sensor.conversion_gain * gain


def _check_count(name: str, count: int) -> None:
    if count < 1:
        raise InputError(f"An average needs 1 or more {name}, not {count}.")
