"""The packet header: its fields, its copies, and its recovery from damaged ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sslar_hdl.link_profile import (
    HEADER_BYTES,
    HEADER_COPY_BYTES,
    MAX_PIXEL_BITS,
    MIN_PIXEL_BITS,
    LinkProfile,
)
from sslar_sim.model.link.crc import check_bytes


class Header(NamedTuple):
    """The fields of :class:`sslar_hdl.link_profile.HeaderLayout`."""

    frame_start: int
    frame_end: int
    line_valid: int
    line_number: int
    embedded: int
    data_id: int
    info_type: int
    protection: int
    pixel_bits: int
    frame_count: int
    embedded_words: int


def header_bytes(headers: Sequence[Header], profile: LinkProfile) -> np.ndarray:
    """For each header, the bytes that start its packet: every copy, each with its CRC."""
    places = [getattr(profile.header, name) for name in Header._fields]
    values = np.array(headers, np.int64) % [1 << place.bits for place in places]
    words = (values << [place.low for place in places]).sum(axis=1)
    fields = words.astype(">u8").view(np.uint8).reshape(-1, 8)[:, -HEADER_BYTES:]
    copy = np.hstack([fields, check_bytes(fields, profile.header_crc)])
    return np.tile(copy, profile.header_copies)


def recover(received: np.ndarray, profile: LinkProfile) -> tuple[list[Header | None], np.ndarray]:
    """The header in each row of received bytes, and which of its copies differ from it.

    Of the copies that pass their CRC, the one that most others equal wins, and then the first.
    """
    copies = np.ascontiguousarray(received).reshape(-1, HEADER_COPY_BYTES)
    crc = check_bytes(copies[:, :HEADER_BYTES], profile.header_crc)
    words = (copies.view(">u8") >> 16).astype(np.int64).reshape(len(received), -1)

    def field(name: str, of: np.ndarray) -> np.ndarray:
        place = getattr(profile.header, name)
        return of >> place.low & (1 << place.bits) - 1

    # A CRC that starts at 0 passes eight zero bytes, which is what a dead lane decodes to.
    bits = field("pixel_bits", words)
    passes = (crc == copies[:, HEADER_BYTES:]).all(axis=1).reshape(words.shape)
    passes &= (bits >= MIN_PIXEL_BITS) & (bits <= MAX_PIXEL_BITS)

    votes = (words[:, :, None] == words[:, None, :]).sum(axis=2) * passes
    chosen = np.arange(len(words)), votes.argmax(axis=1)
    whole = copies.view(np.uint64).reshape(words.shape)
    differs = whole != whole[chosen][:, None]
    columns = [field(name, words[chosen]).tolist() for name in Header._fields]
    found = zip(passes.any(axis=1).tolist(), *columns, strict=True)
    return [Header(*values) if passed else None for passed, *values in found], differs
