"""The ways in which a dump packs pixels into bytes."""

from dataclasses import dataclass

import numpy as np

#: Some bits of a pixel: the group's byte, the lowest bit there, how many, and the lowest bit here.
_Field = tuple[int, int, int, int]


@dataclass(frozen=True)
class Packing:
    """A format in which a group of pixels takes ``size`` bytes. Each pixel is a list of fields."""

    depth: int
    size: int
    group: tuple[tuple[_Field, ...], ...]
    #: Whether a row must end with a whole group.
    whole_groups: bool = False

    @property
    def is_packed(self) -> bool:
        """Whether pixels share bytes."""
        return len(self.group) > 1

    def groups_bytes(self, pixels: int) -> int:
        """The bytes of the groups that hold this many pixels."""
        return -(-pixels // len(self.group)) * self.size

    def least_bytes(self, pixels: int) -> int:
        """The fewest bytes that hold this many pixels."""
        if self.whole_groups:
            return self.groups_bytes(pixels)
        return -(-pixels * self.size // len(self.group))

    def unpack(self, rows: np.ndarray, width: int) -> np.ndarray:
        """The first ``width`` pixels of each row of bytes, in the last axis."""
        needed = self.groups_bytes(width)
        if rows.shape[-1] < needed:
            rows = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, needed - rows.shape[-1])])
        if self.size == 1:
            return rows[..., :width]
        pixels = np.zeros((*rows.shape[:-1], needed // self.size, len(self.group)), np.uint16)
        for index, fields in enumerate(self.group):
            for byte, lowest, count, place in fields:
                bits = rows[..., byte : needed : self.size] >> lowest & (1 << count) - 1
                pixels[..., index] |= bits.astype(np.uint16) << place
        return pixels.reshape(*rows.shape[:-1], -1)[..., :width]


def _fields(start: int, count: int, *, highest_first: bool = False) -> tuple[_Field, ...]:
    """The fields of ``count`` bits, from bit ``start`` of a stream."""
    fields, done = [], 0
    while done < count:
        byte, used = divmod(start + done, 8)
        taken = min(8 - used, count - done)
        if highest_first:
            fields.append((byte, 8 - used - taken, taken, count - done - taken))
        else:
            fields.append((byte, used, taken, done))
        done += taken
    return tuple(fields)


def _stream(depth: int, pixels: int, *, highest_first: bool = False) -> Packing:
    group = (_fields(n * depth, depth, highest_first=highest_first) for n in range(pixels))
    return Packing(depth, depth * pixels // 8, tuple(group))


def _mipi(depth: int, pixels: int) -> Packing:
    """Each pixel's top 8 bits, then a stream of the low bits with the first pixel's lowest."""
    low = depth - 8
    group = (((n, 0, 8, low), *_fields(8 * pixels + n * low, low)) for n in range(pixels))
    return Packing(depth, depth * pixels // 8, tuple(group), whole_groups=True)


def _gige(depth: int) -> Packing:
    """Two pixels' top 8 bits, on either side of a byte with a nibble for each one's low bits."""
    low = depth - 8
    return Packing(depth, 3, (((0, 0, 8, low), (1, 0, low, 0)), ((2, 0, 8, low), (1, 4, low, 0))))


_GROUPS = {10: 4, 12: 2, 14: 4}
PACKINGS = {
    "u8": _stream(8, 1),
    "u16le": _stream(16, 1),
    "u16be": _stream(16, 1, highest_first=True),
    **{f"mipi{depth}": _mipi(depth, n) for depth, n in _GROUPS.items()},
    **{f"mono{depth}p": _stream(depth, n) for depth, n in _GROUPS.items()},
    "mono12packed": _gige(12),
    "mono10packed": _gige(10),
    **{f"msb{depth}": _stream(depth, n, highest_first=True) for depth, n in _GROUPS.items()},
}
