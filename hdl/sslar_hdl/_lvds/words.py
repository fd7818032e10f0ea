"""What the transmitter and the receiver both know of words, headers and CRCs."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from sslar_hdl._lvds_format import CLOCK_BITS, HEADER_FIELDS, LONGEST_WORD, WORD_LENGTHS

HEADER = data.StructLayout(HEADER_FIELDS)
#: A word's **size** is its place in ``WORD_LENGTHS``: it has 8 + 2 × size bits.
SIZE = range(len(WORD_LENGTHS))


def words_layout(count: int) -> data.ArrayLayout:
    """So many words, each right-aligned in 12 bits."""
    return data.ArrayLayout(LONGEST_WORD, count)


def bits_layout(channels: int) -> data.ArrayLayout:
    """One clock of so many channels. The first-sent bit is the lowest."""
    return data.ArrayLayout(CLOCK_BITS, channels)


def size_of(pixel_bits: Value) -> Value:
    """The size of the shortest word that holds such a pixel, or else of the longest."""
    return Cat((pixel_bits > 8) & (pixel_bits <= 10), pixel_bits > 10)


def word_mask(size: Value) -> Value:
    """Ones in the bits that a word of this size has."""
    return Cat(Const(0xFF, 8), size.any().replicate(2), size[1].replicate(2))


def ports_in_use(asked: Value, built: int) -> Value:
    """What a value of ``active_ports`` acts as."""
    return Mux(asked == 0, 1, Mux(asked > built, built, asked))


def next_crc(m: Module, crc: Value, word: Value) -> Value:
    """The CRC after one more word of 12 bits.

    The polynomial's taps return a bit to the feedback after 4 and after 11 steps, so all twelve
    feedback bits follow from shifts of the input.
    """
    entering, feedback = Signal(LONGEST_WORD), Signal(LONGEST_WORD)
    m.d.comb += [
        entering.eq(crc[:LONGEST_WORD] ^ word),
        feedback.eq(entering ^ entering << 4 ^ entering << 8 ^ entering << 11),
    ]
    return crc[LONGEST_WORD:] ^ feedback.shift_left(4) ^ feedback[1:] ^ feedback[8:]
