"""Holds the recommended points against the RTL."""

from dataclasses import replace

from sslar_sim.compare._advice import Recommendation
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import Measurement
from sslar_sim.compare._scenes import Scene
from sslar_sim.compare._store import EXACT
from sslar_sim.compare._study import Confirmation
from sslar_sim.compare._sweep import Measurements, Sweeper
from sslar_sim.engines.verilator.toolchain import MissingToolError


def confirm(
    sweeper: Sweeper,
    bench: Bench,
    scenes: list[Scene],
    swept: Measurements,
    advice: list[Recommendation],
    images: str,
) -> dict[Point, Confirmation]:
    """``images`` is the ``confirm`` setting. A sweep on the RTL has confirmed itself already."""
    on_the_rtl = swept
    if bench.engine == "model":
        wanted: dict[Scene, list[Point]] = {}
        for each in (each for each in advice if each.met and images != "none"):
            everywhere = images == "all" or images == each.among == "best"
            for scene in scenes if everywhere else [scenes[each.worst]]:
                if each.outcome.point not in wanted.setdefault(scene, []):
                    wanted[scene].append(each.outcome.point)
        try:
            rtl = replace(bench, engine="verilator")
            on_the_rtl = sweeper.measure("Confirming on the RTL", rtl, wanted)
        except MissingToolError as error:
            sweeper.progress.warn(f"Nothing is confirmed on the RTL. {error.cause}.")
            return {}

    confirmations: dict[Point, Confirmation] = {}
    order = {scene: index for index, scene in enumerate(scenes)}
    for scene, point in sorted(on_the_rtl, key=lambda pair: (order[pair[0]], pair[1].options)):
        check = _check(f"{scene.name} under {point}", on_the_rtl[scene, point], swept[scene, point])
        confirmations[point] = confirmations.get(point, Confirmation()) + check
    return confirmations


def _check(where: str, seen: Measurement, swept: Measurement) -> Confirmation:
    if seen.mismatches:
        return Confirmation(1, seen.compared, seen.mismatches, f"{where}, {seen.first_mismatch}")
    # The sweep's figures may have come from the store or from another machine.
    wrong = [
        f"{where}, {name}: the RTL gave {getattr(seen, name)}, the sweep {getattr(swept, name)}"
        for name in EXACT
        if getattr(seen, name) != getattr(swept, name)
    ]
    return Confirmation(1, seen.compared, len(wrong), next(iter(wrong), None))
