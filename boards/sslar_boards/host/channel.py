"""Requests and replies over a port that may damage them."""

import zlib

from sslar_boards.host.ports import BoardError, Port
from sslar_boards.protocol import (
    CRC_BYTES,
    END,
    ESCAPE,
    ESCAPED_END,
    ESCAPED_ESCAPE,
    REFUSED,
    REPLY,
    REQUEST,
    Operation,
    pack,
    unpack,
)

_ATTEMPTS = 6
#: Whatever sends this much without the reply in it is not a board that has heard the request.
_MOST_BYTES = 1 << 17

_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_ESCAPES = [(_ESCAPE, bytes([ESCAPE, ESCAPED_ESCAPE])), (_END, bytes([ESCAPE, ESCAPED_END]))]


class UnknownOperationError(BoardError):
    """The board's bitstream is older than the operation."""


def encode(packet: bytes) -> bytes:
    """A packet as it goes on the wire."""
    packet += zlib.crc32(packet).to_bytes(CRC_BYTES, "little")
    for plain, escaped in _ESCAPES:
        packet = packet.replace(plain, escaped)
    return _END + packet + _END


def decode(wire: bytes) -> bytes | None:
    """The packet that stood between two ENDs, or ``None`` if it is damaged."""
    for plain, escaped in reversed(_ESCAPES):
        wire = wire.replace(escaped, plain)
    packet, crc = wire[:-CRC_BYTES], wire[-CRC_BYTES:]
    return packet if packet and zlib.crc32(packet).to_bytes(CRC_BYTES, "little") == crc else None


class Channel:
    """Makes each request act exactly once, or raises :class:`BoardError`.

    Attributes
    ----------
    session: what every reply must carry, once it is set. A board that was reset says 0.
    retries: how often a request was sent again.
    """

    def __init__(self, port: Port) -> None:
        self.port = port
        self.session: int | None = None
        self.retries = 0
        self._tag = 0
        self._unread = b""

    def ask(
        self, operation: Operation, address: int = 0, count: int = 0, data: bytes = b""
    ) -> tuple[int, bytes]:
        """The session that the board is in, and its reply's data."""
        tag, self._tag = self._tag, (self._tag + 1) % (1 << 16)
        header = pack(REQUEST, operation=operation, tag=tag, address=address, count=count)
        wire = encode(header + data)
        for attempt in range(_ATTEMPTS):
            self.retries += attempt > 0
            self.port.write(wire)
            if reply := self._await(operation, tag):
                return reply
        raise BoardError(
            f"{self.port.name} gave no whole answer in {_ATTEMPTS} tries. Check the cable, and "
            "that the board holds the bitstream of `sslar build`."
        )

    def _await(self, operation: Operation, tag: int) -> tuple[int, bytes] | None:
        received = 0
        while received < _MOST_BYTES and (chunk := self.port.read()):
            received += len(chunk)
            *pieces, self._unread = (self._unread + chunk).split(_END)
            for packet in map(decode, pieces):
                if packet and (reply := self._accept(packet, operation, tag)):
                    return reply
        self._unread = b""
        return None

    def _accept(self, packet: bytes, operation: Operation, tag: int) -> tuple[int, bytes] | None:
        header = unpack(REPLY, packet)
        if header.tag != tag or header.operation not in (operation, REFUSED):
            return None
        if header.operation == REFUSED:
            raise UnknownOperationError(f"The board does not know the operation {operation:#04x}.")
        if self.session not in (None, header.session):
            raise BoardError(
                f"The board on {self.port.name} was reset, or another program took it. "
                "Connect again."
            )
        return header.session, packet[REPLY.size // 8 :]
