"""Decides which of a file's values is white, and checks that the others are in range."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files._evidence import has_steps_of, is_varied, spare_bits
from sslar_sim.files._names import sure_depth_in
from sslar_sim.files._samples import Samples, Scale
from sslar_sim.settings.input import InputSettings

_REMEDIES = {
    Scale.LEVELS: "Raise --bits or scale it.",
    Scale.CODES: "Raise --bits, or give its depth with --input-bits.",
}


def with_white(
    path: Path, samples: Samples, bits: int, settings: InputSettings
) -> tuple[Samples, int, int]:
    """The samples with their codes in the low bits, the codes' white, and how far they moved."""
    values = samples.values
    least, most = values.min().item(), values.max().item()
    if not (np.isfinite(least) and np.isfinite(most)):
        index = int(np.argmin(np.isfinite(values)))
        value = "NaN" if np.isnan(values.flat[index]) else "infinity"
        raise InputError(
            f"{path} holds {value} at {_place(values, index)}. Replace it by a number."
        )

    is_whole = values.dtype.kind != "f"
    if is_whole and samples.scale is Scale.CODES and samples.depth == 16:
        samples = replace(samples, scale=Scale.SAMPLE_TYPE, white=65535)
    if is_whole and _is_container(samples) and samples.white > 255 and not samples.depth:
        samples = replace(samples, depth=sure_depth_in(path))
    if is_whole and least >= 0 and (high := _in_high_bits(path, samples, bits, settings, most)):
        depth, shift, notes = high
        return replace(samples, values=values >> shift).noting(*notes), (1 << depth) - 1, shift

    white, notes = _choose(path, samples, bits, settings, most)
    if settings.input_align == "high":
        notes.append(f"--input-align high does not apply to {path}, which has no spare bits.")
    if samples.scale in _REMEDIES and not is_whole:
        notes += _doubts_of_fractions(path, samples, white, least, most)
    elif least < 0:
        raise InputError(
            f"{path} holds {least} at {_place(values, int(values.argmin()))}, outside 0 to "
            f"{white}. Add an offset or clip it."
        )
    elif most > white:
        remedy = _REMEDIES.get(samples.scale, "Give its depth with --input-bits.")
        if is_whole and most < 1 << 16 and (most >> 15 or spare_bits(values) >= 4):
            remedy += " If its codes lie in the high bits, give --input-align high."
        raise InputError(
            f"{path} holds {most} at {_place(values, int(values.argmax()))}, outside 0 to "
            f"{white}. {remedy}"
        )
    elif is_whole and _is_container(samples) and not settings.input_align:
        notes += _doubts_of_alignment(path, samples, white)
    return samples.noting(*notes), white, 0


def _is_container(samples: Samples) -> bool:
    """Many programs write a maxval of 65535 whatever the data's depth, so it says nothing."""
    scale = samples.scale
    return scale is Scale.SAMPLE_TYPE or (scale is Scale.MAXVAL and samples.white == 65535)


def _in_high_bits(
    path: Path, samples: Samples, bits: int, settings: InputSettings, most: int
) -> tuple[int, int, list[str]] | None:
    """The depth of codes that lie in the high bits, the bits below them, and any doubts."""
    values, is_codes = samples.values, samples.scale in _REMEDIES
    is_told = settings.input_align == "high"
    word = 8 if values.itemsize == 1 or samples.white == 255 else 16 if most < 1 << 16 else 32
    is_open = is_codes or _is_container(samples) or samples.white == (1 << word) - 1
    if settings.input_align == "low" or not is_open:
        return None
    spare = spare_bits(values, word)
    stated = settings.input_bits or (samples.depth if samples.depth != word else None)
    if stated and (is_told or (most >> stated and spare >= word - stated)):
        depth = stated
    elif settings.input_bits or (stated and not most >> stated):
        return None
    elif spare >= word - bits or (is_told and spare < 2):
        depth = bits
    elif spare >= 2 and (is_told or has_steps_of(values, 1 << spare)):
        depth = word - spare // 2 * 2
    else:
        return None
    if depth >= word:
        return None
    found = depth, word - depth
    if is_told:
        return *found, []
    if is_codes:
        # Codes are taken as they are whenever they can be, and one stray value stays an error.
        note = (
            f"{path} was read as {depth}-bit codes in the high bits of {word}. Give --input-align "
            "high to confirm that, so that dark frames are read in the same way."
        )
        return (*found, [note]) if most >> depth and word == 16 and is_varied(values) else None
    if depth == stated:
        return *found, []
    if samples.white != 65535:
        return None
    note = (
        f"{path} was read as {depth}-bit codes in the high bits of 16, but its largest value, "
        f"{most}, would fit in the low bits too. Give --input-bits and --input-align."
    )
    return *found, [] if most >> depth else [note]


def _choose(
    path: Path, samples: Samples, bits: int, settings: InputSettings, most: float
) -> tuple[int, list[str]]:
    scale, own, depth = samples.scale, samples.white or (1 << bits) - 1, samples.depth
    if settings.input_bits is None:
        if depth and scale is Scale.CODES:
            return (1 << depth) - 1, []
        if scale in _REMEDIES and (named := sure_depth_in(path)) and named != bits:
            option = "--input-bits" if scale is Scale.CODES else "--bits"
            return own, [
                f"The name of {path} says {named} bits, but its values were taken as {bits}-bit "
                f"codes. If they have {named} bits, give {option} {named}."
            ]
        if depth and _is_container(samples) and depth < own.bit_length():
            if most < 1 << depth:
                return (1 << depth) - 1, []
            return own, [
                f"{path} claims {depth} bits, but holds {most}, so it was read as a "
                f"{own.bit_length()}-bit file. Give --input-bits to confirm or change that."
            ]
        return own, _doubts_of_darkness(path, samples, most)

    given = (1 << settings.input_bits) - 1
    if given == own:
        return own, []
    if scale is Scale.LEVELS:
        return own, [f"--input-bits does not apply to {path}: an array holds converter codes."]
    if scale is Scale.MAXVAL and not (_is_container(samples) and most <= given < own):
        return own, [f"--input-bits does not apply to {path}: its maxval of {own} is white."]
    if given > own and scale is not Scale.CODES and samples.values.dtype.kind != "f":
        return given, [
            f"{path} has only {own.bit_length()} bits, so --input-bits {settings.input_bits} "
            "darkens it."
        ]
    return given, []


def _doubts_of_darkness(path: Path, samples: Samples, most: float) -> list[str]:
    own = samples.white
    if not (_is_container(samples) and own > 255 and most <= own >> 1):
        return []
    needed = max(int(most).bit_length(), 8)
    return [
        f"{path} is a {own.bit_length()}-bit file, but its largest value is {most}, which fits in "
        f"{needed} bits. If it holds a sensor's codes, give their depth with --input-bits."
    ]


def _doubts_of_alignment(path: Path, samples: Samples, white: int) -> list[str]:
    """A dark frame in the high bits has values that would fit in the low bits too."""
    shift = 16 - white.bit_length()
    if samples.white != 65535 or shift < 1 or spare_bits(samples.values) < shift:
        return []
    note = (
        f"{path} was read as {white.bit_length()}-bit codes in the low bits, but all are multiples "
        f"of {1 << shift}. Give --input-align high if they lie in the high bits, or else low."
    )
    return [note] if is_varied(samples.values) else []


def _doubts_of_fractions(
    path: Path, samples: Samples, white: int, least: float, most: float
) -> list[str]:
    if 0 < most <= 1 < white and least >= 0:
        return [
            f"{path} has no level above 1. An array holds converter codes: "
            f"if 1 means white, multiply it by {white}."
        ]
    if samples.scale is Scale.CODES and (most >= white + 1 or least < 0):
        return [
            f"{path} holds {least:g} to {most:g}, and the converter clips what lies outside 0 to "
            f"{white}. If its depth is another, give --input-bits."
        ]
    return []


def _place(values: np.ndarray, index: int) -> str:
    frame, row, column, _ = np.unravel_index(index, values.shape)
    return f"{f'frame {frame}, ' if len(values) > 1 else ''}row {row}, column {column}"
