"""What the papers say of power, each beside the gates' figure."""

from dataclasses import replace

import numpy as np

from sslar_sim.bench.asic_runs import BARE, Runner, ratio, strips
from sslar_sim.bench.table import Figure, Row, Table, ramp_label
from sslar_sim.bench.thesis_chip import lit_to
from sslar_sim.run._planning import plans_of
from sslar_sim.settings.settings import Settings

#: The thesis lit its scene to this mean, and its s = 32 is this threshold.
_MEAN_CODE, _THRESHOLD = 412, 31
#: For each frame rate that it gives a power for: the step that we reach it with, and its claim.
_MODE_1 = {3: (16, "about 1.2×"), 6: (64, "under 0.9×")}
_COUNTERS = Settings(
    preset="uhd", size=(64, 48), dual_row=False, reset_range=256, clock_mhz=100, **BARE
)
#: The SAR paper's temporal noise in electrons. Times nJ a pixel, it is that paper's merit.
_NOISE = 5


def thesis_table(runner: Runner) -> Table:
    """All on the thesis preset's one gated core, at four clocks a tick."""
    levels = np.array([lit_to(strip, _MEAN_CODE) for strip in strips(Settings(), 6)])
    plain = runner.run(levels, Settings(ramp="ssr", step=1)).energy
    starts = plain.records[0].row_starts
    row_ticks = int(starts[1] - starts[0]) // 4
    cases = [({"step": 32, "threshold": _THRESHOLD, "mode": 0, "row_ticks": row_ticks}, "0.55×")]
    for speedup, (step, claim) in _MODE_1.items():
        threshold = _threshold_for(levels, step, plain.clocks / speedup)
        cases.append(({"step": step, "threshold": threshold}, claim))

    rows: list[Row] = []
    for options, claim in cases:
        found = runner.run(levels, Settings.load(None, ramp="sslar", **options)).energy
        powers = (
            ratio(found.milliwatts(getattr(found, part)), plain.milliwatts(getattr(plain, part)))
            for part in ("digital", "analog", "total")
        )
        name = ramp_label({k: v for k, v in options.items() if k != "row_ticks"})
        rows.append((name, ratio(found.frame_rate, plain.frame_rate), *powers, claim))
    title = f"The thesis's power, over its plain ramp's {plain.milliwatts(plain.total):.2f} mW here"
    headings = "sslar", "Frame rate", "Digital", "Analog", "Together", "The thesis"
    return Table(f"{title}, on {runner.library.name}", headings, rows)


def _threshold_for(levels: np.ndarray, step: int, clocks: float) -> int:
    """The one whose frames come nearest to so many clocks, on the model."""

    def distance(threshold: int) -> float:
        plan, _ = plans_of(levels, None, Settings(step=step, threshold=threshold))
        return abs(sum(record.clocks for record in plan.predict()[1]) - clocks)

    return min(range(0, 64, 2), key=distance)


def counters_table(runner: Runner) -> Table:
    """Both are gated alike: a gate a column, and another for the bits above its lowest three."""
    levels = strips(_COUNTERS, 2)
    runs = [runner.run(levels, replace(_COUNTERS, columns=kind)) for kind in ("counter", "hybrid")]
    figures = [
        (sum(run.energy.blocks["columns"].values()), run.energy.digital, run.area.value)
        for run in runs
    ]
    rows: list[Row] = [
        (name, Figure(columns), Figure(digital), Figure(area, "{:.3f}"))
        for name, (columns, digital, area) in zip(("counter", "hybrid"), figures, strict=True)
    ]
    rows.append(("hybrid over counter", *map(ratio, figures[1], figures[0])))
    title = f"Column counters: 64 columns, 12 bits, with CDS, on {runner.library.name}"
    return Table(title, ("", "Columns, pJ a pixel", "Whole core", "mm²"), rows)


def sar_table(runner: Runner) -> Table:
    """Speed is pixels a second, which is one over the time."""
    settings = Settings.load(None, preset="sar", **BARE)
    levels = strips(settings, 24)
    modes = "plain", "delta", "interpolate"
    runs = {mode: runner.run(levels, replace(settings, sar_mode=mode)).energy for mode in modes}
    plain = runs["plain"]
    rows: list[Row] = [
        (
            mode,
            *(ratio(found.frame_rate, runs[base].frame_rate) for base in ("delta", "plain")),
            Figure(found.digital, "{:.1f}"),
            Figure(found.analog, "{:.1f}"),
            ratio(found.digital, plain.digital),
            ratio(found.total, plain.total),
            Figure(_NOISE * found.total / 1000, "{:.2f}"),
        )
        for mode, found in runs.items()
    ]
    headings = "Mode", "Speed over delta", "over plain", "Digital pJ", "Analog pJ"
    more = "Digital over plain", "Both over plain", "Merit, e⁻·nJ (paper: 0.35)"
    return Table(f"SAR readout: 160 columns, on {runner.library.name}", (*headings, *more), rows)
