"""The settings themselves."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sslar_hdl.config import MAX_BITS, MAX_WIDTH
from sslar_hdl.registers import dip as declared
from sslar_sim.settings.options import (
    Choice,
    File,
    Flag,
    Kind,
    Options,
    Real,
    Several,
    Whole,
    option,
)

SINGLE_POINTS = declared.CURVE_INTERVALS + 1
SPLIT_POINTS = declared.CURVE_INTERVALS + 2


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
    readout_window: tuple[int, int, int, int] | None = option(
        Several(Whole(0, MAX_WIDTH), (4,), "X,Y,W,H"),
        "The part of the image to read. Unlike --window it makes frames faster: only its rows are "
        "converted, and only its columns and the black ones are shifted out.",
    )
    binning: tuple[int, int] | None = option(
        _Factors(Choice((1, 2, 4))), "Average 1, 2 or 4 pixels of one colour, across and down."
    )
    subsample: tuple[int, int] | None = option(
        _Factors(Whole(1, declared.MAX_SUBSAMPLE)),
        "After binning, keep one pixel or Bayer cell in every 1 to 16, across and down.",
    )
    skip_rows: bool | None = option(
        Flag(),
        "Do not convert the rows that --subsample drops. The default is yes with --readout-window "
        "and under vision250.",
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
        Several(Real(0, 1 << MAX_BITS), (SINGLE_POINTS, SPLIT_POINTS), "Y0,Y1,..."),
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

    @property
    def mosaic(self) -> str | None:
        """The Bayer order, or ``None`` for a mono sensor."""
        return None if self.bayer == "none" else self.bayer

    @property
    def image_black_columns(self) -> int:
        """The image's own black columns. The register ``black_columns`` adds the sensor's."""
        return self.black_columns or 0
