"""Sorts what the testbed's taps record into frames."""

from collections import defaultdict
from typing import Any

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_sim.engines._links import host_of
from sslar_sim.engines.controls import TAP, ControlLog
from sslar_sim.engines.device import Device
from sslar_sim.engines.testbed import ROW, numbered
from sslar_sim.errors import SimulationError
from sslar_sim.model.controls import Pixels
from sslar_sim.model.corners import join_corners
from sslar_sim.model.edges import from_halves
from sslar_sim.model.record import ROW_COUNTS, FrameRecord, middle_row


class Collector:
    """Empties the taps as a simulation runs, and keeps only what a :class:`FrameRecord` needs."""

    def __init__(self, device: Device, config: CoreConfig, pixels: Pixels | None = None) -> None:
        self._device, self._config = device, config
        self._parts: dict[str, list[np.ndarray]] = defaultdict(list)
        taps = device.rig.taps()
        self._pixel_counts = {name: 0 for name in taps if f"{name}_line" in taps}
        #: How many times a row has started, and how many frames have ended.
        self.rows = 0
        self.frames = 0
        #: The clock of each frame's trigger.
        self.triggers: list[int] = []
        self.controls = ControlLog(device, config, pixels)
        self._has_controls = TAP in taps
        self._counted = (*ROW_COUNTS, *["comparisons"] * config.sar)

    def drain(self) -> None:
        """Takes all that the taps hold."""
        take, keep = self._device.take, self._keep
        keep("starts", take("frame_start").clocks)
        ends = take("frame_end")
        self.frames += keep("ends", np.column_stack([ends.clocks, ends.values()]))
        if self._has_controls:
            self.controls.drain()
        keep("power", take("power").clocks)
        ramp = take("ramp")
        keep("ramp", np.column_stack([ramp.clocks, ramp.values()]))

        for half in range(self._config.halves):
            rows, counts = take(numbered("row", half)), take(numbered("counts", half))
            keep(numbered("row", half), np.column_stack([*map(rows.values, ROW.members)]))
            keep(numbered("counts", half), np.column_stack([*map(counts.values, self._counted)]))
        self.rows += keep("row_starts", rows.clocks)

        for name in self._pixel_counts:
            beats, lines = take(name), take(f"{name}_line")
            pixels, count = beats.values("pixels"), beats.values("count")
            keep(name, pixels[np.arange(pixels.shape[1]) < count[:, None]].astype(np.uint16))
            so_far = self._pixel_counts[name] + np.append(0, np.cumsum(count))
            line_ends = so_far[np.searchsorted(beats.clocks, lines.clocks, "right")]
            flags = map(lines.values, ("last_row", "good", "edge_line"))
            keep(f"{name}_line", np.column_stack([line_ends, *flags]))
            self._pixel_counts[name] = int(so_far[-1])

    def finish(
        self, status: dict[str, int], height: int, *, sends: bool, sends_edges: bool = False
    ) -> list[FrameRecord]:
        """The frames that have ended. ``sends`` is whether they should have put out pixels."""
        self.drain()
        config, halves = self._config, range(self._config.halves)
        pixels, embedded, edges = self._outputs(height, self.frames * sends, sends_edges)
        codes = pixels if config.dual_row else self._images("codes", self.frames)
        starts, ends, row_starts, ramp = map(self._joined, ("starts", "ends", "row_starts", "ramp"))
        analog, counts = ([self._joined(numbered(n, h)) for h in halves] for n in ("row", "counts"))
        rises, falls = self._joined("power").reshape(-1, 2).T
        in_row = np.searchsorted(row_starts, rises, "right") - 1
        power_down = np.bincount(in_row, falls - rises, len(row_starts)).astype(np.int64)

        def in_raster_order(by_half: list[np.ndarray], rows: slice) -> np.ndarray:
            whole = np.concatenate([values[rows] for values in by_half])
            return whole[:height] if config.dual_row else whole

        records = []
        for index, (start, (end, field)) in enumerate(zip(starts, ends, strict=True)):
            rows = slice(*np.searchsorted(row_starts, [start, end]))
            more: dict[str, Any] = dict(
                zip(self._counted, in_raster_order(counts, rows).T, strict=True)
            )
            more |= {"controls": self.controls.frame(index)} if self._has_controls else {}
            more |= {"edges": edges[index]} if edges else {}
            records.append(
                FrameRecord(
                    codes=codes[index],
                    pixels=pixels[index] if sends else np.zeros((0, 0), np.uint16),
                    **more,
                    field=int(field),
                    latency=int(start - self.triggers[index]) if self.triggers else 0,
                    row_starts=in_raster_order([row_starts] * len(halves), rows) - start,
                    power_down=in_raster_order([power_down] * len(halves), rows),
                    analog=in_raster_order(analog, rows),
                    ramp=ramp[slice(*np.searchsorted(ramp[:, 0], [start, end])), 1],
                    ramp_row=middle_row(config, height),
                    embedded=embedded[index] if embedded else np.zeros(0, np.int64),
                    clocks=int(end - start),
                    status=status if index == self.frames - 1 else {},
                )
            )
        return records

    def _outputs(self, height: int, frames: int, with_edges: bool) -> tuple[list[np.ndarray], ...]:
        """Each frame's pixels in raster order, the words of its embedded lines, and its edges."""
        config = self._config

        def by_frame(name: str) -> list[tuple[np.ndarray, ...]]:
            corners = (self._images(numbered(name, n), frames) for n in range(config.corners))
            return list(zip(*corners, strict=True))

        def words(lines: np.ndarray) -> np.ndarray:
            return host_of(config).embedded_words(lines[0]).astype(np.int64)

        pixels = [
            join_corners(parts, config.width, height) if config.dual_row else parts[0]
            for parts in by_frame("pixels")
        ]
        if "edges" in self._pixel_counts:
            return pixels, [], self._images("edges", frames * with_edges)
        if not with_edges:
            lines = by_frame("embedded") if "embedded" in self._pixel_counts else []
            return pixels, [np.concatenate([*map(words, parts)]) for parts in lines], []

        numbers = np.concatenate(self._parts["embedded_line"])[:, -1]
        if numbers.tolist() != [*range(1, height + 1), 0] * frames:
            raise SimulationError("The edge lines are not numbered as the rows of their frames.")
        mixed = self._images("embedded", len(numbers))
        groups = [mixed[at : at + height + 1] for at in range(0, len(mixed), height + 1)]
        edges = [from_halves(np.vstack(group[:-1]))[:, : config.width] for group in groups]
        return pixels, [words(group[-1]) for group in groups], edges

    def _keep(self, name: str, part: np.ndarray) -> int:
        if len(part) or not self._parts[name]:
            self._parts[name].append(part)
        return len(part)

    def _joined(self, name: str) -> np.ndarray:
        return np.concatenate(self._parts.pop(name))

    def _images(self, name: str, expected: int) -> list[np.ndarray]:
        flat = self._joined(name)
        line_ends, last_row, good, _ = self._joined(f"{name}_line").T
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
