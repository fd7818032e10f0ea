"""Settings that say how to read a picture file."""

from dataclasses import dataclass

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim.settings.options import Choice, Options, Size, Whole, option

RAW_FORMATS = ("u8", "u16le", "u16be", "mipi10", "mipi12")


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
    raw_format: str | None = option(Choice(RAW_FORMATS), "How a headerless file stores a pixel.")
    raw_stride: int | None = option(
        Whole(1, 1 << 20), "Bytes from one row to the next in a headerless file with padded rows."
    )
