"""Finds what a release stored. It timed all techniques on one core, and so may differ in clocks."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import Measurement, plan_of, predict
from sslar_sim.compare._scenes import Scene, digest_of
from sslar_sim.compare._store import Store
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings

#: A release filed a sweep under the user's clocks a tick, or under one of these that it chose.
_CHOSEN_CLOCKS = None, 2, 4

#: A measurement, and whether it was made on the very core that is wanted now.
Offer = tuple[Measurement, bool]


def offers_of(
    folder: Path, version: str, bench: Bench, scene: Scene, points: list[Point]
) -> dict[Point, Offer]:
    """What that version of the code measured of these points, on cores that give the same codes."""
    given = bench.core.get("clocks_per_tick")
    offers: dict[Point, Offer] = {}
    for clocks, techniques in product(dict.fromkeys((given, *_CHOSEN_CLOCKS)), ("all", None)):
        core = bench.core | {"clocks_per_tick": clocks, "techniques": techniques}
        core = {name: value for name, value in core.items() if value is not None}
        old = Store(folder, Bench(core, bench.engine), version).load(scene)
        for point in (point for point in points if point.options in old):
            then = setup_of(Settings(**core, **point.settings), scene.size)
            same = then == bench.setup(point, scene.size)
            # The model cannot time a frame again in the RTL's name.
            if same or (bench.engine == "model" and point not in offers):
                offers[point] = old[point.options], same
    return offers


def retimed(
    bench: Bench, levels: np.ndarray, old: dict[Point, Measurement]
) -> list[tuple[Point, Measurement]]:
    """With the frame's clocks on today's core. The quality is kept if the codes are the same."""
    kept = []
    for point, found in old.items():
        record, clocks = predict(plan_of(bench, levels, point))
        if (digest_of(record.codes), record.ramp_cycles.mean()) == (found.codes, found.ramp_cycles):
            kept.append((point, replace(found, frame_clocks=clocks)))
    return kept
