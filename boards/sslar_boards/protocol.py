"""What the PC and the board say to each other. The gateware and the driver both build on this.

The PC asks and the board answers, one packet each. Numbers are little-endian::

    request  | operation: 1 | tag: 2 | address: 2 | count: 2 | data | CRC-32: 4 |
    reply    | operation: 1 | tag: 2 | session: 2 |            data | CRC-32: 4 |

On the wire a packet is SLIP (RFC 1055), with END on both sides. The board ignores a damaged
request, so the PC repeats a request until a whole reply with its tag comes. A request that changes
something is only acknowledged if its tag is that of the request before: it acts exactly once.
"""

from enum import IntEnum, IntFlag
from typing import Any

from amaranth.lib import data

MAGIC = int.from_bytes(b"SSLB", "little")
VERSION = 1

#: The sensor's master clock, as on the thesis's board.
CLOCK_HZ = 20_000_000
#: A whole number of clocks a bit, and a rate that FTDI's bridges make exactly.
BAUD = 2_000_000

END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
CRC_BYTES = 4

REQUEST = data.StructLayout({"operation": 8, "tag": 16, "address": 16, "count": 16})
REPLY = data.StructLayout({"operation": 8, "tag": 16, "session": 16})

#: The longest request before escaping, with its header and CRC.
MAX_REQUEST_BYTES = 2048
MAX_DATA_BYTES = MAX_REQUEST_BYTES - REQUEST.size // 8 - CRC_BYTES

#: The frame buffer's word: four 16-bit values.
WORD = data.ArrayLayout(16, 4)
#: From this address on, a word holds one row's ``ROW_COUNTS``.
COUNTS_ADDRESS = 0x8000
ROW_COUNTS = ("ramp_cycles", "jumps", "fall_backs", "guard_cycles")


class Operation(IntEnum):
    """What a request asks for. Those below ``OPEN`` change nothing."""

    #: Answers with ``STATUS``.
    STATUS = 0x01
    #: Answers with ``count`` words of the frame buffer, from ``address`` on.
    FETCH = 0x02
    #: Shifts the data through the core's SPI port in one transfer, and answers with what came out.
    SPI_READ = 0x03
    #: Resets all but the scene, and makes ``address`` the session.
    OPEN = 0x10
    #: Tells the receiver that rows have ``address`` pixels of ``count`` bits.
    FORMAT = 0x11
    #: Writes bit planes to the scene memory, from plane ``address`` on.
    SCENE = 0x12
    #: Like ``SPI_READ``, but answers with no data.
    SPI_WRITE = 0x13
    #: Frees the oldest frame's place for the next frame that starts.
    RELEASE = 0x14
    #: Inverts one bit on the link, in the next row that it carries.
    UPSET = 0x15
    #: Until ``OPEN``, lets a second frame be recorded behind the one that is held. If there is
    #: such a frame already, it is dropped. A bitstream with one buffer refuses this.
    QUEUE = 0x16


#: The operation in the reply to one that the board does not know.
REFUSED = 0xFF


class Fault(IntFlag):
    """Why a frame in the buffer cannot be trusted."""

    DAMAGED_LINE = 1
    TOO_LARGE = 2
    WRONG_ROW = 4
    SCENE_CHANGED = 8


#: The oldest frame in the buffer. All but ``held`` mean something only while that is 1.
#:
#: rows: those converted. pixel_words, words: where the pixels end, and the embedded line.
#: started, clocks: the board's clock at its start, and its length.
#: dropped: the count of dropped frames at its start.
FRAME = data.StructLayout(
    {
        "held": 8,
        "faults": 8,
        "rows": 16,
        "pixel_words": 16,
        "words": 16,
        "started": 32,
        "clocks": 32,
        "dropped": 32,
    }
)

#: One instant of the board. Counts wrap. Every version starts with the first two fields.
#:
#: scene_rows: the size of the scene memory and of the frame buffer.
#: scene_written: the built-in pattern has been overwritten.
#: rejected: damaged requests since power-up. dropped: frames since ``OPEN``.
STATUS = data.StructLayout(
    {
        "magic": 32,
        "version": 8,
        "scene_rows": 16,
        "scene_written": 8,
        "clock": 32,
        "rejected": 16,
        "dropped": 32,
        "frame": FRAME,
    }
)


def pack(layout: Any, **fields: int) -> bytes:
    """One of the layouts above, as it is sent."""
    return layout.const(fields).as_bits().to_bytes(layout.size // 8, "little")


def unpack(layout: Any, packed: bytes) -> Any:
    """The fields that ``packed`` starts with, as attributes."""
    return layout.from_bits(int.from_bytes(packed[: layout.size // 8], "little"))
