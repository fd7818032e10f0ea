"""The registers that change a pixel's value: gain, curve and output word."""

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import dip as declared
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Colour, CurveMode
from sslar_sim.errors import InputError
from sslar_sim.settings.dip._options import SINGLE_POINTS, SPLIT_POINTS, DipSettings


def gain_registers(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    """The offset, and each colour's coarse and fine gain."""
    offset, most = settings.offset or 0, config.full_scale // 2
    if abs(offset) > most:
        raise InputError(
            f"--offset {offset} is more than half of a {config.bits}-bit converter's range. "
            f"Give -{most} to {most}."
        )
    gains = settings.gain or (1.0,)
    if len(set(gains)) > 1 and not settings.mosaic:
        raise InputError(
            "--gain has a value for each colour, but the sensor is mono. Give --bayer, or one gain."
        )
    registers = {"offset": offset}
    for index, colour in enumerate(declared.GAIN_COLOURS):
        gain = gains[index % len(gains)]
        # The least coarse gain leaves the fine gain the most significant bits.
        coarse = next(n for n in range(declared.MAX_COARSE_GAIN + 1) if gain <= 2 << n)
        registers[f"gain_coarse_{colour}"] = coarse
        registers[f"gain_fine_{colour}"] = round(gain * 2 ** (declared.FINE_GAIN_BITS - coarse))
    return RegisterValues(registers)


def curve_registers(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    """The curve's table and mode, if there is a curve."""
    if settings.curve is not None and settings.gamma is not None:
        raise InputError("--curve and --gamma both set the curve. Give only one of them.")
    if settings.gamma is not None:
        curves = np.linspace(0, 1, SINGLE_POINTS)[None] ** (1 / settings.gamma)
    elif settings.curve is not None:
        curves = _checked_curves(np.array(settings.curve), settings, config) / config.full_scale
    else:
        return RegisterValues()
    top = 1 << declared.CURVE_POINT_BITS
    words = np.minimum(np.rint(curves[:, :-1] * top), top - 1).astype(int).ravel().tolist()
    mode = CurveMode.SINGLE if len(curves) == 1 else CurveMode.SPLIT
    return RegisterValues({"curve_mode": mode}, {"curve_table": words})


def _checked_curves(points: np.ndarray, settings: DipSettings, config: CoreConfig) -> np.ndarray:
    curves = points.reshape(1 if len(points) == SINGLE_POINTS else 2, -1)
    if len(curves) == 2 and not settings.mosaic:
        raise InputError(
            f"--curve has {SPLIT_POINTS} points, which are two curves for a colour sensor. "
            f"Give --bayer, or {SINGLE_POINTS} points."
        )
    if curves.max() > config.full_scale:
        raise InputError(
            f"--curve has a point at {curves.max():g}, above the full scale of a {config.bits}-bit "
            f"converter. Give 0 to {config.full_scale}."
        )
    if (end := curves[:, -1].min()) != config.full_scale:
        raise InputError(
            f"--curve ends at {end:g}, but a curve's last point is fixed at full scale. "
            f"End it at {config.full_scale}."
        )
    return curves


def word_registers(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    """The word length, the pedestal and the colour order."""
    bits, pedestal = settings.out_bits or config.bits, settings.pedestal or 0
    if pedestal >> bits:
        raise InputError(
            f"--pedestal {pedestal} does not fit a {bits}-bit output word. "
            f"Give at most {(1 << bits) - 1}, or more --out-bits."
        )
    colour = Colour.MONO
    if settings.mosaic:
        a, b, c, d = list(settings.mosaic.upper())
        # The register describes the first column that is not black.
        colour = Colour[b + a + d + c if settings.image_black_columns % 2 else a + b + c + d]
    return RegisterValues({"out_bits": bits, "pedestal": pedestal, "colour": colour})
