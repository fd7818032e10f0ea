"""The framing block: the time that a line takes on its pins, and its fault campaign."""

import numpy as np

from sslar_hdl._lvds_format import CLOCK_BITS, START_CODES, WORD_LENGTHS
from sslar_hdl.config import MAX_LVDS_PORTS, CoreConfig
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.link._lvds.campaign import Outcome, run_campaign
from sslar_sim.link._lvds.faults import FAULTS
from sslar_sim.link._lvds.transmitter_rig import TransmitterRig, send
from sslar_sim.model._lvds.alignment import stretches
from sslar_sim.model._lvds.transmitter import count_mismatches
from sslar_sim.model._lvds.words import words_at
from sslar_sim.progress import Progress

#: The framing block of ``vision250``, without the rest of its build.
CONFIG = CoreConfig(width=2560, bits=12, pixels_per_clock=16, lvds_ports=MAX_LVDS_PORTS)
#: The words of the embedded line. That preset's has no more.
WORDS = 128

_ROWS = 17
#: A row's pixels, their bits, the active ports, and the most clocks that its line may take.
_LINES = (
    (2560, 12, 24, 165),
    (2560, 10, 20, 165),
    (2560, 8, 16, 165),
    (2560, 12, 12, None),
    (640, 10, 24, 85),
    (640, 10, 10, 85),
)
_MOST_TAIL_CLOCKS = 300
_RECEIVERS = {"model": "numpy receiver", "rtl": "RTL receiver"}


def measure(progress: Progress) -> list[Table]:
    """Both, from the RTL."""
    progress.stage("Timing the framing block")
    times = line_times()
    progress.stage("Injecting faults", len(FAULTS) * len(WORD_LENGTHS))
    return [times, *tables_of(run_campaign(advance=progress.advance))]


def line_times() -> Table:
    """The source offers a beat in every clock, so the transmitter sets the pace if it is slower."""
    rng, rows = np.random.default_rng(0), list[Row]()
    with VerilatorDevice(TransmitterRig(CONFIG, WORDS)) as device:
        for width, bits, ports, most in _LINES:
            frame = rng.integers(0, 1 << bits, (_ROWS, width))
            sent = send(device, [frame], bits, ports=ports)
            alone = send(device, [frame[:1]], bits, ports=ports)
            capture = sent.capture[: 1 + ports]
            wrong = count_mismatches(capture, [frame], sent.embedded, ports=ports, pixel_bits=bits)
            rows.append(
                (
                    *map(str, (width, bits, ports)),
                    Figure(_line_clocks(capture), "{:.2f}", most=most),
                    Figure(alone.tails[0], most=most and _MOST_TAIL_CLOCKS),
                    Figure(wrong, most=0),
                )
            )
    headings = "Pixels", "Bits", "Ports", "Clocks a line", "Clocks to idle", "Mismatches"
    return Table("The framing block at 16 pixels a clock", headings, rows)


def _line_clocks(capture: np.ndarray) -> float:
    """The mean time from one row's start code to the next's."""
    *_, (firsts, count, length, _) = stretches(capture)
    sync = words_at(capture[:1], firsts[:1], count, length)[:, 0]
    starts = np.flatnonzero(np.isin(sync, [code % (1 << length) for code in START_CODES]))
    return float(np.diff(starts[:_ROWS]).mean()) * length / CLOCK_BITS


def tables_of(outcomes: list[Outcome]) -> list[Table]:
    """The outcomes of each fault, pooled over the word lengths, and the totals that must hold."""
    rows: list[Row] = []
    for fault in FAULTS:
        ours = [outcome for outcome in outcomes if outcome.fault == fault.name]
        counts = [
            [_total(ours, receiver, kind) for kind in ("intact", "flagged", "escaped")]
            for receiver in _RECEIVERS
        ]
        rows.append((fault.name, *(" / ".join(map(str, each)) for each in counts)))
    faults = Figure(sum(outcome.trials for outcome in outcomes))
    differing = Figure(sum(outcome.differing for outcome in outcomes), most=0)
    totals: list[Row] = [
        (
            name,
            faults,
            Figure(_total(outcomes, receiver, "escaped"), most=0),
            Figure(_total(outcomes, receiver, "spread"), most=0),
            differing,
        )
        for receiver, name in _RECEIVERS.items()
    ]
    headings = "Receiver", "Faults", "Escaped", "Reached the other frame", "Unlike the other"
    return [
        Table("On LVDS ports: intact / flagged / escaped", ("Fault", *_RECEIVERS.values()), rows),
        Table("In all", headings, totals),
    ]


def _total(outcomes: list[Outcome], receiver: str, kind: str) -> int:
    return sum(getattr(getattr(outcome, receiver), kind) for outcome in outcomes)
