"""The receiver: from a capture of raw lanes to frames."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sslar_hdl.config import LANE_COUNTS, MAX_HEIGHT, MAX_WIDTH
from sslar_hdl.link_profile import DEFAULT_PROFILE, EMBEDDED_VERSION, PREAMBLE_WORDS, LinkProfile
from sslar_hdl.registers.link import Protection
from sslar_sim.model.link.alignment import stretches
from sslar_sim.model.link.deframing import deframe
from sslar_sim.model.link.edge_lines import read_edges
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.header import Header
from sslar_sim.model.link.lines import Line, read_lines
from sslar_sim.model.link.packing import payload_bytes, unpack, widest_row

_STRIP_PIXELS = 1 << 17

WidthSource = Literal["embedded", "given", "neighbour", "payload", "header"]


@dataclass(frozen=True)
class Frame:
    """A frame, or as much of one as arrived.

    Attributes
    ----------
    pixels: right-aligned codes. A damaged row is as it arrived, or zeros if it cannot be unpacked.
    good: whether each row can be trusted.
    arrived: whether each row's header arrived.
    embedded: the embedded words after the preamble, or ``None`` if that line is not good.
    count: frames since training, modulo 128.
    width_from: the first of these that fits the rows' length: the embedded line; the width given to
        :func:`receive`; another frame's; all that the payload holds, stuffing included. On
        LVDS ports it is always ``header``.
    edges: a SAR core's edge strengths, shaped like ``pixels``.
    """

    pixels: np.ndarray
    good: np.ndarray
    arrived: np.ndarray
    embedded: np.ndarray | None
    pixel_bits: int
    protection: Protection
    count: int
    width_from: WidthSource
    edges: np.ndarray | None = None

    @property
    def whole(self) -> bool:
        """Whether every row and the embedded line are good."""
        return self.embedded is not None and bool(self.good.all())


@dataclass(frozen=True)
class Reception:
    """All that a capture held. From LVDS ports, ``port_errors`` counts each one's wrong CRCs."""

    frames: list[Frame]
    errors: LinkErrors
    port_errors: tuple[int, ...] = ()


def pixel_budget(capture: np.ndarray) -> int:
    """The most pixels that a capture may decode to.

    One short line can claim to be the last of a huge frame, so sizes are believed only this far.
    """
    return (1 << 26) + 4 * capture.size


def receive(
    capture: np.ndarray, *, width: int | None = None, profile: LinkProfile = DEFAULT_PROFILE
) -> Reception:
    """Decodes (lanes, n) words of 10 bits, first-sent bit lowest, at any alignment and skew.

    ``width`` serves frames whose embedded line is lost. No contents make this raise.
    """
    if capture.ndim != 2 or not 1 <= len(capture) <= max(LANE_COUNTS):
        raise ValueError(f"a capture's shape is (1 to 8 lanes, symbols), not {capture.shape}")
    if capture.dtype != np.uint16 or capture.max(initial=0) >> 10:
        raise ValueError("a capture holds 10-bit words as uint16")

    errors = LinkErrors()
    lines = (
        line
        for stretch in stretches(capture, errors, profile)
        for line in read_lines(deframe(stretch, errors, profile), errors, profile)
    )
    drafts = list(_drafts(lines, errors, profile))
    widths = {(draft.pixel_bits, draft.length): draft.size[0] for draft in drafts if draft.size}

    frames, budget = [], pixel_budget(capture)
    for draft in drafts:
        columns, source = _width(draft, width, widths.get((draft.pixel_bits, draft.length)))
        rows = draft.size[1] if draft.size else max(draft.rows, default=-1) + 1
        # A narrow row still costs its flags, and its place in a report.
        cost = rows * max(columns, 64)
        if rows and 0 < columns <= MAX_WIDTH and cost <= budget:
            budget -= cost
            frames.append(_frame(draft, rows, columns, source, errors, profile))
        else:
            errors.dropped_frames += 1
    return Reception(frames, errors)


@dataclass
class _Draft:
    """The lines of one frame. ``length`` is that of most payloads; ``size`` is (width, height)."""

    last: Header
    edge_lines: dict[int, Line]
    rows: dict[int, Line] = field(default_factory=dict)
    length: int = 0
    size: tuple[int, int] | None = None
    embedded: np.ndarray | None = None

    @property
    def pixel_bits(self) -> int:
        return self.last.pixel_bits

    def continues_with(self, header: Header) -> bool:
        last = self.last
        if last.embedded or (last.frame_count, last.pixel_bits) != (
            header.frame_count,
            header.pixel_bits,
        ):
            return False
        later = header.line_number > last.line_number
        return bool(header.embedded) or (later and not (last.frame_end or header.frame_start))

    def close(self, embedded: Line | None, profile: LinkProfile) -> "_Draft":
        lengths = Counter(len(line.payload) for line in self.rows.values() if line.good)
        proven = bool(lengths)
        lengths = lengths or Counter(len(line.payload) for line in self.rows.values())
        del lengths[0]
        self.length = max(lengths, key=lengths.__getitem__, default=0)

        count = embedded.header.embedded_words if embedded and embedded.good else 0
        if not embedded or count < PREAMBLE_WORDS:
            return self
        if len(embedded.payload) != payload_bytes(2 * count, 16):
            return self
        halves = unpack(embedded.payload[None], 2 * count, 16, profile)[0]
        words = halves.astype(">u2").view(">u4").astype(np.uint32)
        width, height = divmod(int(words[1]), 1 << 16)
        length = payload_bytes(width, self.pixel_bits)
        if (
            words[0] == EMBEDDED_VERSION << 24 | self.pixel_bits << 16 | count - PREAMBLE_WORDS
            and 0 < width <= MAX_WIDTH
            and max(self.rows, default=0) < height <= MAX_HEIGHT
            and (length in lengths or not proven)
        ):
            self.length, self.size, self.embedded = length, (width, height), words[PREAMBLE_WORDS:]
        return self


def _drafts(lines: Iterable[Line], errors: LinkErrors, profile: LinkProfile) -> Iterator[_Draft]:
    draft = None
    # A frame's first edge line comes before its first row.
    edge_lines: dict[int, Line] = {}
    edge_frame = None
    for line in lines:
        header = line.header
        if header.frame_count != edge_frame:
            edge_lines, edge_frame = {}, header.frame_count
        if header.embedded and header.data_id == profile.edge_data_id:
            edge_lines[header.line_number - profile.first_line] = line
            continue
        if not header.embedded and not header.line_valid:
            continue  # Blanking, which this project's transmitter does not send.
        if not header.embedded and header.line_number < profile.first_line:
            errors.lost_headers += 1
            continue
        if draft is None or not draft.continues_with(header):
            if draft is not None and not draft.last.embedded:
                yield draft.close(None, profile)
            # Training sets the count to 0, so a step to 0 is no gap.
            if draft is not None and header.frame_count:
                step = header.frame_count - draft.last.frame_count
                errors.missing_frames += max(0, step % (1 << profile.header.frame_count.bits) - 1)
            draft = _Draft(header, edge_lines)
        draft.last = header
        if header.embedded:
            yield draft.close(line, profile)
            edge_frame = None
        else:
            draft.rows[header.line_number - profile.first_line] = line
    if draft is not None and not draft.last.embedded:
        yield draft.close(None, profile)


def _width(draft: _Draft, given: int | None, neighbour: int | None) -> tuple[int, WidthSource]:
    if draft.size:
        return draft.size[0], "embedded"
    if given and draft.length in (0, payload_bytes(given, draft.pixel_bits)):
        return given, "given"
    if neighbour:
        return neighbour, "neighbour"
    return min(widest_row(draft.length, draft.pixel_bits), MAX_WIDTH), "payload"


def _frame(
    draft: _Draft,
    height: int,
    width: int,
    width_from: WidthSource,
    errors: LinkErrors,
    profile: LinkProfile,
) -> Frame:
    length = payload_bytes(width, draft.pixel_bits)
    fitting = [row for row, line in draft.rows.items() if len(line.payload) == length]
    pixels = np.zeros((height, width), np.uint16)
    step = max(1, _STRIP_PIXELS // width)
    for first in range(0, len(fitting), step):
        rows = fitting[first : first + step]
        payloads = np.array([draft.rows[row].payload for row in rows])
        pixels[rows] = unpack(payloads, width, draft.pixel_bits, profile)

    good, arrived = np.zeros((2, height), bool)
    good[fitting] = [draft.rows[row].good for row in fitting]
    arrived[list(draft.rows)] = True
    errors.length += sum(len(line.payload) not in (0, length) for line in draft.rows.values())
    errors.bad_lines += int(np.count_nonzero(arrived & ~good))
    errors.missing_lines += height - len(draft.rows)
    errors.lost_embedded += draft.embedded is None
    last = draft.last
    return Frame(
        pixels=pixels,
        good=good,
        arrived=arrived,
        embedded=draft.embedded,
        pixel_bits=last.pixel_bits,
        protection=Protection(last.protection),
        count=last.frame_count,
        width_from=width_from,
        edges=read_edges(draft.edge_lines, draft.embedded, pixels.shape, errors, profile),
    )
