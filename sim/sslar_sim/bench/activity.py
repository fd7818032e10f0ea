"""Switching activity: hybrid against conventional counters, and look-ahead against a plain ramp."""

from dataclasses import astuple, replace

from sslar_sim.bench.scenes import photograph
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress
from sslar_sim.run._planning import plans_of
from sslar_sim.run.activity import Activity
from sslar_sim.run.job import DEFAULT_PHOTOGRAPH
from sslar_sim.settings.settings import Settings

_HEADINGS = ("Counter toggles", "Memory toggles", "Clock enables", "Shared wires", "Comparators")

# Only the column bank is measured, so the rest of the core is left out.
_COUNTERS = Settings(preset="uhd", size=(496, 64), dual_row=False, lanes=0, reset_range=256)
_LATCHES = Settings(size=(200, 150), dip=("none",), lanes=0, mode=0)


def measure(progress: Progress) -> list[Table]:
    """On the bundled photograph. Counting columns have the typical sensor's comparator offsets."""
    offset = replace(_COUNTERS, column_offset_noise=120, calibration="off")
    counters = {name: replace(offset, columns=name) for name in ("counter", "hybrid")}
    latches = {name: replace(_LATCHES, ramp=name) for name in ("ssr", "sslar")}
    return [
        _table("Events a pixel: 496×64, 12 bits, with CDS", counters, progress, least=10),
        _table("Events a pixel: latch columns, 200×150, 10 bits, mode 0", latches, progress),
    ]


def _table(
    title: str, cases: dict[str, Settings], progress: Progress, least: float | None = None
) -> Table:
    rows: list[Row] = []
    counts = []
    for name, settings in cases.items():
        plan, _ = plans_of(photograph(DEFAULT_PHOTOGRAPH, settings)[None], None, settings)
        *events, down = astuple(Activity.of(plan, progress))
        rows.append((name, *(Figure(count, "{:,.1f}") for count in events), Figure(down, "{:.0%}")))
        counts.append(events)
    fewer = [
        Figure(before / after, "{:.1f}×", least=None if index else least) if after else ""
        for index, (before, after) in enumerate(zip(*counts, strict=True))
    ]
    return Table(title, ("", *_HEADINGS, "Powered down"), [*rows, ("fewer by", *fewer, "")])
