"""Rows of pixels to payloads and back, in RAW8 to RAW16."""

import numpy as np

from sslar_hdl.link_profile import GROUP_PIXELS, PAYLOAD_MULTIPLE, LinkProfile


def word_length(pixel_bits: int) -> int:
    """The shortest word that holds a pixel."""
    return min(length for length in GROUP_PIXELS if length >= pixel_bits)


def _group(pixel_bits: int) -> tuple[int, int, int]:
    """The word length, and the pixels and bytes in a group."""
    length = word_length(pixel_bits)
    return length, GROUP_PIXELS[length], GROUP_PIXELS[length] * length // 8


def payload_bytes(width: int, pixel_bits: int) -> int:
    """The length of a row's payload, stuffing included."""
    _, pixels, size = _group(pixel_bits)
    return -(-size * -(-width // pixels) // PAYLOAD_MULTIPLE) * PAYLOAD_MULTIPLE


def widest_row(length: int, pixel_bits: int) -> int:
    """The most pixels that a payload of ``length`` bytes holds."""
    _, pixels, size = _group(pixel_bits)
    return length // size * pixels


def _shifts(length: int, profile: LinkProfile) -> list[int]:
    """Where each pixel's low bits sit among the joined remainders of its group."""
    shifts = [index * (length - 8) for index in range(GROUP_PIXELS[length])]
    return shifts[::-1] if profile.first_remainder_highest else shifts


def pack(rows: np.ndarray, pixel_bits: int, profile: LinkProfile) -> np.ndarray:
    """The stuffed payload of each row of right-aligned pixels."""
    length, pixels, size = _group(pixel_bits)
    height, width = rows.shape
    words = np.pad(rows.astype(np.uint16), ((0, 0), (0, -width % pixels))) << length - pixel_bits
    words = words.reshape(height, -1, pixels)

    groups = np.empty((*words.shape[:2], size), np.uint8)
    groups[..., :pixels] = words >> length - 8
    joined = np.zeros(words.shape[:2], np.uint32)
    for index, shift in enumerate(_shifts(length, profile)):
        joined |= (words[..., index] & (1 << length - 8) - 1).astype(np.uint32) << shift
    for index in range(pixels, size):
        groups[..., index] = joined >> 8 * (size - 1 - index)
    if length == 16 and not profile.raw16_high_first:
        groups = groups[..., ::-1]

    dense = groups.reshape(height, -1)
    stuffing = ((0, 0), (0, -dense.shape[1] % PAYLOAD_MULTIPLE))
    return np.pad(dense, stuffing, constant_values=profile.payload_stuffing)


def unpack(payloads: np.ndarray, width: int, pixel_bits: int, profile: LinkProfile) -> np.ndarray:
    """The first ``width`` pixels of each payload, right-aligned."""
    length, pixels, size = _group(pixel_bits)
    count = -(-width // pixels)
    groups = payloads[:, : count * size].reshape(len(payloads), count, size)
    if length == 16 and not profile.raw16_high_first:
        groups = groups[..., ::-1]

    joined: np.ndarray = np.zeros(groups.shape[:2], np.uint32 if size - pixels > 2 else np.uint16)
    for index in range(pixels, size):
        joined <<= 8
        joined |= groups[..., index]
    words = np.empty((*groups.shape[:2], pixels), np.uint16)
    for index, shift in enumerate(_shifts(length, profile)):
        word = groups[..., index].astype(np.uint16) << length - 8
        word |= joined >> shift & (1 << length - 8) - 1
        words[..., index] = word >> length - pixel_bits
    return words.reshape(len(payloads), -1)[:, :width]
