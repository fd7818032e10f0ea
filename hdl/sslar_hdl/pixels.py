"""The pixel stream that joins the line buffer, the DIP blocks and the link."""

from amaranth.hdl import ShapeLike, unsigned
from amaranth.lib import data, stream

from sslar_hdl.link_profile import STRENGTHS_PER_WORD
from sslar_hdl.registers.sar import STRENGTH_BITS

#: The widest word that the core puts out. Shorter words are right-aligned in it.
PIXEL_WORD_BITS = 16
#: Its earlier name, which is also that of the registers' word.
WORD_BITS = PIXEL_WORD_BITS


def beat_layout(pixel: ShapeLike, pixels_per_clock: int) -> data.StructLayout:
    """One beat of a row.

    A row starts on a new beat, and only its last beat may be short.

    Fields
    ------
    pixels: the leftmost pixel is at index 0. Those past ``count`` may hold anything.
    count: how many pixels are real, 1 to ``pixels_per_clock``.
    last: this beat ends its row.
    first_row, last_row: set on every beat of a frame's first and last row.
    """
    return data.StructLayout(
        {
            "pixels": data.ArrayLayout(pixel, pixels_per_clock),
            "count": range(pixels_per_clock + 1),
            "last": 1,
            "first_row": 1,
            "last_row": 1,
        }
    )


def pixel_stream(
    pixel: ShapeLike, pixels_per_clock: int, *, always_ready: bool = False
) -> stream.Signature:
    """A stream of :func:`beat_layout`."""
    return stream.Signature(beat_layout(pixel, pixels_per_clock), always_ready=always_ready)


def edge_stream() -> stream.Signature:
    """A SAR core's edge strengths: all of a row's, black columns included, 8 in a beat."""
    return pixel_stream(unsigned(STRENGTH_BITS), STRENGTHS_PER_WORD)
