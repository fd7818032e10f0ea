"""A packet's body: the payload with its CRC footer, or with parity after each block."""

from dataclasses import dataclass, field

import numpy as np

from sslar_hdl.link_profile import BLOCK_BYTES, FOOTER_BYTES, LinkProfile
from sslar_hdl.registers.link import PARITY_BYTES, Protection
from sslar_sim.model.link.crc import check_bytes
from sslar_sim.model.link.reed_solomon import code_for


def body_bytes(payload: int, protection: Protection) -> int:
    """The length of the body around a payload of this length."""
    if protection in PARITY_BYTES:
        return payload + PARITY_BYTES[protection] * -(-payload // BLOCK_BYTES)
    return payload + FOOTER_BYTES * (protection == Protection.CRC)


def _blocks(payload: int) -> list[tuple[int, int]]:
    return [(at, min(at + BLOCK_BYTES, payload)) for at in range(0, payload, BLOCK_BYTES)]


def protect(payloads: np.ndarray, protection: Protection, profile: LinkProfile) -> np.ndarray:
    """The body for each row of payload bytes."""
    if protection == Protection.NONE:
        return payloads
    if protection == Protection.CRC:
        return np.hstack([payloads, check_bytes(payloads, profile.footer_crc)])
    parity = code_for(PARITY_BYTES[protection], profile).parity(payloads)
    parts = []
    for block, (first, last) in enumerate(_blocks(payloads.shape[1])):
        parts += [payloads[:, first:last], parity[:, block]]
    return np.hstack(parts)


@dataclass
class Checked:
    """Payloads after checking and repair.

    Attributes
    ----------
    failures: for each row, 1 if its CRC is wrong, or the number of its blocks past repair.
    repaired: for the rows that had any, the places in the body that were changed.
    """

    payloads: np.ndarray
    failures: np.ndarray
    repaired: dict[int, list[int]] = field(default_factory=dict)


def check(
    bodies: np.ndarray, payload: int, protection: Protection, profile: LinkProfile
) -> Checked:
    """Checks bodies whose payloads are ``payload`` bytes long, and repairs what parity can."""
    if protection not in PARITY_BYTES:
        payloads = bodies[:, :payload]
        return Checked(payloads, _footer_fails(bodies, payload, protection, profile).astype(int))

    size = PARITY_BYTES[protection]
    code, blocks = code_for(size, profile), _blocks(payload)
    spans = [(first + size * n, last + size * n) for n, (first, last) in enumerate(blocks)]
    payloads = np.hstack([bodies[:, first:last] for first, last in spans])
    received = np.stack([bodies[:, last : last + size] for _, last in spans], axis=1)
    differences = code.parity(payloads) ^ received

    checked = Checked(payloads, np.zeros(len(bodies), int))
    for row, block in np.argwhere(differences.view(f"u{size}")[..., 0]).tolist():
        first, last = blocks[block]
        repairs = code.repairs(differences[row, block], last - first + size)
        checked.failures[row] += repairs is None
        for place, change in (repairs or {}).items():
            checked.repaired.setdefault(row, []).append(spans[block][0] + place)
            if first + place < last:
                payloads[row, first + place] ^= change
    return checked


def _footer_fails(
    bodies: np.ndarray, payload: int, protection: Protection, profile: LinkProfile
) -> np.ndarray:
    if protection == Protection.NONE:
        return np.zeros(len(bodies), bool)
    return (check_bytes(bodies[:, :payload], profile.footer_crc) != bodies[:, payload:]).any(axis=1)
