"""Draws the manual's pictures. Run it with ``make pictures``, or name the ones that you want.

Every trace and frame comes from the RTL, and is first held against the golden model.
The exceptions are the sweeps of docs/choosing.md, which mark the points that the RTL confirmed.
"""

import contextlib
import io
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from sslar import AsicSettings, Ramp, Result, Settings, asic, run, simulate
from sslar_hdl.config import FEWEST_CLOCKS
from sslar_sim.bench import choosing_plots
from sslar_sim.bench.cores import CONVERTER_ALONE
from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import reference_path
from sslar_sim.model.controls import Line
from sslar_sim.report.plots import BLUE, GREY, ORANGE, STYLE

FOLDER = Path(__file__).parent / "images"
_BITS, _SIZE = 10, (200, 150)
_BROWSERS = "chromium", "chromium-browser", "google-chrome"


def look_ahead() -> Image.Image:
    """A look-ahead ramp beside a plain one, on a row small enough to follow."""
    row = np.array([[5, *[25, 26, 26, 27, 27, 27, 28, 28, 29, 29, 30, 30], 42, 45, 59]])
    small = {"bits": 6, "dip": "none", "lanes": 0}
    plain = _on_the_rtl(row, ramp="ssr", **small).records[0].ramp
    ahead = _on_the_rtl(row, ramp="sslar", step=8, threshold=2, **small).records[0].ramp

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    levels, time = figure.subplots(1, 2, sharey=True, width_ratios=(1, 5))
    levels.barh(np.arange(64) + 0.5, np.bincount(row[0], minlength=64), 0.9, color=ORANGE)
    levels.set(xlabel="Columns", ylabel="Code", yticks=range(0, 65, 8), ylim=(0, 70))
    for ramp, colour, name in ((plain, GREY, "Plain"), (ahead, BLUE, "Look-ahead")):
        time.stairs(ramp, baseline=None, color=colour, linewidth=1.6)
        time.text(len(ramp), 65.5, f"{name}: {len(ramp)} ticks", color=colour, ha="right")
    back = int(np.argmax(np.diff(ahead.astype(int)) < 0)) + 1
    notes = (
        ("Many columns lie in this window: fall back,\nand count it code by code", 6, (26, 12)),
        ("Few columns here: jump", 12, (1, 54)),
    )
    for text, later, place in notes:
        point = back + later + 0.5, ahead[back + later]
        time.annotate(text, point, place, arrowprops={"arrowstyle": "->", "linewidth": 0.7})
    time.set(xlabel="Time, in ticks", xlim=(0, 65))
    _title(levels, "A row's levels")
    _title(time, "The ramp that converts it")
    for axes in (levels, time):
        axes.grid(axis="y", alpha=0.3)
    return _rendered(figure)


def ramps() -> Image.Image:
    """Every technique at its default settings, on the middle row of one photograph."""
    scene = _photograph("camera")
    one_build = {"techniques": "all,stream", "compensation": True, **CONVERTER_ALONE}
    lines = math.ceil((len(Ramp) + 1) / 3)
    figure = Figure(figsize=(10.5, 2.4 * lines), layout="constrained")
    histogram, *panels = figure.subplots(lines, 3, sharey=True).flat
    for ramp, axes in zip(Ramp, panels, strict=False):
        name = ramp.name.lower()
        # `auto` chooses from the frames before, so show a frame after it has settled.
        record = _on_the_rtl(scene, ramp=name, frames=3, **one_build).records[-1]
        error = np.abs(record.codes.astype(int) - scene)[record.ramp_row].max()
        axes.stairs(record.ramp, baseline=None, color=BLUE, linewidth=1)
        _title(axes, f"{name}: {len(record.ramp):,} ticks, largest error {error}")
        clocks = FEWEST_CLOCKS[ramp]
        unit = f"ticks of at least {clocks} clock{'s' * (clocks > 1)}"
        axes.set(xlabel=f"Time, in {unit}", xlim=(0, len(record.ramp)))
    for unused in panels[len(Ramp) :]:
        unused.remove()
    bins = range(0, 2**_BITS + 1, 16)
    histogram.hist(scene[record.ramp_row], bins, orientation="horizontal", color=ORANGE)
    histogram.set(xlabel="Columns in each window of 16 codes", yticks=range(0, 2**_BITS + 1, 256))
    _title(histogram, "The row's levels")
    figure.supylabel("Code", fontsize="medium")
    return _rendered(figure)


def offsets() -> Image.Image:
    """A dim scene on the noisy sensor, before and after the column and row corrections."""
    scene = _landscape() // 8
    record = _on_the_rtl(scene, noise="typical", ramp="ssr", pedestal=64).records[0]
    before = record.codes[:, -scene.shape[1] :]  # The black columns come first.
    frames = {"Before: the converter's codes": before, "After: the core's output": record.pixels}
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes, (title, frame) in zip(figure.subplots(1, 2), frames.items(), strict=True):
        _show(axes, title, frame, 48, 192)
    return _rendered(figure)


def banding() -> Image.Image:
    """What a row time that follows the scene does to a rolling shutter's exposure."""
    scene = _landscape()
    cases = {1: ("the row time follows the scene", ORANGE), 0: ("the row time is fixed", BLUE)}
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    *pictures, plot = figure.subplots(1, 3, width_ratios=(4, 4, 3))
    for axes, (mode, (meaning, colour)) in zip(pictures, cases.items(), strict=True):
        result = _on_the_rtl(scene, shutter="rolling", mode=mode)
        assert result.exposure is not None
        _show(axes, f"Mode {mode}: {meaning}", result.frames[0], 0, 2**_BITS - 1)
        ticks = result.exposure.rows[0]
        percent = 100 * (ticks / ticks.mean() - 1)
        plot.plot(percent, range(len(ticks)), color=colour, label=f"Mode {mode}")
    plot.set(xlabel="Exposure, % from the mean", ylabel="Row", ylim=(len(scene), 0))
    plot.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0, handlelength=1)
    return _rendered(figure)


def settling() -> Image.Image:
    """The RTL's ramp in a look and its fall-back, and the pole's response to it by the equation."""
    row, clocks, tau = np.array([[17, 18, 19, 21, 22, 24, 27, 29]]), 2, 2
    small = {"bits": 6, "dip": "none", "lanes": 0, "clocks_per_tick": clocks, "step": 16}
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    cases = {"Without compensation": 0, "With compensation": 50 * tau}
    for axes, (title, assumed) in zip(
        figure.subplots(1, 2, sharey=True), cases.items(), strict=True
    ):
        lag = {"settling_ns": 50 * tau, "assumed_settling_ns": assumed}
        result = _on_the_rtl(row, "amaranth", threshold=2, **small, **lag)
        values, codes = result.plan.setup.values, np.repeat(result.records[0].ramp, clocks)
        moves = np.diff(codes, prepend=0)
        dac = codes + (abs(moves) <= values["boost_limit"]) * moves * values["boost_gain"] / 4096
        volts = [0.0]
        for level in dac:
            volts.append(level + (volts[-1] - level) * math.exp(-1 / tau))
        axes.stairs(dac, baseline=None, color=GREY, label="The DAC, with its boost")
        axes.plot(volts, color=BLUE, marker=".", markersize=3, label="r, at the comparators")
        axes.set(xlabel="Time, in clocks", xlim=(0, 62), ylim=(0, 66))
        _title(axes, f"{title}: largest error {result.quality.max_error}")
    figure.axes[0].set_ylabel("Code")
    axes.legend(loc="lower right")
    return _rendered(figure)


def against_tau() -> Image.Image:
    """Each ramp's best row time against the time constant."""
    return _rendered(choosing_plots.against_tau())


def against_clock() -> Image.Image:
    """The same against the clock."""
    return _rendered(choosing_plots.against_clock())


def against_width() -> Image.Image:
    """The same against the columns."""
    return _rendered(choosing_plots.against_width())


def linearity() -> Image.Image:
    """INL, DNL and missing codes behind a flawed front end."""
    return _rendered(choosing_plots.inl_and_dnl())


def report() -> Image.Image:
    """The top of the report of ``sslar run`` at its default settings."""

    def write() -> None:
        np.save("landscape.npy", _landscape())
        run(["landscape.npy"], Settings(engine="verilator")).comparison.require_equal()

    return _screenshot(write, "report.html", 1700)


def asic_report() -> Image.Image:
    """The top of the report of ``sslar asic``, for some rows on the thesis's core.

    The manual shows SG13G2, which ``$LIBERTY`` must name. Without that it is OSU's library.
    """
    liberty = Path(os.environ["LIBERTY"]).absolute() if os.environ.get("LIBERTY") else None

    def write() -> None:
        np.save("landscape.npy", _landscape()[67:83])
        found = asic(["landscape.npy"], options=AsicSettings(liberty=liberty))
        found.energy.comparison.require_equal()

    return _screenshot(write, "asic.html", 1050)


def _screenshot(write: Callable[[], None], page: str, height: int) -> Image.Image:
    """The top of a page that ``write`` leaves in ``out``."""
    browser = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if browser is None:
        raise SystemExit(f"The report's picture needs one of these on PATH: {', '.join(_BROWSERS)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with contextlib.chdir(folder):
            write()
        command = [browser, "--headless", "--hide-scrollbars", f"--window-size=1100,{height}"]
        command += [f"--user-data-dir={folder / 'profile'}", f"--screenshot={folder / 'page.png'}"]
        command += ["--disable-background-networking", "--disable-component-update"]
        if os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium's sandbox refuses to start as root.
        command.append((folder / "out" / page).as_uri())
        subprocess.run(command, check=True, capture_output=True, timeout=300)
        return Image.open(folder / "page.png").convert("RGB")


def overlap() -> Image.Image:
    """Three frames of a small sensor with two clocks and overlap, by the RTL's own edges."""
    small = {"bits": 8, "columns": "hybrid", "dip": "none", "lanes": 0, "clocks_per_tick": 1}
    timing = {"clock_ratio": 12, "overlap": True, "read_ticks": 110, "exposure": 2000}
    scene = np.zeros((8, 20), np.uint16)
    result = _on_the_rtl(scene, shutter="global", frames=3, **small, **timing)
    starts = np.cumsum([0, *(record.clocks for record in result.records[:-1])])
    frames = list(zip(starts, result.records, strict=True))
    edges = [(start + tick, line) for start, r in frames for _, tick, line, *_ in r.controls]

    def spans(line: Line) -> np.ndarray:
        rises, falls = np.reshape([at for at, each in edges if each == line], (-1, 2)).T
        return np.column_stack([rises, falls - rises])

    rows = [np.column_stack([start + r.row_starts, r.ramp_cycles]) for start, r in frames]
    lanes = {
        "A row is converted": np.concatenate(rows),
        "A row's signal is read": spans(Line.READ),
        "The pixels store the frame": spans(Line.STORE),
        "Exposure": spans(Line.EXPOSE),
    }
    figure = Figure(figsize=(9.5, 2.6), layout="constrained")
    axes = figure.subplots()
    for place, bars in enumerate(lanes.values()):
        for number, (part, colour) in enumerate(
            zip(np.split(bars, 3), (BLUE, ORANGE, GREY), strict=True), 1
        ):
            label = f"Frame {number}" if place == 0 else None
            axes.broken_barh(part.tolist(), (place - 0.3, 0.6), color=colour, lw=0, label=label)
    axes.set(yticks=range(len(lanes)), yticklabels=list(lanes), xlabel="Time, in ticks")
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return _rendered(figure)


def _on_the_rtl(levels: np.ndarray, engine: str = "verilator", **settings: Any) -> Result:
    result = simulate(levels, Settings(engine=engine, **settings))
    result.comparison.require_equal()
    return result


def _photograph(name: str) -> np.ndarray:
    return read_frames(reference_path(name), _BITS, Settings(size=_SIZE)).levels[0]


def _landscape() -> np.ndarray:
    """A drawn scene, for the pictures that show one: a smooth sky over hills that grow rougher."""
    (width, height), rng = _SIZE, np.random.default_rng(1)
    y, x = np.mgrid[:height, :width] / height
    scene = 0.62 + 0.25 * y + 0.02 * x + np.clip(6 - 80 * np.hypot(x - 1, y - 0.2), 0, 0.25)
    for top, shade, roughness in ((0.45, 0.5, 0.01), (0.6, 0.36, 0.04), (0.78, 0.3, 0.1)):
        waves = (np.sin(4 * n * x + rng.uniform(0, 7)) / n for n in (1, 2, 5, 11))
        ground = shade + 0.1 * np.sin(3 * x + 9 * y) + rng.normal(0, roughness, x.shape)
        scene = np.where(y > top + 0.05 * sum(waves), ground, scene)
    return np.round(scene.clip(0, 1) * (2**_BITS - 1)).astype(np.uint16)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize="medium", fontweight="bold")


def _show(axes: Axes, title: str, frame: np.ndarray, black: int, white: int) -> None:
    axes.imshow(frame, cmap="gray", vmin=black, vmax=white, interpolation="nearest")
    axes.set_axis_off()
    _title(axes, title)


def _rendered(figure: Figure) -> Image.Image:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return Image.open(file).convert("RGB")


def _with_a_palette(image: Image.Image) -> Image.Image:
    """A third of the size. Greys get entries of their own, or photographs would show contours."""
    greys = np.repeat([*range(0, 252, 4), 255], 3).tolist()
    palette = image.quantize(128, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))[:128]
    colours[colours.min(axis=1) >= 248] = 255  # Or the background would come out off-white.
    palette.putpalette([*greys, *colours.ravel().tolist()])
    return image.quantize(palette=palette, dither=Image.Dither.NONE)


PICTURES: dict[str, Callable[[], Image.Image]] = {
    draw.__name__.replace("_", "-"): draw
    for draw in (
        *(look_ahead, ramps, offsets, banding, settling, overlap, report),
        *(against_tau, against_clock, against_width, linearity),
        asic_report,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PICTURES):
        raise SystemExit(f"No picture is called {min(unknown)}. There are: {', '.join(PICTURES)}")
    for picture in sys.argv[1:] or PICTURES:
        with matplotlib.rc_context(STYLE):
            image = PICTURES[picture]()
        _with_a_palette(image).save(FOLDER / f"{picture}.png", optimize=True)
