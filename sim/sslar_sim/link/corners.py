"""Receives a capture of one link, or of the four corner links of a dual-row sensor."""

from dataclasses import astuple, replace

import numpy as np

from sslar_hdl.config import LANE_COUNTS
from sslar_hdl.link_profile import DEFAULT_PROFILE, LinkProfile
from sslar_hdl.registers.embedded import describe
from sslar_sim.model.corners import join_corners
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.receiver import Frame, Reception, receive

CORNERS = 4


def receive_sensor(
    capture: np.ndarray, *, width: int | None = None, profile: LinkProfile = DEFAULT_PROFILE
) -> Reception:
    """Frames in raster order. ``width`` is the whole frame's, for want of an embedded line.

    4 or 8 lanes may be one link or four. They are four if a quarter of them gives lines alone.
    """
    if len(capture) % CORNERS == 0:
        share = width and -(-width // 2)
        links = [receive(part, width=share, profile=profile) for part in np.split(capture, CORNERS)]
        if len(capture) not in LANE_COUNTS or any(link.frames for link in links):
            return _joined(links, width)
    return receive(capture, width=width, profile=profile)


def _joined(links: list[Reception], width: int | None) -> Reception:
    errors = LinkErrors(*map(sum, zip(*(astuple(link.errors) for link in links), strict=True)))
    waiting = [list(link.frames) for link in links]
    frames = []
    while any(waiting):
        # A link may have lost a frame that the others have. The counts run modulo 128.
        counts = [queue[0].count for queue in waiting if queue]
        first = min(counts, key=lambda count: (count - counts[0] + 64) % 128)
        parts = [queue.pop(0) if queue and queue[0].count == first else None for queue in waiting]
        frames.append(_frame(parts, width, errors))
    return Reception(frames, errors)


def _frame(parts: list[Frame | None], width: int | None, errors: LinkErrors) -> Frame:
    """A row is good if it is good on both of its links. What is missing is zeros."""
    best = max((part for part in parts if part), key=lambda part: part.embedded is not None)
    rows, columns = best.pixels.shape
    pixels = np.zeros((CORNERS, rows, columns), np.uint16)
    good, arrived = np.zeros((2, CORNERS, rows), bool)
    for corner, part in enumerate(parts):
        if part is None or part.pixels.shape[1] < columns:
            errors.missing_lines += rows
            continue
        count = min(rows, len(part.pixels))
        pixels[corner, :count] = part.pixels[:count, :columns]
        good[corner, :count], arrived[corner, :count] = part.good[:count], part.arrived[:count]

    said = {} if best.embedded is None else describe(best.embedded)
    height = min(max(said.get("height", 2 * rows), 2 * rows - 1), 2 * rows)
    width = max(said.get("build_width", width or 2 * columns), 2 * columns - 1)

    def by_row(flags: np.ndarray) -> np.ndarray:
        return flags.reshape(2, 2, rows).all(axis=1).ravel()[:height]

    whole = join_corners(list(pixels), width, height)
    return replace(best, pixels=whole, good=by_row(good), arrived=by_row(arrived))
