"""Two papers' figures for noise and range, beside what their presets give on the RTL."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sslar_sim.bench.scenes import on_the_rtl
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress
from sslar_sim.run import Result, Settings
from sslar_sim.run.setup import sensor_for

GAINS = 1, 2, 4
FITTED, FOLLOWS, BEYOND = "fitted", "follows", "beyond our physics"
FEW_COLUMNS = "follows, from too few black columns"
#: The vision sensor's table: each figure at the three gains, and how ours comes about.
PAPER = {
    "Temporal dynamic range, dB": ((64.46, FITTED), (61.47, FOLLOWS), (56.29, FITTED)),
    "Best SNR, dB": ((44.37, FITTED), (40.36, BEYOND), (37.54, BEYOND)),
    "Total dynamic range, dB": ((58.57, FOLLOWS), (54.86, FOLLOWS), (49.25, FOLLOWS)),
    "DSNU, % of full scale": ((0.10, FITTED), (0.16, FOLLOWS), (0.31, FITTED)),
    "Dark VFPN, % of full scale": ((0.02, FITTED), (0.03, FOLLOWS), (0.05, FOLLOWS)),
    "Dark HFPN, % of full scale": ((0.01, FEW_COLUMNS), (0.02, FEW_COLUMNS), (0.04, FEW_COLUMNS)),
    "PRNU, %": ((0.47, FITTED), (0.66, BEYOND), (1.11, BEYOND)),
    "Bright VFPN, %": ((0.10, FITTED), (0.11, FOLLOWS), (0.15, FOLLOWS)),
    "Bright HFPN, %": ((0.15, FITTED), (0.18, FOLLOWS), (0.23, FOLLOWS)),
    "Non-linearity, ± % of full scale": ((0.9, BEYOND), (2.4, BEYOND), (4.6, BEYOND)),
}
_TOLERANCE_DB = 0.5
#: A pattern is measured on a few hundred columns or rows, and the paper rounds it to 0.01%.
_TOLERANCE_SHARE, _HALF_A_DIGIT = 0.2, 0.005
#: The pedestal keeps dark noise from being clipped.
VISION = {"preset": "vision250", "pedestal": 256}

_UHD_DB = 77.6
#: The paper's 21,000 and 2.75 electrons, taken as what is seen at the output.
AT_THE_OUTPUT = {
    "full_well": 21_000,
    "conversion_gain": (4095 - 256) / 21_000,
    "read_noise": 2.25,
    "dark_current": 0,
}

_LEVELS = 16

Run = Callable[..., Result]


def measure(progress: Progress) -> list[Table]:
    """Each sensor is a small array of its preset's build."""
    run = partial(on_the_rtl, progress=progress)
    return [vision_table(run), uhd_table(run)]


def vision_table(run: Run, size: tuple[int, int] = (256, 128)) -> Table:
    """Every row of the paper's table, from corrected frames. ``run`` takes levels and settings."""
    found = [figures(run, size, **VISION, analog_gain=gain) for gain in GAINS]
    rows: list[Row] = []
    for name, published in PAPER.items():
        for gain, ours, (paper, basis) in zip(GAINS, found, published, strict=True):
            in_db = name.endswith("dB")
            form = "{:.2f}" if in_db else "{:.3f}"
            room = _TOLERANCE_DB if in_db else _TOLERANCE_SHARE * paper + _HALF_A_DIGIT
            limits = (paper - room, paper + room) if basis in (FITTED, FOLLOWS) else ()
            rows.append((name, f"×{gain}", f"{paper:g}", Figure(ours[name], form, *limits), basis))
    title = f"vision250 on the RTL, {size[0]}×{size[1]} pixels, beside its paper"
    return Table(title, ("Figure", "Gain", "Paper", "Measured", "Ours is"), rows)


def uhd_table(run: Run, size: tuple[int, int] = (128, 64)) -> Table:
    """The typical sensor, which is given the paper's figures, and one that is fitted to them."""
    rows: list[Row] = [("Paper", "21,000", "2.75", f"{_UHD_DB}")]
    for name, more in (("Typical", {}), ("Fitted at the output", AT_THE_OUTPUT)):
        ours = figures(run, size, preset="uhd", **more)
        decibels = ours["Temporal dynamic range, dB"]
        electrons = 10 ** (ours["Best SNR, dB"] / 10)
        limits = (_UHD_DB - _TOLERANCE_DB, _UHD_DB + _TOLERANCE_DB) if more else ()
        noise = Figure(electrons / 10 ** (decibels / 20), "{:.2f}")
        rows.append((name, Figure(electrons), noise, Figure(decibels, "{:.1f}", *limits)))
    headings = "Sensor", "Saturation, e⁻", "Dark noise, e⁻", "Dynamic range, dB"
    return Table(f"uhd on the RTL, {size[0]}×{size[1]} pixels, beside its paper", headings, rows)


def figures(run: Run, size: tuple[int, int], **settings: object) -> dict[str, float]:
    """The figures of :data:`PAPER`, from the output's words alone.

    Full scale is the saturated level above the dark one. "Bright" is half of it.
    """
    settings |= {"noise": "typical", "shutter": "none"}
    chosen = Settings.load(None, **settings)
    sensor = sensor_for(chosen)
    top = (sensor.white - sensor.black_level) / chosen.analog_gain[0]
    # Every row and column has every level, so that their own patterns average out.
    steps = np.indices(size[::-1]).sum(axis=0) % _LEVELS
    lights = np.linspace(0, 0.95, _LEVELS)
    shares = [np.full(steps.shape, share) for share in (0, 0, 0.5, 0.5, 0.5, 0.5, 2)]
    frames = run(np.array([*shares, lights[steps]]) * top, **settings).frames.astype(float)
    dark, bright, saturated, graded = frames[:2], frames[2:6], frames[6], frames[7]

    full_scale, signal = saturated.mean() - dark.mean(), bright.mean() - dark.mean()
    temporal, fixed, columns, rows = _variances(dark)
    shot, bright_fixed, bright_columns, bright_rows = _variances(bright)
    codes_an_electron = (shot - temporal) / signal
    response = np.array([graded[steps == step].mean() for step in range(_LEVELS)])
    off_the_line = response - np.polyval(np.polyfit(lights, response, 1), lights)

    def percent(variance: float, of: float) -> float:
        return 100 * math.sqrt(max(variance, 0)) / of

    found = (
        10 * math.log10(full_scale**2 / temporal),
        10 * math.log10(full_scale / codes_an_electron),
        10 * math.log10(full_scale**2 / (temporal + fixed)),
        *(percent(variance, full_scale) for variance in (fixed, columns, rows)),
        *(percent(variance, signal) for variance in (bright_fixed, bright_columns, bright_rows)),
        100 * np.ptp(off_the_line) / 2 / full_scale,
    )
    return dict(zip(PAPER, found, strict=True))


def _variances(frames: np.ndarray) -> tuple[float, float, float, float]:
    """A pixel's temporal and fixed variance, and that of a frame's column and row means.

    The means are as on a large array: what their few pixels add to them is taken out.
    """
    count, height, width = frames.shape
    temporal = frames.var(axis=0, ddof=1).mean()
    fixed = frames.mean(axis=0).var() - temporal / count
    columns, rows = frames.mean(axis=1, keepdims=True), frames.mean(axis=2, keepdims=True)
    rest = frames - columns - rows + frames.mean(axis=(1, 2), keepdims=True)
    own = (rest**2).sum() / (count * (height - 1) * (width - 1))
    by_column, by_row = columns.var(axis=2, ddof=1).mean(), rows.var(axis=1, ddof=1).mean()
    return temporal, fixed, by_column - own / height, by_row - own / width
