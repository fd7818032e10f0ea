"""The receiver's link layer: from aligned symbols to the bytes of each packet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sslar_hdl.link_profile import CODE_SYMBOLS, CONTROL, LinkProfile
from sslar_sim.model.link import line_code
from sslar_sim.model.link.alignment import Stretch
from sslar_sim.model.link.errors import LinkErrors


@dataclass(frozen=True)
class Deframed:
    """The packets of a stretch.

    Attributes
    ----------
    data: the bytes of all packets, one after another, without Pads.
    edges: packet ``n`` is ``data[edges[n]:edges[n + 1]]``.
    ended: whether each packet has its End.
    suspects: for each packet in which the line code shows damage, ranges of places in it. At least
        one byte in each range is damaged.
    """

    lanes: int
    data: np.ndarray
    edges: np.ndarray
    ended: np.ndarray
    suspects: dict[int, list[range]]


def deframe(stretch: Stretch, errors: LinkErrors, profile: LinkProfile) -> Deframed:
    """Finds each packet's End, drops its Pads, and joins the lanes."""
    entries = line_code.decode(stretch.symbols)
    characters = line_code.characters_of(entries)
    lanes, length = characters.shape

    limits = np.append(stretch.starts[1:], length)
    firsts = np.minimum(stretch.starts + CODE_SYMBOLS, limits)
    ends = np.append(np.flatnonzero(_begins(characters, profile.end)), length)
    afters = np.minimum(ends[np.searchsorted(ends, firsts)], limits)
    ended = afters < limits

    bounds = np.stack([firsts, afters], axis=1).ravel()
    inside = np.repeat(np.arange(len(bounds) + 1) % 2 == 1, np.diff([0, *bounds, length]))
    pads = _begins(characters, profile.pad) & inside
    kept = inside.copy()
    for step in range(CODE_SYMBOLS):
        kept[step:] &= ~pads[: max(0, length - step)]

    columns = np.stack(list(characters.astype(np.uint8)), axis=1)
    data = columns.view(f"V{lanes}")[:, 0][kept].view(np.uint8)
    counts = [np.count_nonzero(kept[a:b]) for a, b in zip(firsts, afters, strict=True)]
    edges = np.cumsum([0, *counts]) * lanes

    # What each column should hold, where that is a control code.
    due = np.zeros(length + CODE_SYMBOLS, np.uint16)
    pad_places = np.flatnonzero(pads)
    for step in range(CODE_SYMBOLS):
        due[pad_places + step] = profile.pad[step]
        due[afters[ended] + step] = profile.end[step]
    control = due[:length] != 0
    wrong = (characters >= CONTROL) & kept | (characters != due[:length]) & control

    spans = line_code.disparity_errors(entries)
    spans = spans[kept[spans[:, 2]] | control[spans[:, 2]]]
    errors.code += int(np.count_nonzero(wrong))
    errors.disparity += len(spans)
    suspects = _suspects(wrong, spans, kept, firsts, edges) if len(spans) or wrong.any() else {}
    return Deframed(lanes, data, edges, ended, suspects)


def _begins(characters: np.ndarray, code: Sequence[int]) -> np.ndarray:
    """Where most symbols, over all lanes, say that ``code`` begins."""
    lanes, length = characters.shape
    votes = np.zeros((lanes, length), np.uint8)
    for step, character in enumerate(code):
        votes[:, : max(0, length - step)] += (characters[:, step:] == character).view(np.uint8)
    return votes.sum(axis=0, dtype=np.uint8) > lanes * CODE_SYMBOLS // 2


def _suspects(
    wrong: np.ndarray, spans: np.ndarray, kept: np.ndarray, firsts: np.ndarray, edges: np.ndarray
) -> dict[int, list[range]]:
    lanes, length = wrong.shape
    places = np.flatnonzero(wrong)
    # A disparity error adds nothing if its span holds a symbol that is known to be wrong.
    lane, since, at = spans.T
    before = np.searchsorted(places, lane * length + since)
    spans = spans[before == np.searchsorted(places, lane * length + at, side="right")]
    lane, at = np.divmod(places, length)
    lane, since, at = np.vstack([np.stack([lane, at, at], axis=1), spans]).T

    columns = np.flatnonzero(kept)
    packet = np.searchsorted(firsts, at, side="right") - 1
    first = np.searchsorted(columns, since) * lanes + lane - edges[packet]
    after = np.searchsorted(columns, at, side="right") * lanes - edges[packet]
    suspects: dict[int, list[range]] = {}
    for index, start, stop in np.stack([packet, first, after], axis=1)[first < after].tolist():
        suspects.setdefault(index, []).append(range(start, stop, lanes))
    return suspects
