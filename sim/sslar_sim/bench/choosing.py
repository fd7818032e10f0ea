"""Which ramp is fastest, against the time constant and the width. docs/choosing.md shows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import inf

import numpy as np

from sslar_sim.bench import linearity
from sslar_sim.bench.cores import THESIS, Cores
from sslar_sim.bench.fastest import RAMPS, Point, Remedy, Search, measured
from sslar_sim.bench.gain import HELD_OUT, photograph_path, scene
from sslar_sim.bench.table import Figure, Row, Table, ramp_label
from sslar_sim.errors import SimulationError
from sslar_sim.files.images import read_frames
from sslar_sim.progress import Progress
from sslar_sim.settings.input import InputSettings

QUALITIES = {"Lossless": inf, "55 dB": 55.0}
#: In clocks.
TAUS = (0, 0.5, 1, 2, 4, 8)
WIDTHS = (200, 512, 1024, 2592, 8192)
#: The remedies for the lag that a designer has in each case. Doing nothing is one of them.
CASES = {
    "Overdrive, τ known": (Remedy.KNOWN,),
    "Overdrive, τ 10% longer than assumed": (Remedy.WRONG, Remedy.NONE),
    "No overdrive": (Remedy.NONE, Remedy.WAITS),
}

_ROWS = 24
#: What the RTL converts again: at the thesis's width every ramp, without lag and with this one; and
#: at this width the ramps of one clock a tick. Each further width would take three more builds.
_CONFIRMED_TAU, _CONFIRMED_WIDTH, _CONFIRMED_WIDE = 2, 2592, ("ssr", "stream")
_BITS = THESIS.config.bits


@dataclass(frozen=True)
class Curve:
    """A technique's fastest point at each place on an axis, where it reaches the quality.

    ``confirmed`` are the places whose points the RTL has given too.
    """

    points: dict[float, Point]
    confirmed: frozenset[float] = frozenset()


def measure(progress: Progress) -> list[Table]:
    """The golden model chooses the settings, and the RTL converts a sample of them again."""
    progress.stage("Choosing: against the time constant")
    by_tau = against_tau()
    progress.stage("Choosing: against the width")
    by_width = against_width()
    progress.stage("Choosing: linearity")
    first = next(iter(CASES))
    return [
        _settings_table({quality: by_tau[quality, first] for quality in QUALITIES}),
        *(_clocks_table(f"{q}. {case}", "τ = {:g}", TAUS, c) for (q, case), c in by_tau.items()),
        *(_clocks_table(q, "{:,} columns", WIDTHS, c) for q, c in by_width.items()),
        linearity.table(),
    ]


@cache
def against_tau() -> dict[tuple[str, str], dict[str, Curve]]:
    """By quality and case, and then by ramp, on the middle rows of the held-out photographs."""
    scenes = [middle_rows(scene(name)) for name in HELD_OUT]
    found: dict[tuple[str, str], dict[str, Curve]] = {key: {} for key in product(QUALITIES, CASES)}
    with Cores() as cores:
        for (quality, least_db), ramp in product(QUALITIES.items(), RAMPS):
            search = Search(ramp, scenes, least_db)
            # Without a lag, the cases are all one.
            ideal = _curve({0: search.fastest()}, [0], lambda tau: scenes, cores)
            for case, remedies in CASES.items():
                points = {tau: search.fastest(tau, remedies) for tau in TAUS[1:]}
                lagging = _curve(points, [_CONFIRMED_TAU], lambda tau: scenes, cores)
                found[quality, case][ramp] = Curve(
                    ideal.points | lagging.points, ideal.confirmed | lagging.confirmed
                )
    return found


@cache
def against_width() -> dict[str, dict[str, Curve]]:
    """By quality, and then by ramp, behind an ideal front end."""
    # The photograph of text has too few pixels for the widest rows.
    names = [name for name in HELD_OUT if name != "text.png"]
    scenes: dict[float, list[np.ndarray]] = {
        width: [wide_scene(name, width) for name in names] for width in WIDTHS
    }
    found: dict[str, dict[str, Curve]] = {quality: {} for quality in QUALITIES}
    with Cores() as cores:
        for (quality, least_db), ramp in product(QUALITIES.items(), RAMPS):
            points = {at: Search(ramp, each, least_db).fastest() for at, each in scenes.items()}
            sample = [THESIS.config.width, *[_CONFIRMED_WIDTH] * (ramp in _CONFIRMED_WIDE)]
            found[quality][ramp] = _curve(points, sample, scenes.__getitem__, cores)
    return found


def middle_rows(levels: np.ndarray) -> np.ndarray:
    """The rows of a photograph on which a study of many settings runs."""
    return levels[(len(levels) - _ROWS) // 2 :][:_ROWS]


def wide_scene(name: str, width: int) -> np.ndarray:
    """Rows of this width in which every pixel is a different one of the photograph's.

    A wider photograph is shrunk. Any other has 8 bits, and would leave three codes in four unused,
    so seeded noise stands for the bits that it lacks.
    """
    path = photograph_path(name)
    levels = read_frames(path, _BITS).levels[0]
    rows, columns = levels.shape
    if columns > width:
        size = InputSettings(size=(width, rows * width // columns))
        return middle_rows(read_frames(path, _BITS, size).levels[0])
    half = 1 << _BITS - 9
    noisy = levels + np.random.default_rng(0).integers(-half, half, levels.shape)
    return side_by_side(noisy.clip(0, 2**_BITS - 1).astype(np.uint16), width, _ROWS)


def side_by_side(levels: np.ndarray, width: int, rows: int) -> np.ndarray:
    """Neighbouring bands of ``rows`` from a picture's middle, joined and cut to ``width``."""
    bands = -(-width // levels.shape[1])
    if (spare := len(levels) - bands * rows) < 0:
        raise ValueError(f"the picture has too few pixels for {rows} rows of {width}")
    return np.hstack(np.split(levels[spare // 2 :][: bands * rows], bands))[:, :width]


def _curve(
    points: dict[float, Point | None],
    sample: Sequence[float],
    scenes_at: Callable[[float], list[np.ndarray]],
    cores: Cores,
) -> Curve:
    curve = Curve({at: point for at, point in points.items() if point})
    confirmed = frozenset(sample) & set(curve.points)
    for at in confirmed:
        if measured(point := curve.points[at], scenes_at(at), cores.take) != point:
            raise SimulationError(f"The RTL does not confirm {point}.")
    return replace(curve, confirmed=confirmed)


def _settings_table(curves: dict[str, dict[str, Curve]]) -> Table:
    rows: list[Row] = []
    for quality, by_ramp in curves.items():
        for point in (curve.points[0] for curve in by_ramp.values() if curve.points):
            decibels = "" if point.psnr_db == inf else Figure(point.psnr_db, "{:.1f} dB")
            clocks = Figure(point.clocks), Figure(point.longest)
            rows.append((quality, ramp_label(point.choice), decibels, *clocks))
    headings = "Quality", "Fastest setting", "PSNR", "Clocks a row", "Longest row"
    return Table("Each ramp at 200 columns, without lag, on the RTL", headings, rows)


def _clocks_table(title: str, form: str, axis: Sequence[float], curves: dict[str, Curve]) -> Table:
    def cell(curve: Curve, at: float) -> str | Figure:
        mark = "*" * (at in curve.confirmed)
        return Figure(curve.points[at].clocks, "{:,.0f}" + mark) if at in curve.points else "none"

    rows = [(ramp, *(cell(each, at) for at in axis)) for ramp, each in curves.items()]
    title += ": clocks a row on the golden model, with * where the RTL confirmed them"
    return Table(title, ("Ramp", *map(form.format, axis)), rows)
