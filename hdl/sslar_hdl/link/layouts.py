"""The shapes that pass between the link's blocks."""

from dataclasses import fields

from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream

from sslar_hdl.link_profile import CONTROL, HEADER_BYTES, LinkProfile

#: A byte, and above it the bit that marks a K character.
CHARACTER_BITS = CONTROL.bit_length()
SYMBOL_BITS = 10
SYMBOLS_PER_CLOCK = 2


def lanes_layout(symbol: ShapeLike, lanes: int) -> data.ArrayLayout:
    """One clock of every lane: ``[lane][0]`` is sent before ``[lane][1]``."""
    return data.ArrayLayout(data.ArrayLayout(symbol, SYMBOLS_PER_CLOCK), lanes)


def chunk_stream(unit: int, most: int) -> stream.Signature:
    """A packet in chunks of 1 to ``most`` units of ``unit`` bits. The first unit is lowest."""
    return stream.Signature(
        data.StructLayout({"data": unit * most, "count": range(most + 1), "last": 1})
    )


def header_layout(profile: LinkProfile) -> data.FlexibleLayout:
    """The header's 48 bits, with the fields of :class:`sslar_hdl.link_profile.HeaderLayout`."""
    places = {field.name: getattr(profile.header, field.name) for field in fields(profile.header)}
    return data.FlexibleLayout(
        8 * HEADER_BYTES, {name: data.Field(at.bits, at.low) for name, at in places.items()}
    )
