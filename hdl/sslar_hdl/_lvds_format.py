"""The format on the LVDS ports, which the RTL and the golden model both read.

The format is this project's own. A **slot** is the time in which every channel sends one word,
lowest bit first::

           |         a burst         |    |          a line           |
    sync   TR TR TR MARKER TR TR TR   TR   FS      IMG ... IMG  LE      CRC     TR
    data   TR TR TR MARKER TR TR TR   TR   header  pixels       CRC     CRC     TR

Bursts fill the time between frames, and training words the time between a frame's lines.
"""

from enum import IntEnum

VERSION = 1

#: The bits that a channel sends in a clock.
CLOCK_BITS = 8
#: What the clock channel sends in a clock: an edge for every bit.
CLOCK_PATTERN = 0x55
WORD_LENGTHS = (8, 10, 12)
LONGEST_WORD = max(WORD_LENGTHS)


class Sync(IntEnum):
    """The codes of the sync channel. A word shorter than 12 bits has a code's low bits.

    Any two differ in at least 4 of their low 8 bits. No start code appears at any bit offset of a
    burst, so a receiver that is set to the wrong word length finds no line there.
    """

    TRAINING = 0x6E9
    FRAME_START = 0x6D0
    LINE_START = 0x68C
    EMBEDDED_START = 0x645
    #: The further slots of a header, on fewer than 6 ports.
    HEADER = 0x64A
    IMAGE = 0x6B5
    LINE_END = 0x683
    FRAME_END = 0x6BA
    CRC = 0x616


START_CODES = (Sync.FRAME_START, Sync.LINE_START, Sync.EMBEDDED_START)

#: The last 16 bits of a burst's two marker words. At any other bit offset, the sync channel
#: differs from them in at least 4 bits.
MARKER = 0xFC4C
MARKER_BITS = 16
#: In words of 10 or 12 bits, the marker's words begin with the top 4 or 8 of these bits.
MARKER_FILLER = 0x55
#: The training words on each side of the marker.
GUARD_WORDS = 3
BURST_WORDS = 2 * GUARD_WORDS + 2
#: A receiver looks for a port's marker within this many clocks of the sync channel's.
SKEW_CLOCKS = 2
MAX_SKEW_BITS = SKEW_CLOCKS * CLOCK_BITS

#: A header's fields and their bits, from the lowest. Its bytes are sent as a row's pixels are.
#:
#: line: the row, from 0. In an embedded line, the rows that the frame had.
#: width: the line's pixels, or an embedded line's bytes.
#: frame: the frames since the link was enabled, modulo 256.
HEADER_FIELDS = {
    "line": 13,
    "first_row": 1,
    "last_row": 1,
    "embedded": 1,
    "width": 16,
    "frame": 8,
    "pixel_bits": 5,
    "version": 3,
}
HEADER_BYTES = sum(HEADER_FIELDS.values()) // 8
#: An embedded line sends each 32-bit word as this many bytes, the lowest first.
EMBEDDED_WORD_BYTES = 4

#: x^16 + x^12 + x^5 + 1, reflected. Each port's CRC takes 12 bits a word, with zeros above a
#: shorter one. It is sent in two slots, low byte first. That byte is XORed with the low byte of
#: the header's row, so that a port that is whole lines late fails.
CRC_POLYNOMIAL = 0x8408
CRC_SLOTS = 2


def crc_seed(port: int) -> int:
    """Where a port's CRC starts. Each port has its own, so that two swapped ports fail."""
    return 0xFFFF ^ port


def word_bits(pixel_bits: int) -> int:
    """The shortest word that holds such a pixel."""
    if pixel_bits > LONGEST_WORD:
        raise ValueError(f"LVDS ports carry at most {LONGEST_WORD} bits a pixel, not {pixel_bits}")
    return min(length for length in WORD_LENGTHS if length >= pixel_bits)


def burst(length: int) -> list[int]:
    """The words of a burst, for a word length."""
    mask = (1 << length) - 1
    marker = (MARKER << 8 | MARKER_FILLER) >> 2 * (LONGEST_WORD - length)
    guard = [Sync.TRAINING & mask] * GUARD_WORDS
    return [*guard, marker & mask, marker >> length, *guard]
