"""The receiver: from a capture of the LVDS channels to frames."""

from dataclasses import dataclass, field

import numpy as np

from sslar_hdl._lvds_format import EMBEDDED_WORD_BYTES, HEADER_FIELDS
from sslar_hdl.config import MAX_LVDS_PORTS
from sslar_hdl.registers.link import Protection
from sslar_sim.model._lvds.lines import Line, lines_in
from sslar_sim.model._lvds.words import Header
from sslar_sim.model.link.errors import LinkErrors
from sslar_sim.model.link.receiver import Frame, Reception, pixel_budget


@dataclass
class _Draft:
    """The lines of one frame, so far. ``latest`` is the last header that could be trusted."""

    latest: Header
    width: int = 0
    rows: dict[int, Line] = field(default_factory=dict)
    embedded: Line | None = None

    @property
    def height(self) -> int:
        return self.latest.line + (not self.latest.embedded)

    def is_of(self, header: Header) -> bool:
        same = (header.frame, header.pixel_bits) == (self.latest.frame, self.latest.pixel_bits)
        return same and (bool(header.embedded) or self.width in (0, header.width))

    def goes_on_with(self, header: Header) -> bool:
        return self.is_of(header) and not self.embedded and header.line > self.latest.line

    def has_room_for(self, line: Line) -> bool:
        """Whether a row whose header is in doubt is just what this frame lacks."""
        header = line.header
        lacks = header.line < self.height and header.line not in self.rows
        return lacks and self.is_of(header) and len(line.pixels) == self.width > 0


def receive(capture: np.ndarray) -> Reception:
    """Decodes the sync channel and the active ports. No contents make this raise."""
    if capture.dtype != np.uint8 or capture.ndim != 2 or not 1 < len(capture) <= 1 + MAX_LVDS_PORTS:
        raise ValueError(
            f"a capture is uint8 of (2 to {1 + MAX_LVDS_PORTS} channels, clocks), "
            f"not {capture.dtype} of {capture.shape}"
        )
    return reception_of(lines_in(capture), capture)


def reception_of(lines: list[Line], capture: np.ndarray) -> Reception:
    """The frames that a capture's lines make up."""
    errors = LinkErrors(
        code=sum(not line.in_step for line in lines),
        length=sum(not line.suits for line in lines),
        crc=sum(bool(line.bad_ports.any()) for line in lines),
    )
    frames, budget = [], pixel_budget(capture)
    for draft in _drafts(lines, errors):
        # A narrow row still costs its flags, and its place in a report.
        cost = draft.height * max(draft.width, 64)
        if draft.rows and cost <= budget:
            budget -= cost
            frames.append(_frame(draft, errors))
        else:
            errors.dropped_frames += 1
    by_port = sum((line.bad_ports for line in lines), np.zeros(len(capture) - 1, int))
    return Reception(frames, errors, tuple(by_port.tolist()))


def _drafts(lines: list[Line], errors: LinkErrors) -> list[_Draft]:
    drafts: list[_Draft] = []
    in_doubt = []
    for line in lines:
        header = line.header
        if not line.placed:
            in_doubt.append((line, len(drafts)))
            continue
        if not (drafts and drafts[-1].goes_on_with(header)):
            # The count starts again at 0 whenever the link is enabled.
            if drafts and header.frame not in (0, drafts[-1].latest.frame):
                skipped = header.frame - drafts[-1].latest.frame - 1
                errors.missing_frames += skipped % (1 << HEADER_FIELDS["frame"])
            drafts.append(_Draft(header))
        draft = drafts[-1]
        draft.latest = header
        if header.embedded:
            draft.embedded = line
        else:
            draft.rows[header.line], draft.width = line, header.width

    for line, after in in_doubt:
        near = drafts[max(after - 1, 0) : after + 1] * (not line.header.embedded)
        if home := next((draft for draft in near if draft.has_room_for(line)), None):
            home.rows[line.header.line] = line
        else:
            errors.lost_headers += 1
    return drafts


def _frame(draft: _Draft, errors: LinkErrors) -> Frame:
    bits, tail = draft.latest.pixel_bits, draft.embedded
    pixels = np.zeros((draft.height, draft.width), np.uint16)
    good, arrived = np.zeros((2, draft.height), bool)
    for row, line in draft.rows.items():
        pixels[row], good[row], arrived[row] = line.pixels & (1 << bits) - 1, line.good, True
    embedded = None
    if tail and tail.good and len(tail.pixels) % EMBEDDED_WORD_BYTES == 0:
        embedded = tail.pixels.astype(np.uint8).view("<u4").astype(np.int64)

    errors.bad_lines += int((arrived & ~good).sum())
    errors.missing_lines += int((~arrived).sum())
    errors.lost_embedded += embedded is None
    return Frame(
        pixels, good, arrived, embedded, bits, Protection.CRC, draft.latest.frame, "header"
    )
