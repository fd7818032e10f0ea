"""Offset and gain, the response curve, and the output word."""

import numpy as np
from numpy.typing import NDArray

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import (
    CURVE_INTERVALS,
    CURVE_POINT_BITS,
    FINE_GAIN_BITS,
    FRACTION_BITS,
    MAX_OUT_BITS,
    MIN_OUT_BITS,
    CurveMode,
)
from sslar_sim.model.dip.samples import (
    Samples,
    colour_planes,
    divide,
    full_scale,
    saturate,
    table_words,
)


def apply_gain(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """(sample + offset) × 2^coarse × fine, with the gain of each pixel's colour."""
    one = 2**FINE_GAIN_BITS
    result = np.empty_like(samples)
    for colour, plane in colour_planes(values):
        gain = 2 ** values[f"gain_coarse_{colour}"] * min(values[f"gain_fine_{colour}"], 2 * one)
        shifted = samples[plane].astype(np.int64) + values["offset"] * 2**FRACTION_BITS
        result[plane] = saturate(divide(shifted * gain, one), config)
    return result


def apply_curve(samples: Samples, config: CoreConfig, values: RegisterValues) -> Samples:
    """Interpolates between the curve's points.

    The first interval's line continues below zero. Above full scale the result is full scale.
    """
    if values["curve_mode"] not in (CurveMode.SINGLE, CurveMode.SPLIT):
        return samples
    words = table_words(values, "curve_table", CURVE_INTERVALS)
    green, others = np.split(words, 2) if values["curve_mode"] == CurveMode.SPLIT else (words,) * 2
    top = 2**CURVE_POINT_BITS

    result = np.empty_like(samples)
    for colour, plane in colour_planes(values):
        points = np.append(others if colour in ("r", "b") else green, top)
        intervals = len(points) - 1
        length = full_scale(config) // intervals
        x = np.minimum(samples[plane], full_scale(config)).astype(np.int64)
        interval = np.clip(x // length, 0, intervals - 1)
        along = x - interval * length
        weighted = points[interval] * (length - along) + points[interval + 1] * along
        result[plane] = saturate(divide(weighted * intervals, top), config)
    return result


def word_bits(values: RegisterValues) -> int:
    """The output word length that the ``out_bits`` register stands for."""
    return min(max(values["out_bits"], MIN_OUT_BITS), MAX_OUT_BITS)


def to_words(samples: Samples, config: CoreConfig, values: RegisterValues) -> NDArray[np.uint16]:
    """Scales to the output word, rounds, adds the pedestal and saturates."""
    codes = 2 ** word_bits(values)
    if codes >= full_scale(config):
        scaled = samples * (codes // full_scale(config))
    else:
        scaled = divide(samples, full_scale(config) // codes)
    return np.clip(scaled + values["pedestal"], 0, codes - 1).astype(np.uint16)
