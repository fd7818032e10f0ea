"""The receiver's packet layer: from the bytes of packets to checked and repaired lines."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sslar_hdl.config import MAX_WIDTH
from sslar_hdl.link_profile import BLOCK_BYTES, HEADER_COPY_BYTES, PAYLOAD_MULTIPLE, LinkProfile
from sslar_hdl.registers.link import PARITY_BYTES, Protection
from sslar_sim.model.link.deframing import Deframed
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.header import Header, recover
from sslar_sim.model.link.protection import body_bytes, check

_LONGEST_PAYLOAD = 2 * MAX_WIDTH
_NO_PAYLOAD = np.zeros(0, np.uint8)


class Line(NamedTuple):
    """A packet whose header is known. The payload is empty if its length is impossible."""

    header: Header
    payload: np.ndarray
    good: bool


def read_lines(packets: Deframed, errors: LinkErrors, profile: LinkProfile) -> list[Line]:
    """The lines in some packets, in order."""
    skip = HEADER_COPY_BYTES * profile.header_copies
    lengths = np.diff(packets.edges)
    numbers = np.flatnonzero(lengths >= skip)
    errors.lost_headers += len(lengths) - len(numbers)
    if not len(numbers):
        return []
    headers, differs = recover(
        packets.data[packets.edges[numbers, None] + np.arange(skip)], profile
    )
    found = np.array([header is not None for header in headers])
    errors.lost_headers += int(np.count_nonzero(~found))
    errors.header_copies += int(np.count_nonzero(differs[found]))

    lines: dict[int, Line] = {}
    alike = defaultdict(list)
    edges, ended = packets.edges.tolist(), packets.ended.tolist()
    for index, (number, header) in enumerate(zip(numbers.tolist(), headers, strict=True)):
        if header is not None:
            rest = packets.data[edges[number] + skip : edges[number + 1]]
            payload = _payload_bytes(len(rest), header.protection, packets.lanes)
            if payload and ended[number]:
                alike[payload, header.protection].append((index, number, header, rest))
            else:
                errors.length += 1
                lines[number] = Line(header, _NO_PAYLOAD, False)

    for (payload, choice), members in alike.items():
        protection = Protection(choice)
        size = body_bytes(payload, protection)
        bodies = np.array([rest[:size] for *_, rest in members])
        checked = check(bodies, payload, protection, profile)
        if protection == Protection.CRC:
            errors.crc += int(checked.failures.sum())
        else:
            errors.blocks += int(checked.failures.sum())

        failures = checked.failures.tolist()
        for row, (index, number, header, rest) in enumerate(members):
            good, repaired = not failures[row], checked.repaired.get(row, [])
            if good and number in packets.suspects:
                stuffing = size + np.flatnonzero(rest[size:] != profile.lane_stuffing)
                # A damaged header copy answers for any error that may have begun in the header.
                known = [*range(-skip * bool(differs[index].any()), 0), *repaired, *stuffing]
                shifted = (
                    range(s.start - skip, s.stop - skip, s.step) for s in packets.suspects[number]
                )
                good = _within_repair(set(map(int, known)), shifted, size, protection)
            errors.repaired_bytes += len(repaired) * good
            lines[number] = Line(header, checked.payloads[row], good)
    return [lines[number] for number in sorted(lines)]


@lru_cache(maxsize=256)
def _payload_bytes(rest: int, choice: int, lanes: int) -> int:
    """The payload whose body and lane stuffing are ``rest`` bytes long, or 0 if there is none."""
    protection = Protection(choice)
    payload = min(rest, _LONGEST_PAYLOAD) // PAYLOAD_MULTIPLE * PAYLOAD_MULTIPLE
    while payload and body_bytes(payload, protection) > rest:
        payload -= PAYLOAD_MULTIPLE
    return payload if rest - body_bytes(payload, protection) < lanes else 0


def _within_repair(
    damaged: set[int], suspects: Iterable[range], size: int, protection: Protection
) -> bool:
    """Whether all the damage that the line code shows fits what the body's check can repair.

    A Reed-Solomon block with too much damage often looks like one with little, and is then
    "repaired" in the wrong place. The line code's errors are left unexplained when that happens.
    Places count from the start of the body, which is ``size`` bytes long.
    """
    for suspect in suspects:
        if damaged.isdisjoint(suspect):
            # The last place may explain the lane's next error too, so it never counts too many.
            damaged.add(next((at for at in reversed(suspect) if 0 <= at < size), suspect[-1]))
    parity = PARITY_BYTES.get(protection, 0)
    blocks = Counter(place // (BLOCK_BYTES + parity) for place in damaged if 0 <= place < size)
    return max(blocks.values(), default=0) <= parity // 2
