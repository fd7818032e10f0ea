"""Seeded damage through the numpy receiver and the RTL receiver alike."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from sslar_hdl._lvds_format import WORD_LENGTHS
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.link._lvds.faults import FAULTS, Specimen
from sslar_sim.link._lvds.receiver_rig import ReceivedLine, ReceiverRig, play
from sslar_sim.link.campaign import Tally, judge
from sslar_sim.model._lvds.lines import Line, lines_in
from sslar_sim.model._lvds.receiver import reception_of

#: With 14 faults and 3 word lengths, 2,520 faults in all.
FULL_TRIALS = 60
PORTS = (24, 20, 16, 7, 4, 1)
_TRIALS_PER_SPECIMEN = 10


@dataclass
class Outcome:
    """One cell of the campaign's table.

    ``differing`` counts the trials in which the two receivers did not give the same good lines,
    bit for bit, from the capture's first marker on.
    """

    fault: str
    length: int
    trials: int
    model: Tally = field(default_factory=Tally)
    rtl: Tally = field(default_factory=Tally)
    differing: int = 0


def run_campaign(
    trials: int = FULL_TRIALS, *, seed: int = 0, advance: Callable[[int], None] = lambda done: None
) -> list[Outcome]:
    """Tries each fault ``trials`` times at each word length, on each of ``PORTS`` in turn."""
    table = []
    with VerilatorDevice(ReceiverRig()) as device:
        for (number, fault), length in product(enumerate(FAULTS), WORD_LENGTHS):
            rng = np.random.default_rng([seed, number, length])
            outcome, specimens = Outcome(fault.name, length, trials), {}
            for trial in range(trials):
                turn, place = divmod(trial, len(PORTS))
                if turn % _TRIALS_PER_SPECIMEN == 0:
                    ports = max(PORTS[place], fault.fewest_ports)
                    specimens[place] = Specimen.make(rng, ports, length)
                specimen = specimens[place]
                capture, frame = fault.damage(specimen, rng)
                model, rtl = lines_in(capture), play(device, capture, length).lines
                sent = specimen.frames, specimen.embedded
                judge(outcome.model, _from_model(model, capture), *sent, frame)
                judge(outcome.rtl, _from_rtl(rtl), *sent, frame)
                outcome.differing += _good(each for each in model if not each.early) != _good(rtl)
            table.append(outcome)
            advance(1)
    return table


_Delivered = Iterator[tuple[int, int | None, np.ndarray]]


def _from_model(lines: list[Line], capture: np.ndarray) -> _Delivered:
    for frame in reception_of(lines, capture).frames:
        for row in np.flatnonzero(frame.good).tolist():
            yield frame.count, row, frame.pixels[row]
        if frame.embedded is not None:
            yield frame.count, None, frame.embedded


def _from_rtl(lines: list[ReceivedLine]) -> _Delivered:
    for header, pixels, good, _ in lines:
        if good and header.embedded:
            yield header.frame, None, pixels.astype(np.uint8).view("<u4")
        elif good:
            yield header.frame, header.line, pixels


def _good(lines: Iterable[Line | ReceivedLine]) -> list[tuple[object, list[int]]]:
    return [(line.header, line.pixels.tolist()) for line in lines if line.good]
