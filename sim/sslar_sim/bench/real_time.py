"""``stream`` in clocks: its gain, behind an ideal front end and one that lags, and its frames."""

from dataclasses import replace
from math import inf
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from sslar_sim.bench import stream_profile
from sslar_sim.bench.choosing import middle_rows
from sslar_sim.bench.clock_gain import Images, Run
from sslar_sim.bench.cores import THESIS, Choice, Cores, on_the_model
from sslar_sim.bench.gain import HELD_OUT, scene
from sslar_sim.bench.table import Figure, Row, Table, mean_psnr
from sslar_sim.errors import InputError
from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import REFERENCE_SET, reference_path
from sslar_sim.progress import Progress

_STREAMS: dict[str, Choice] = {
    f"stream, E = {error}": {"ramp": "stream", "max_error": error} for error in (0, 2, 7)
}
_LOSSLESS, _LOSSY, _ = _STREAMS
#: The least clock gains on images that no constant was fitted to.
_FLOORS = {_LOSSLESS: 1.35, _LOSSY: 1.65}
_PREDICTED: dict[str, Choice] = {
    "bounded, E = 0": {"ramp": "bounded", "max_error": 0},
    "bounded, E = 2": {"ramp": "bounded", "max_error": 2},
    "adaptive, C = 100": {"ramp": "adaptive", "budget": 100},
}
_PLAIN: Choice = {"ramp": "ssr", "step": 1}
_PUBLISHED: dict[str, Choice] = {
    "ssr, step 1": _PLAIN,
    "ssr, step 6": {"ramp": "ssr", "step": 6},
    **{ramp: {"ramp": ramp} for ramp in ("sslar", "ar", "asslar", "auto")},
}
#: The time constant in clocks; and the true and the assumed one, with either 10% off the other.
_TAU = 2
_MISJUDGED = ((_TAU, 1.8), (_TAU, 2.2), (1.8, _TAU), (2.2, _TAU))
_BITS, _TWO_PLACES = THESIS.config.bits, "{:.2f}"


def read_frame(path: Path, bits: int = _BITS) -> Images:
    """The first frame of the user's file, whole."""
    try:
        return Images("Your frame", [read_frames(path, bits).levels[0]], bits)
    except InputError as error:
        raise InputError(
            f"{error} --frame takes no options, so a headerless file needs a name such as "
            "scene_2592x1536_8bit.raw."
        ) from None


def measure(progress: Progress, frame: Path | None = None) -> list[Table]:
    """Our ramps run on the RTL, unless a row says otherwise. The frontier is the model's."""
    held_out = Images("Held out", [scene(name) for name in HELD_OUT], _BITS)
    fitted = Images("Reference set", [scene(reference_path(n).name) for n in REFERENCE_SET], _BITS)
    wide = [read_frame(frame)] if frame else []
    if not frame:
        progress.warn("No camera frame is measured, since none is shipped. Give one with --frame.")

    gains: list[Row] = []
    profiled: dict[str, Run] = {}
    with Cores() as cores:
        for images in (held_out, *wide, fitted):
            progress.stage(f"Real time: {images.title}")
            for name, choice in _STREAMS.items():
                run = images.run(cores.take, choice)
                least = None if images is fitted else _FLOORS.get(name)
                gains.append(_gain_row(name, run, least))
                profiled |= {f"{images.title}, E = {choice['max_error']}": run} if least else {}
            # At a frame's own width, these would take another build, and a slow one.
            source, convert = (" (model)", on_the_model) if images in wide else ("", cores.take)
            gains += [_gain_row(n + source, images.run(convert, c)) for n, c in _PREDICTED.items()]
            if frame and images in wide:
                narrow = replace(read_frame(frame, 8), title="Your frame at 8 bits")
                runs = {name: narrow.run(on_the_model, _STREAMS[name]) for name in _FLOORS}
                gains += [_gain_row(f"{name} (model)", run) for name, run in runs.items()]

        progress.stage("Real time: behind a lag")
        lagging = {name: held_out.run(cores.take, _STREAMS[name], _TAU) for name in _FLOORS}
        profiled[f"Held out, E = 2, τ = {_TAU}"] = lagging[_LOSSY]
        ideal = [profiled[f"Held out, E = {error}"] for error in (0, 2)]
        headings = "Images", "Ramp", "Clocks a row", "PSNR", "Published, clocks", "Its setting"
        return [
            Table("Clock gain on the RTL", (*headings, "Clock gain", "On the worst image"), gains),
            stream_profile.table(profiled, cores.take),
            _lag_table(held_out, lagging, cores),
            _bounds_table(held_out, cores),
            _frames_table(held_out, ideal, cores),
        ]


def _gain_row(name: str, run: Run, least: float | None = None) -> Row:
    clocks = geometric_mean(run.clocks)
    return (
        run.images.title,
        name,
        Figure(clocks),
        mean_psnr(each for each in run.psnrs if each != inf),
        Figure(clocks * run.gain),
        run.rival,
        Figure(run.gain, _TWO_PLACES, least=least),
        Figure(min(run.gains()), _TWO_PLACES) if len(run.records) > 1 else "",
    )


def _lag_table(images: Images, known: dict[str, Run], cores: Cores) -> Table:
    def row(name: str, taus: tuple[float, float], run: Run, least: float | None, most: int) -> Row:
        _, _, clocks, decibels, _, _, gain, _ = _gain_row(name, run, least)
        error = Figure(run.largest_error, most=most)
        offset = Figure(float(np.mean(run.errors)), "{:+.2f}")
        return name, *map("{:g}".format, taus), clocks, decibels, offset, error, gain

    rows = [row(n, (_TAU, _TAU), run, None, _STREAMS[n]["max_error"]) for n, run in known.items()]
    for taus in _MISJUDGED:
        rows.append(row(_LOSSY, taus, images.run(cores.take, _STREAMS[_LOSSY], *taus), 1.25, 3))
    # On the reference set, this step loses least to a wrong τ.
    for taus in _MISJUDGED[:2]:
        run = images.run(cores.take, {**_STREAMS[_LOSSY], "step": 1}, *taus)
        rows.append(row(f"{_LOSSY}, step 1", taus, run, 1.25, 3))
    figures = "Clocks a row", "PSNR", "Mean error", "Largest error", "Clock gain"
    headings = "Ramp", "True τ", "Assumed τ", *figures
    return Table("Behind a lag, held out, against the ideal published frontier", headings, rows)


def _bounds_table(images: Images, cores: Cores) -> Table:
    """A published ramp must give its ideal codes, and one of ours must keep its promise."""
    few = replace(images, scenes=[middle_rows(levels) for levels in images.scenes])
    rows: list[Row] = []
    for name, choice in (_PUBLISHED | _PREDICTED | _STREAMS).items():
        ideal, lagging = (few.run(cores.take, choice, tau) for tau in (0, _TAU))
        changed = int(np.not_equal(ideal.errors, lagging.errors).sum())
        longest = max(int(record.ramp_cycles.max()) for record in lagging.records)
        bound = ideal.largest_error if name in _PUBLISHED else choice.get("max_error")
        rows.append(
            (
                name,
                Figure(ideal.largest_error),
                Figure(lagging.largest_error, most=bound),
                Figure(changed, most=0 if name in _PUBLISHED else None),
                Figure(longest, most=choice.get("budget")),
            )
        )
    headings = "Ramp", "Largest error, ideal", "With the lag", "Codes changed", "Most ticks a row"
    return Table(f"Every ramp with a known τ of {_TAU} clocks, on the RTL", headings, rows)


def _frames_table(images: Images, streams: list[Run], cores: Cores) -> Table:
    """``streams`` are lossless and at E = 2. Each stands below the plain ramp that is its like."""
    rows: list[Row] = []
    for step, name, run in zip((1, 3), _FLOORS, streams, strict=True):
        plain = images.run(cores.take, {**_PLAIN, "step": step})
        for label, each in ((f"ssr, step {step}", plain), (name, run)):
            rate = Figure(THESIS.clock_mhz * 1e6 / each.frame_clocks, "{:.1f}")
            least = 1.3 if label == _LOSSLESS else None
            rows.append(
                (label, rate, Figure(plain.frame_clocks / each.frame_clocks, "{:.2f}×", least))
            )
    title = (
        f"The thesis sensor at {THESIS.clock_mhz:g} MHz and 1 clock a tick, held out. Its readout "
        f"takes {streams[0].setup.values['readout_ticks']} clocks a row"
    )
    return Table(title, ("Ramp", "Frames a second", "Over ssr"), rows)
