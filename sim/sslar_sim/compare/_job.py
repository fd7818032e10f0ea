"""A comparison from start to end."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from sslar_hdl.presets import PRESETS
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.compare._advice import Recommendation, goals_of, recommend
from sslar_sim.compare._confirm import confirm
from sslar_sim.compare._energy import Meter
from sslar_sim.compare._limits import limit_of
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._plan import plan_sweep, require_ramps
from sslar_sim.compare._scenes import Scene, read_scenes, scenes_in
from sslar_sim.compare._study import Study
from sslar_sim.compare._sweep import Sweeper
from sslar_sim.compare._tables import csv_of, json_of
from sslar_sim.compare._workers import open_workers
from sslar_sim.compare.settings import SENSOR_SETTINGS, Sweep, _changed
from sslar_sim.engines.storage import open_store
from sslar_sim.errors import InputError
from sslar_sim.files.output import check_folder, check_inputs, staged
from sslar_sim.progress import SILENT, Notes, Progress
from sslar_sim.run._clock_gain import obstacle_to_a_gain
from sslar_sim.run.setup import bits_of, preset_size
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings

_FILES = ("compare.html", "compare.csv", "compare.json", "compare.png")
#: The sweep may choose these for itself, and the study says what it chose.
_CHOSEN = ("techniques", "shutter")


def compare(
    images: Sequence[str | os.PathLike[str]] = (),
    settings: Settings | None = None,
    sweep: Sweep | None = None,
    *,
    cells: AsicSettings | None = None,
    progress: Progress = SILENT,
) -> Study:
    """Does all that ``sslar compare`` does. A mismatch or a missed goal is in the result.

    ``cells`` is the library and the build whose energy is wanted. It implies ``sweep.energy``.
    """
    settings, notes = settings or Settings(), Notes(progress)
    require_ramps(settings)
    check_folder(settings.out)
    check_inputs(images, settings.out, "|".join(map(re.escape, _FILES)))
    if not images:
        settings = replace(settings, size=preset_size(settings))

    scenes, unreadable = read_scenes(images, settings, notes)
    for reason in unreadable.values():
        progress.warn(f"{reason} It is left out.")
    study = replace(_study(scenes, settings, sweep or Sweep(), cells, notes), unreadable=unreadable)

    progress.stage("Writing the report")
    from sslar_sim.compare._page import page_of  # Matplotlib is slow to import.
    from sslar_sim.compare._plots import frontier_png

    texts = (text.encode(errors="replace") for text in (page_of(study), csv_of(study)))
    contents = *texts, json_of(study).encode(), frontier_png(study)
    with staged(settings.out, replaces="") as folder:
        for name, content in zip(_FILES, contents, strict=True):
            Path(folder, name).write_bytes(content)
    return study


def study_of(
    images: Mapping[str, ArrayLike],
    settings: Settings | None = None,
    sweep: Sweep | None = None,
    *,
    cells: AsicSettings | None = None,
    progress: Progress = SILENT,
) -> Study:
    """The same for named arrays of levels, with no report. Only the store is written."""
    settings = settings or Settings()
    require_ramps(settings)
    bits = bits_of(settings)
    scenes = [scene for name, levels in images.items() for scene in scenes_in(name, levels, bits)]
    if not scenes:
        raise InputError("There is no image to compare. Give at least one.")
    return _study(scenes, settings, sweep or Sweep(), cells, Notes(progress))


def _study(
    scenes: list[Scene], settings: Settings, sweep: Sweep, cells: AsicSettings | None, notes: Notes
) -> Study:
    others = tuple(f.name for f in fields(Settings) if f.name not in (*SENSOR_SETTINGS, "out"))
    if ignored := _changed(settings, others):
        flags = ", ".join(map(flag_of, ignored))
        notes.warn(f"The comparison sweeps the ramp of an ideal sensor, and does not take {flags}.")
    bench, points = plan_sweep(scenes, settings, sweep, notes)
    bits = bits_of(settings)
    clock_mhz = settings.clock_mhz or PRESETS[settings.preset].clock_mhz
    weighs = cells or sweep.energy or sweep.max_energy is not None
    meter = Meter(scenes, bench, cells or AsicSettings(), notes) if weighs else None

    def advise(outcomes: list[Outcome]) -> list[Recommendation]:
        return [each for goal in goals_of(sweep) for each in recommend(goal, outcomes)]

    with open_store(sweep.store, notes) as folder, open_workers(sweep, notes) as workers:
        sweeper = Sweeper(workers, folder, notes, sweep.fresh, compiles_here=not sweep.scheduler)
        found = sweeper.measure(f"Sweeping on {sweep.engine}", bench, dict.fromkeys(scenes, points))
        in_ticks, in_clocks = zip(*sweeper.frontiers(scenes, bits), strict=True)
        outcomes = []
        for point in points:
            setup = bench.setup(point, scenes[0].size)
            measurements = tuple(found[scene, point] for scene in scenes)
            timing = setup.config.clocks_per_tick, () if obstacle_to_a_gain(setup) else in_clocks
            outcomes.append(Outcome(point, measurements, in_ticks, 1 << bits, clock_mhz, *timing))
        if meter:
            outcomes = meter.confirmed(meter.weigh(outcomes), advise, sweep.confirm)
        advice = advise(outcomes)
        confirmations = confirm(sweeper, bench, scenes, found, advice, sweep.confirm)
    limits = {a.goal: limit_of(a, outcomes, scenes, bench) for a in advice if a.among == "best"}
    chosen: dict[str, Any] = {name: bench.core.get(name) for name in _CHOSEN}
    return Study(
        settings=replace(settings, **chosen),
        sweep=sweep,
        scenes=scenes,
        outcomes=outcomes,
        recommendations=advice,
        confirmations=confirmations,
        resumed=sweeper.resumed,
        warnings=tuple(notes.warnings),
        readout_limits={goal: limit for goal, limit in limits.items() if limit},
        energy=meter.model if meter else None,
    )
