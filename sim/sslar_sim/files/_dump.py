"""A headerless file's bytes: the layouts that its length allows, and the pixels in each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from sslar_sim._reading.opening import length_of
from sslar_sim.files._evidence import has_one_live_byte, roughness
from sslar_sim.files._packings import PACKINGS
from sslar_sim.settings.run import MAX_FRAMES

_SAMPLE_ROWS = 64
_MAX_STRIDE = 1 << 20


@dataclass(frozen=True)
class Layout:
    """One way to read a dump.

    Attributes
    ----------
    stride: bytes from one row to the next, or 0 if the bits run on from row to row.
    pitch: bytes from one frame to the next.
    """

    name: str
    stride: int
    pitch: int
    frames: int = 1

    def __str__(self) -> str:
        return self.name if self.frames == 1 else f"{self.name} ({self.frames} frames)"


@dataclass(frozen=True)
class Dump:
    """An open file, with the size of its frames and any stride that the user gave."""

    file: BinaryIO
    width: int
    height: int
    stride: int | None

    @property
    def length(self) -> int:
        return length_of(self.file)

    def frame_layouts(self, name: str) -> list[Layout]:
        """How one frame can lie in this format, the most usual way first."""
        packing = PACKINGS[name]
        least = packing.least_bytes(self.width)
        if self.stride:
            return [Layout(name, self.stride, self.stride * self.height)] * (self.stride >= least)
        strides = dict.fromkeys((packing.groups_bytes(self.width), least))
        layouts = [Layout(name, stride, stride * self.height) for stride in strides]
        if not packing.whole_groups and self.width % len(packing.group):
            layouts.append(Layout(name, 0, packing.least_bytes(self.width * self.height)))
        return layouts

    def filling(self, names: Iterable[str], frames: int | None = None) -> list[Layout]:
        """For each format that can, a layout of this many frames or any that fills the file."""
        found: dict[str, Layout] = {}
        for name in names:
            for layout in self.frame_layouts(name):
                # Some drivers leave the padding off the last row.
                spare = self.stride - PACKINGS[name].least_bytes(self.width) if self.stride else 0
                for length in (self.length, self.length + spare):
                    count, rest = divmod(length, layout.pitch)
                    if not rest and frames in (None, count):
                        found.setdefault(name, replace(layout, frames=count))
        return list(found.values())

    def padded(self, names: Iterable[str], frames: int) -> list[Layout]:
        """The same, where each frame is followed by bytes that are not pixels."""
        pitch, rest = divmod(self.length, frames)
        usual = (layout for name in names for layout in self.frame_layouts(name)[:1])
        return [
            replace(layout, pitch=pitch, frames=frames)
            for layout in usual
            if layout.pitch <= pitch and not rest
        ]

    def pixels(self, layout: Layout) -> np.ndarray:
        """(frames, rows, columns)."""
        kind = np.uint8 if layout.name == "u8" else np.uint16
        frames = np.empty((layout.frames, self.height, self.width), kind)
        for index, frame in enumerate(frames):
            for start in range(0, self.height, _SAMPLE_ROWS):
                band = frame[start : start + _SAMPLE_ROWS]
                band[:] = self._rows(layout, index, start, len(band))
        return frames

    def sample(self, layout: Layout) -> np.ndarray:
        """Some rows from the middle of the first frame."""
        start = self.height // 2 // _SAMPLE_ROWS * _SAMPLE_ROWS
        return self._rows(layout, 0, start, min(_SAMPLE_ROWS, self.height - start))

    def smoother_than(self, layout: Layout, rivals: list[Layout]) -> Layout | None:
        """The rival that gives a picture, if this layout gives something like noise."""

        def rough(each: Layout) -> float:
            return roughness(self.sample(each)) / (1 << PACKINGS[each.name].depth)

        if not rivals or (layout.name.startswith("u16") and has_one_live_byte(self.sample(layout))):
            return None
        best = min(rivals, key=rough)
        return (
            best
            if self.width * self.height > 99 and rough(layout) > max(0.03, 2.5 * rough(best))
            else None
        )

    def with_padded_rows(self, name: str, rival: Layout | None = None) -> Layout | None:
        """The layout with padded rows that the bytes bear out, if any does so better than a rival.

        The length alone cannot tell one frame with long rows from several frames with short ones.
        """
        packing = PACKINGS[name]
        least, step = packing.groups_bytes(self.width), 1 if packing.is_packed else packing.size
        longest, rest = divmod(self.length, self.height)
        counts = range(min(longest // (least + 1), MAX_FRAMES), 0, -1) if not rest else ()
        strides = [longest // count for count in counts if longest % count == 0]
        layouts = [
            Layout(name, stride, stride * self.height, longest // stride)
            for stride in strides
            if stride <= _MAX_STRIDE and stride % step == 0
        ]
        if blank := next((each for each in layouts if self._has_blank_margin(each, least)), None):
            return blank
        down = {each: roughness(self.sample(each), 0) for each in layouts}
        best = min(reversed(layouts), key=down.__getitem__, default=None)
        if best is None:
            return None
        if rival:
            return (
                best
                if self.height > 7 and 2 * down[best] < roughness(self.sample(rival), 0)
                else None
            )
        return best if self.shows_a_picture(best) else None

    def shows_a_picture(self, layout: Layout) -> bool:
        """Whether the pixels are smoother than noise, and the rows lie in register."""
        rows = self.sample(layout)
        across = roughness(rows)
        if layout.frames > 1 and not across:
            return False  # A blank first frame may as well be a header.
        return across <= 0.15 * int(np.ptp(rows)) and roughness(rows, 0) <= 2 * across

    def _has_blank_margin(self, layout: Layout, least: int) -> bool:
        """Whether the bytes after the pixels are the same in all rows, and the pixels are not."""
        rows = self._bytes(
            0,
            layout.stride,
            min(self.height, 4 * _SAMPLE_ROWS),
            min(layout.stride, 4 * least + 256),
        )
        if len(rows) < 4 or not (rows[:, least:] == rows[0, least:]).all():
            return False
        # A small object on a flat ground would pass too, but it changes only a few rows.
        return bool((rows[1:, :least] != rows[:-1, :least]).any(axis=1).mean() > 0.5)

    def _rows(self, layout: Layout, frame: int, start: int, count: int) -> np.ndarray:
        """``start`` is a multiple of every group's pixels, so that it begins on a byte."""
        packing, origin = PACKINGS[layout.name], frame * layout.pitch
        if layout.stride:
            row = packing.least_bytes(self.width)
            rows = self._bytes(origin + start * layout.stride, layout.stride, count, row)
            return packing.unpack(rows, self.width)
        origin += packing.least_bytes(start * self.width)
        stream = self._bytes(origin, 0, 1, packing.least_bytes(count * self.width))
        return packing.unpack(stream, count * self.width).reshape(count, self.width)

    def _bytes(self, origin: int, stride: int, count: int, length: int) -> np.ndarray:
        rows = np.empty((count, length), np.uint8)
        for index, row in enumerate(rows):
            self.file.seek(origin + index * stride)
            row[:] = np.frombuffer(self.file.read(length), np.uint8)
        return rows
