"""The fault campaign: seeded damage through the numpy receiver and the RTL receiver alike.

``sslar bench faults`` prints its tables.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from sslar_hdl.link_profile import DEFAULT_PROFILE, PREAMBLE_WORDS
from sslar_hdl.registers.link import Protection
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.link.faults import FAULTS, PIXEL_BITS, WIDTH, Specimen
from sslar_sim.link.receiver_rig import ReceiverRig, RtlReceiver
from sslar_sim.model.link.receiver import receive

#: With 11 faults and 4 protections, 11,000 faults in all.
FULL_TRIALS = 250

_LANES = (1, 2, 4, 6, 8)
_TRIALS_PER_SPECIMEN = 10

#: What a receiver gave as good, by frame and row. The embedded words are row ``None``.
_Delivered = Iterable[tuple[int, int | None, np.ndarray]]


@dataclass
class Tally:
    """What became of the damaged frames.

    Attributes
    ----------
    intact: every line came out good and right.
    flagged: some lines came out bad or not at all, and every good one was right.
    escaped: a line came out good, but wrong.
    spread: the capture's other frame was not intact. This counts beside one of the three above.
    """

    intact: int = 0
    flagged: int = 0
    escaped: int = 0
    spread: int = 0


@dataclass(frozen=True)
class Outcome:
    """One row of the campaign's table."""

    fault: str
    protection: Protection
    trials: int
    model: Tally = field(default_factory=Tally)
    rtl: Tally = field(default_factory=Tally)


def run_campaign(
    trials: int = FULL_TRIALS,
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Outcome]:
    """Tries each fault ``trials`` times with each protection, on 1, 2, 4, 6 and 8 lanes in turn.

    The RTL receiver runs on Verilator, and is never reset. ``progress`` is told of each row.
    """
    table = []
    cases = list(product(enumerate(FAULTS), Protection))
    with VerilatorDevice(ReceiverRig(max(_LANES))) as device:
        rtl = RtlReceiver(device)
        for (number, fault), protection in cases:
            rng = np.random.default_rng([seed, number, protection])
            outcome = Outcome(fault.name, protection, trials)
            specimens: dict[int, Specimen] = {}
            for trial in range(trials):
                turn, lanes = trial // len(_LANES), _LANES[trial % len(_LANES)]
                if turn % _TRIALS_PER_SPECIMEN == 0:
                    specimens[lanes] = Specimen.make(rng, lanes, protection)
                specimen = specimens[lanes]
                capture = fault.damage(specimen, rng)
                sent = specimen.frames, specimen.embedded
                judge(outcome.model, _from_model(capture), *sent, fault.frame)
                judge(outcome.rtl, _from_rtl(rtl, capture), *sent, fault.frame)
            table.append(outcome)
            progress(len(table), len(cases))
    return table


def _from_model(capture: np.ndarray) -> _Delivered:
    for frame in receive(capture, width=WIDTH).frames:
        for row in np.flatnonzero(frame.good).tolist():
            yield frame.count, row, frame.pixels[row]
        if frame.embedded is not None:
            yield frame.count, None, frame.embedded


def _from_rtl(rtl: RtlReceiver, capture: np.ndarray) -> _Delivered:
    for line in rtl.play(capture, width=WIDTH, pixel_bits=PIXEL_BITS):
        header = line.header
        if line.good and header.embedded:
            words = line.pixels[0::2] << 16 | line.pixels[1::2]
            yield header.frame_count, None, words[PREAMBLE_WORDS:]
        elif line.good:
            yield header.frame_count, header.line_number - DEFAULT_PROFILE.first_line, line.pixels


def judge(tally: Tally, delivered: _Delivered, frames: Any, embedded: Any, damaged: int) -> None:
    """Counts what became of two frames and their embedded words, of which one was ``damaged``."""
    lines = len(frames[0]) + 1
    sent: dict[tuple[int, int | None], np.ndarray] = {}
    for number, frame in enumerate(frames):
        sent |= {(number, row): pixels for row, pixels in enumerate(frame)}
        sent[number, None] = embedded[number]

    right, escaped = [0, 0], False
    for number, row, values in delivered:
        if np.array_equal(sent.pop((number, row), ()), values) and len(values):
            right[number] += 1
        else:
            escaped = True
    tally.escaped += escaped
    tally.intact += not escaped and right[damaged] == lines
    tally.flagged += not escaped and right[damaged] < lines
    tally.spread += right[1 - damaged] < lines
