"""What a user asks of the digital image processor, and the register values that do it.

Coordinates and the Bayer order are those of the input image, as a viewer shows it. They count the
image's own ``black_columns``, and not the columns that a simulated sensor puts before it.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl.config import MAX_BITS, MAX_WIDTH, CoreConfig, DipBlock
from sslar_hdl.registers import dip as declared
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import Colour, CurveMode
from sslar_sim.errors import InputError
from sslar_sim.files.defects import read_defects
from sslar_sim.settings.options import (
    Choice,
    File,
    Flag,
    Kind,
    Options,
    Real,
    Several,
    Whole,
    flag_of,
    option,
)

_SINGLE_POINTS = declared.CURVE_INTERVALS + 1
_SPLIT_POINTS = declared.CURVE_INTERVALS + 2


@dataclass(frozen=True)
class _Factors:
    """A factor for both axes, or one across and one down."""

    kind: Kind
    metavar = "N|NxM"

    def parse(self, value: Any) -> tuple[int, int]:
        parts = re.split("[xX×,]", value) if isinstance(value, str) else value
        factors = Several(self.kind, (1, 2)).parse(parts)
        return factors[0], factors[-1]


@dataclass(frozen=True)
class _Positions:
    """Pairs of a column and a row."""

    metavar = "COLUMN:ROW,..."

    def parse(self, value: Any) -> tuple[tuple[int, int], ...]:
        if isinstance(value, str):
            value = [pair.split(":") for pair in value.split(",") if pair.strip()]
        try:
            return tuple(Several(Whole(0), (2,)).parse(pair) for pair in value)
        except (TypeError, ValueError):
            raise ValueError("pairs of a column and a row, such as 12:7,130:44") from None


@dataclass(frozen=True, kw_only=True)
class DipSettings(Options):
    """The settings of the digital image processor. With none given, it changes nothing."""

    bayer: str | None = option(
        Choice(("none", "rggb", "grbg", "gbrg", "bggr")),
        "The colour filter's order at the image's top left corner. The default is a mono sensor.",
    )
    black_columns: int | None = option(
        Whole(0, MAX_WIDTH - 1),
        "The image's first N columns are optical black: correct HFPN from them, and leave them "
        "out of the output.",
    )
    black_range: tuple[int, int] | None = option(
        Several(Whole(0, MAX_WIDTH), (2,), "FIRST,COUNT"),
        "The black columns that are averaged. The default is all of them.",
    )
    hfpn_enable: bool = option(
        Flag(), "Subtract the mean of each row's black columns, if it has any.", True
    )
    defects: Path | None = option(File(), "A CSV file of defective pixels: column,row on a line.")
    defect_pixels: tuple[tuple[int, int], ...] | None = option(
        _Positions(), "Defective pixels, besides those in the file. At most 512 in all."
    )
    window: tuple[int, int, int, int] | None = option(
        Several(Whole(0, MAX_WIDTH), (4,), "X,Y,W,H"), "The part of the image to put out."
    )
    binning: tuple[int, int] | None = option(
        _Factors(Choice((1, 2, 4))), "Average 1, 2 or 4 pixels of one colour, across and down."
    )
    subsample: tuple[int, int] | None = option(
        _Factors(Whole(1, declared.MAX_SUBSAMPLE)),
        "After binning, keep one pixel or Bayer cell in every 1 to 16, across and down.",
    )
    offset: int | None = option(
        Whole(-(1 << MAX_BITS - 1), 1 << MAX_BITS - 1),
        "Digital offset before the gain, in converter codes: up to half of full scale either way.",
    )
    gain: tuple[float, ...] | None = option(
        Several(Real(0, 2 << declared.MAX_COARSE_GAIN), (1, 4), "X|R,G1,G2,B"),
        "Digital gain, 0 to 256: one for all pixels, or one for each colour.",
    )
    curve: tuple[float, ...] | None = option(
        Several(Real(0, 1 << MAX_BITS), (_SINGLE_POINTS, _SPLIT_POINTS), "Y0,Y1,..."),
        "The response at 33 evenly spaced inputs, in converter codes, ending at 2^bits. In colour "
        "it may be 17 points for green and then 17 for red and blue.",
    )
    gamma: float | None = option(Real(0.1, 10), "Make the curve input^(1/gamma).")
    pedestal: int | None = option(
        Whole(0, (1 << declared.MAX_OUT_BITS) - 1),
        "The black level after correction, in output codes. Noise below 0 is clipped. The default "
        "is 0, or with --dark five times those frames' noise.",
    )
    out_bits: int | None = option(
        Choice((8, 10, 12, 14, 16)), "The output word length. The default is the converter's."
    )


_SETTINGS_OF = {
    DipBlock.HFPN: ("black_columns", "black_range"),
    DipBlock.DEFECTS: ("defects", "defect_pixels"),
    DipBlock.WINDOW: ("window", "binning", "subsample"),
    DipBlock.GAIN: ("offset", "gain"),
    DipBlock.CURVE: ("curve", "gamma"),
    DipBlock.WORD_LENGTH: ("pedestal", "out_bits"),
}


def blocks_needed(settings: DipSettings) -> frozenset[DipBlock]:
    """The blocks without which these settings cannot be carried out."""
    return frozenset(block for block in _SETTINGS_OF if _given(settings, block))


def dip_registers(
    settings: DipSettings, config: CoreConfig, height: int, *, hidden_columns: int = 0
) -> RegisterValues:
    """Every register of the build's DIP but VFPN's, and the tables that the settings fill.

    ``hidden_columns`` is how many optical-black columns the sensor has before the image;
    ``config.width`` includes them. Raises :class:`InputError` for settings that do not fit.
    """
    for block in _SETTINGS_OF:
        if block not in config.blocks and (given := _given(settings, block)):
            raise InputError(
                f"{flag_of(given[0])} needs the DIP's {block} block, which this core lacks. "
                "Build the core with that block, or leave the setting out."
            )
    if hidden_columns and DipBlock.HFPN not in config.blocks:
        raise InputError(
            "The sensor's optical-black columns need the DIP's hfpn block, which this core lacks. "
            "Build the core with that block."
        )

    black, width = settings.black_columns or 0, config.width - hidden_columns
    if black >= width:
        raise InputError(
            f"--black-columns {black} leaves nothing of an image that is {width} columns wide. "
            f"Give at most {width - 1}."
        )
    area = _Area(range(black, width), range(height))
    wanted = (
        _black(settings, hidden_columns + black)
        | _defects(settings, area)
        | _window(settings, area)
        | _gain(settings, config)
        | _curve(settings, config)
        | _word(settings, config)
    )
    groups = [declared.dip_group(config, block) for block in _SETTINGS_OF if block in config.blocks]
    resets = RegisterMap(tuple(groups)).after_reset().registers
    registers = {name: int(wanted.registers.get(name, reset)) for name, reset in resets.items()}
    return RegisterValues(registers, wanted.tables)


def external_offsets(dark_frames: Iterable[ArrayLike], config: CoreConfig) -> Sequence[int]:
    """The host's side of external calibration: ``vfpn_offsets`` from frames of converter codes.

    Every row counts alike, so the frames may differ in height.
    """
    dark = _dark_rows(dark_frames, config)
    sums, rows = dark.sum(axis=0, dtype=np.int64).tolist(), len(dark)
    return [((total << declared.FRACTION_BITS) + rows // 2) // rows for total in sums]


def dark_pedestal(
    dark_frames: Iterable[ArrayLike], config: CoreConfig, out_bits: int | None = None
) -> int:
    """A pedestal, in output codes, that keeps the noise of these dark frames above zero.

    It is five times their rms about each column's mean, rounded up to a whole converter code, and
    at most a quarter of full scale. Frames with no noise give 0.
    """
    dark = _dark_rows(dark_frames, config)
    noise = math.sqrt(np.mean([column.var() for column in dark.T]))
    codes = min(math.ceil(5 * noise), config.full_scale // 4)
    return math.ceil(codes * 2.0 ** ((out_bits or config.bits) - config.bits))


def _dark_rows(dark_frames: Iterable[ArrayLike], config: CoreConfig) -> np.ndarray:
    frames = []
    for number, frame in enumerate(map(np.asarray, dark_frames), start=1):
        if frame.ndim != 2 or frame.shape[1] != config.width:
            raise InputError(
                f"Dark frame {number} has the shape {frame.shape}, but the sensor has rows of "
                f"{config.width} columns. Take dark frames at full width, black columns included."
            )
        whole = np.issubdtype(frame.dtype, np.integer)
        if not whole or frame.min(initial=0) < 0 or frame.max(initial=0) >= config.full_scale:
            raise InputError(
                f"Dark frame {number} does not hold converter codes, which are whole numbers from "
                f"0 to {config.full_scale - 1}. Take dark frames with the DIP at its reset values."
            )
        frames.append(frame.astype(np.uint16, copy=False))
    if not any(map(len, frames)):
        raise InputError("Calibration needs dark rows, and got none. Give at least one dark frame.")
    return np.concatenate(frames)


@dataclass(frozen=True)
class _Area:
    """The pixels that are not optical black, in the image's coordinates."""

    columns: range
    rows: range

    def __contains__(self, position: tuple[int, int]) -> bool:
        return position[0] in self.columns and position[1] in self.rows

    def __str__(self) -> str:
        black = " (those before are optical black)" if self.columns.start else ""
        return f"columns {self.columns[0]} to {self.columns[-1]}{black}, rows 0 to {self.rows[-1]}"


def _given(settings: DipSettings, block: DipBlock) -> list[str]:
    return [name for name in _SETTINGS_OF[block] if getattr(settings, name) not in (None, 0, ())]


def _in_colour(settings: DipSettings) -> bool:
    return settings.bayer not in (None, "none")


def _black(settings: DipSettings, black: int) -> RegisterValues:
    first, count = settings.black_range or (0, black)
    if settings.black_range and not black:
        raise InputError("--black-range chooses among black columns. Give --black-columns too.")
    if settings.black_range and not 0 < count <= black - first:
        raise InputError(
            f"--black-range {first},{count} must choose at least one of the {black} black columns "
            f"and no other. Give FIRST,COUNT with a sum of at most {black}."
        )
    return RegisterValues(
        {
            "hfpn_enable": settings.hfpn_enable and black > 0,
            "black_columns": black,
            "black_first": first,
            "black_count": count,
        }
    )


def _defects(settings: DipSettings, area: _Area) -> RegisterValues:
    origins = dict.fromkeys(settings.defect_pixels or (), "--defect-pixels")
    if settings.defects is not None:
        lines = read_defects(settings.defects)
        origins |= {place: f"{settings.defects}, line {line}" for place, line in lines.items()}
    if len(origins) > declared.MAX_DEFECTS:
        raise InputError(
            f"{len(origins)} defective pixels are listed, but the DIP corrects at most "
            f"{declared.MAX_DEFECTS}. Keep the worst {declared.MAX_DEFECTS}."
        )
    masks: dict[int, int] = {}
    for (column, row), origin in origins.items():
        if (column, row) not in area:
            raise InputError(
                f"{origin}: the defect at column {column}, row {row} is outside the array, which "
                f"has {area}. Correct it or remove it."
            )
        span, bit = divmod(column - area.columns.start, declared.DEFECT_SPAN)
        place = row << declared.DEFECT_ROW_SHIFT | span << declared.DEFECT_SPAN
        masks[place] = masks.get(place, 0) | 1 << bit
    words = sorted(place | mask for place, mask in masks.items())
    return RegisterValues({"defect_count": len(words)}, {"defect_table": words} if words else {})


def _window(settings: DipSettings, area: _Area) -> RegisterValues:
    left = area.columns.start
    period = 2 if _in_colour(settings) else 1
    x, y, width, height = settings.window or (left, 0, len(area.columns), len(area.rows))
    shown = f"--window {x},{y},{width},{height}"
    if not (width and height):
        raise InputError(f"{shown} is empty. Give a width and a height of at least 1.")
    if (x, y) not in area or (x + width - 1, y + height - 1) not in area:
        raise InputError(
            f"{shown} reaches outside the array, which has {area}. Move it or make it smaller."
        )
    if (x - left) % period or y % period:
        raise InputError(
            f"{shown} starts inside a Bayer cell, which would change the colours' order. "
            f"Start it at {x - (x - left) % period},{y - y % period}."
        )

    across, down = settings.binning or (1, 1)
    least = [period * (factor - 1) + 1 for factor in (across, down)]
    if width < least[0] or height < least[1]:
        raise InputError(
            f"--binning {across}x{down} needs at least {least[0]}x{least[1]} pixels, and has "
            f"{width}x{height}. Bin less, or give a larger image or window."
        )
    step_x, step_y = settings.subsample or (1, 1)
    registers = {
        "bin_x": across.bit_length() - 1,
        "bin_y": down.bit_length() - 1,
        "skip_x": step_x - 1,
        "skip_y": step_y - 1,
    }
    if settings.window:
        registers.update(window_x=x - left, window_y=y, window_width=width, window_height=height)
    return RegisterValues(registers)


def _gain(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    offset, most = settings.offset or 0, config.full_scale // 2
    if abs(offset) > most:
        raise InputError(
            f"--offset {offset} is more than half of a {config.bits}-bit converter's range. "
            f"Give -{most} to {most}."
        )
    gains = settings.gain or (1.0,)
    if len(set(gains)) > 1 and not _in_colour(settings):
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


def _curve(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    if settings.curve is not None and settings.gamma is not None:
        raise InputError("--curve and --gamma both set the curve. Give only one of them.")
    if settings.gamma is not None:
        curves = np.linspace(0, 1, _SINGLE_POINTS)[None] ** (1 / settings.gamma)
    elif settings.curve is not None:
        curves = _checked_curves(np.array(settings.curve), settings, config) / config.full_scale
    else:
        return RegisterValues()
    top = 1 << declared.CURVE_POINT_BITS
    words = np.minimum(np.rint(curves[:, :-1] * top), top - 1).astype(int).ravel().tolist()
    mode = CurveMode.SINGLE if len(curves) == 1 else CurveMode.SPLIT
    return RegisterValues({"curve_mode": mode}, {"curve_table": words})


def _checked_curves(points: np.ndarray, settings: DipSettings, config: CoreConfig) -> np.ndarray:
    curves = points.reshape(1 if len(points) == _SINGLE_POINTS else 2, -1)
    if len(curves) == 2 and not _in_colour(settings):
        raise InputError(
            f"--curve has {_SPLIT_POINTS} points, which are two curves for a colour sensor. "
            f"Give --bayer, or {_SINGLE_POINTS} points."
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


def _word(settings: DipSettings, config: CoreConfig) -> RegisterValues:
    bits, pedestal = settings.out_bits or config.bits, settings.pedestal or 0
    if pedestal >> bits:
        raise InputError(
            f"--pedestal {pedestal} does not fit a {bits}-bit output word. "
            f"Give at most {(1 << bits) - 1}, or more --out-bits."
        )
    colour = Colour.MONO
    if _in_colour(settings):
        a, b, c, d = list(str(settings.bayer).upper())
        # The register describes the first column that is not black.
        colour = Colour[b + a + d + c if (settings.black_columns or 0) % 2 else a + b + c + d]
    return RegisterValues({"out_bits": bits, "pedestal": pedestal, "colour": colour})
