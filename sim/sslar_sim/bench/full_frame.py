"""Whole large frames through the RTL, from an empty build cache, beside an earlier release."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sslar_hdl.presets import PRESETS
from sslar_sim.bench.process import Cost, timed_run
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress

_PHOTOGRAPH = ("--size", "4032x3024")
_UHD = ("--preset", "uhd")
_UHD_CLOCKS = ("--clock-ratio", "20")
_NARROW = 800, 216
_LEAST_GAIN = 1.7


def measure(progress: Progress, against: Path | None = None) -> list[Table]:
    """``against`` is a checkout. It runs at the same time, so that both meet the same load."""

    def beside(arguments: tuple[str, ...], *more: tuple[str, ...]) -> list[Cost | None]:
        with ThreadPoolExecutor(1) as pool:
            theirs = against and pool.submit(timed_run, arguments, cold=True, checkout=against)
            ours = [timed_run(arguments + each, cold=True) for each in ((), *more)]
            return [theirs.result() if theirs else None, *ours]

    progress.stage("A 4032x3024 photograph", slow=True)
    old_photograph, photograph = beside(_PHOTOGRAPH)
    progress.stage("A whole frame of uhd, on one clock and on two", slow=True)
    old_uhd, uhd, two_clocks = beside(_UHD, _UHD_CLOCKS)
    assert photograph
    assert uhd
    assert two_clocks
    progress.stage("A narrow frame of uhd", slow=True)
    narrow = timed_run([*_UHD, "--size", "{}x{}".format(*_NARROW)])

    rows = [
        _row("4032×3024 on `thesis`", photograph, old_photograph),
        _row("8192×2160 on `uhd`", uhd, old_uhd),
        # Its rows wait for the links, so it has over three times the clocks of the release's frame.
        _row("The same on two clocks", two_clocks, None),
    ]
    headings = "Frame", "Values compared", "Mismatches", "CPU minutes", "Minutes", "GiB"
    wide_ms, narrow_ms = (
        1e3 * run.report["simulation_seconds"] / run.report["height"] for run in (uhd, narrow)
    )
    wider = PRESETS["uhd"].config.width / _NARROW[0]
    more: list[Row] = [
        ("Frames a second on two clocks", Figure(two_clocks.report["frame_rate"], "{:.1f}", 120)),
        (
            f"A row's simulation, for {wider:.1f}× the width",
            Figure(wide_ms / narrow_ms, "{:.1f}×", most=11),
        ),
    ]
    return [
        Table("Whole frames, with their builds", (*headings, "The earlier release", "Gain"), rows),
        Table("The uhd preset", ("Case", "Measured"), more),
    ]


def _row(name: str, ours: Cost, theirs: Cost | None) -> Row:
    earlier: Row = ("", "")
    if theirs:
        gain = Figure(theirs.cpu_seconds / ours.cpu_seconds, "{:.2f}×", _LEAST_GAIN)
        earlier = Figure(theirs.cpu_seconds / 60, "{:.1f}"), gain
    return (
        name,
        Figure(ours.report["compared"]),
        Figure(ours.report["mismatches"], most=0),
        Figure(ours.cpu_seconds / 60, "{:.1f}"),
        Figure(ours.seconds / 60, "{:.1f}", most=15),
        Figure(ours.memory / 2**30, "{:.2f}", most=4),
        *earlier,
    )
