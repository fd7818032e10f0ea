"""The 5.2-megapixel sensor's frames a second, from two whole frames of the RTL."""

from sslar_sim.bench.process import Cost, timed_run
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.errors import SimulationError
from sslar_sim.progress import Progress

_SENSOR = ("--preset", "vision250", "--noise", "typical", "--frames", "2")
#: More arguments, and the paper's frames a second.
_CASES = {
    "2560×2048, 12 bits": ((), 250),
    "640×480 window, 10 bits": (("--bits", "10", "--readout-window", "960,784,640,480"), 2030),
}
_CORRECTIONS = ("vfpn_enable", "hfpn_enable", "defect_count")


def measure(progress: Progress) -> list[Table]:
    """Each run starts from an empty build cache."""
    rows = []
    for name, (more, least) in _CASES.items():
        progress.stage(f"vision250, {name}", slow=True)
        rows.append(_row(name, timed_run([*_SENSOR, *more], cold=True), least))
    headings = "Frame", "Row, µs", "Start to start, clocks", "Frames a second", "Mismatches"
    title = "vision250 with typical noise, and VFPN, HFPN and defects corrected"
    return [Table(title, (*headings, "CPU minutes", "Minutes", "GiB"), rows)]


def _row(name: str, cost: Cost, least: int) -> Row:
    report = cost.report
    if off := [each for each in _CORRECTIONS if not report["registers"][each]]:
        raise SimulationError(f"The run had {off[0]} at 0.")
    (period,) = report["frame_period_clocks"]
    first, second, *_ = report["row_starts"][0]
    return (
        name,
        Figure((second - first) / report["clock_mhz"], "{:.3f}"),
        Figure(period),
        Figure(1e6 * report["clock_mhz"] / period, "{:,.1f}", least),
        Figure(report["mismatches"], most=0),
        Figure(cost.cpu_seconds / 60, "{:.1f}"),
        Figure(cost.seconds / 60, "{:.1f}", most=10),
        Figure(cost.memory / 2**30, "{:.2f}", most=4),
    )
