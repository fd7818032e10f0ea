"""Settings that say how to read a picture file."""

from dataclasses import dataclass
from typing import Any

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim.settings.options import Choice, Options, Size, Whole, option

#: The ways in which a headerless file stores a pixel. The last three are text.
RAW_FORMATS = (
    *("u8", "u16le", "u16be", "mipi10", "mipi12", "mipi14", "mono10p", "mono12p", "mono14p"),
    *("mono10packed", "mono12packed", "msb10", "msb12", "msb14", "readmemh", "readmemb", "decimal"),
)


class _Format:
    """One of too many choices to show in the place of the option's value."""

    metavar = "FORMAT"

    def parse(self, value: Any) -> Any:
        return Choice(RAW_FORMATS).parse(value)


class _Name:
    """Of an array in a container. FITS also numbers its arrays."""

    metavar = "NAME"

    def parse(self, value: Any) -> str:
        if type(value) in (str, int) and str(value).strip():
            return str(value)
        raise ValueError("the name of an array")


class _Axes:
    metavar = "LETTERS"

    def parse(self, value: Any) -> str:
        axes = str(value).strip().lower()
        if len(set(axes)) == len(axes) and set("yx") <= set(axes) <= set("tyxcp"):
            return axes
        raise ValueError("y, x and any of t, c and p, each once, such as yxt")


@dataclass(frozen=True, kw_only=True)
class InputSettings(Options):
    """What a file cannot say about itself, and the size to give it."""

    size: tuple[int, int] | None = option(
        Size(MAX_WIDTH, MAX_HEIGHT), "Resample the image to this many columns and rows."
    )
    input_bits: int | None = option(
        Whole(1, 32), "The depth of the file's data, such as 12 for 12-bit codes in a 16-bit PNG."
    )
    raw_size: tuple[int, int] | None = option(
        Size(MAX_WIDTH, MAX_HEIGHT), "Columns and rows of a headerless file."
    )
    raw_format: str | None = option(
        _Format(), f"How a headerless file stores a pixel: {', '.join(RAW_FORMATS)}."
    )
    raw_stride: int | None = option(
        Whole(1, 1 << 20), "Bytes from one row to the next in a headerless file with padded rows."
    )
    raw_frames: int | None = option(
        Whole(1), "The frames in a headerless file. Whatever follows each one is padding."
    )
    input_align: str | None = option(
        Choice(("low", "high")),
        "Whether codes lie in the low or the high bits of a wider sample. By default the values "
        "decide.",
    )
    input_axes: str | None = option(
        _Axes(),
        "An array's axes in order: t for frames, y for rows, x for columns, c for colours or "
        "channels, p for four Bayer planes.",
    )
    array: str | None = option(
        _Name(), "The array to read from a FITS, HDF5, .mat or .npz file that has several."
    )
    channel: int | None = option(
        Whole(1), "The one channel to read from a file that has several, counted from 1."
    )
    palette: str | None = option(
        Choice(("colours", "codes")),
        "Read a palette picture as the colours that it shows, or as the codes under them.",
    )
