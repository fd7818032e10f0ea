"""Sorts what the testbed's taps record into frames."""

from collections import defaultdict

import numpy as np

from sslar_hdl.link_profile import PREAMBLE_WORDS
from sslar_sim.engines.device import Device
from sslar_sim.errors import SimulationError
from sslar_sim.model.record import FrameRecord

_COUNTS = ("ramp_cycles", "jumps", "fall_backs", "guard_cycles")
_STREAMS = ("codes", "pixels", "embedded")


class Collector:
    """Empties the taps as a simulation runs, and keeps only what a :class:`FrameRecord` needs."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._parts: dict[str, list[np.ndarray]] = defaultdict(list)
        self._pixel_counts = {name: 0 for name in _STREAMS if name in device.rig.taps()}
        #: How many rows have started, and how many frames have ended.
        self.rows = 0
        self.frames = 0

    def drain(self) -> None:
        """Takes all that the taps hold."""
        take, keep = self._device.take, self._keep
        keep("starts", take("frame_start").clocks)
        self.frames += keep("ends", take("frame_end").clocks)
        keep("power", take("power").clocks)

        rows = take("row")
        self.rows += keep("row_starts", rows.clocks)
        keep("analog", np.column_stack([rows.values(name) for name in ("dark", "gain", "offset")]))
        counts = take("counts")
        keep("counts", np.column_stack([counts.values(name) for name in _COUNTS]))
        ramp = take("ramp")
        keep("ramp", np.column_stack([ramp.clocks, ramp.values()]))

        for name in self._pixel_counts:
            beats, lines = take(name), take(f"{name}_line")
            pixels, count = beats.values("pixels"), beats.values("count")
            keep(name, pixels[np.arange(pixels.shape[1]) < count[:, None]].astype(np.uint16))
            so_far = self._pixel_counts[name] + np.append(0, np.cumsum(count))
            line_ends = so_far[np.searchsorted(beats.clocks, lines.clocks, "right")]
            flags = [lines.values("last_row"), lines.values("good")]
            keep(f"{name}_line", np.column_stack([line_ends, *flags]))
            self._pixel_counts[name] = int(so_far[-1])

    def finish(self, status: dict[str, int], *, sends: bool = True) -> list[FrameRecord]:
        """The frames that have ended. ``sends`` is whether they should have put out pixels."""
        self.drain()
        codes = self._images("codes", self.frames)
        pixels = self._images("pixels", self.frames * sends)
        embedded = []
        if "embedded" in self._pixel_counts:
            lines = self._images("embedded", self.frames * sends)
            embedded = [line[0].astype(">u2").view(">u4")[PREAMBLE_WORDS:] for line in lines]
        starts, ends, row_starts, analog, counts, ramp = map(
            self._joined, ("starts", "ends", "row_starts", "analog", "counts", "ramp")
        )
        rises, falls = self._joined("power").reshape(-1, 2).T
        in_row = np.searchsorted(row_starts, rises, "right") - 1
        power_down = np.bincount(in_row, falls - rises, len(row_starts)).astype(np.int64)

        records = []
        for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
            rows = slice(*np.searchsorted(row_starts, [start, end]))
            records.append(
                FrameRecord(
                    codes=codes[index],
                    pixels=pixels[index] if sends else np.zeros((0, 0), np.uint16),
                    **dict(zip(_COUNTS, counts[rows].T, strict=True)),
                    row_starts=row_starts[rows] - start,
                    power_down=power_down[rows],
                    analog=analog[rows],
                    ramp=ramp[slice(*np.searchsorted(ramp[:, 0], [start, end])), 1],
                    embedded=(embedded[index] if embedded else np.zeros(0)).astype(np.int64),
                    clocks=int(end - start),
                    status=status if index == self.frames - 1 else {},
                )
            )
        return records

    def _keep(self, name: str, part: np.ndarray) -> int:
        if len(part) or not self._parts[name]:
            self._parts[name].append(part)
        return len(part)

    def _joined(self, name: str) -> np.ndarray:
        return np.concatenate(self._parts.pop(name))

    def _images(self, name: str, expected: int) -> list[np.ndarray]:
        flat = self._joined(name)
        line_ends, last_row, good = self._joined(f"{name}_line").T
        if not good.all():
            raise SimulationError(f"The receiver found line {np.argmin(good)} damaged.")
        images, first, taken = [], 0, 0
        for last in np.flatnonzero(last_row).tolist():
            widths = np.diff(line_ends[first : last + 1], prepend=taken)
            if len(set(widths)) > 1:
                raise SimulationError(f"A frame has rows of {min(widths)} to {max(widths)} {name}.")
            images.append(flat[taken : line_ends[last]].reshape(len(widths), -1))
            first, taken = last + 1, line_ends[last]
        if len(images) != expected or taken != len(flat):
            raise SimulationError(
                f"{expected} frames of {name} should have come, but {len(images)} did, and then "
                f"{len(flat) - taken} more values."
            )
        return images
