"""Finds where the readout, and not the ramp, keeps a goal's frame rate down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sslar_sim.compare._advice import Recommendation, quickest
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._measure import plan_of, predict
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._scenes import Scene
from sslar_sim.files.text import printable
from sslar_sim.run._real_time import ReadoutLimit, readout_limit


@dataclass(frozen=True, eq=False)
class Limit:
    """The readout holds back ``outcome`` on ``scene``. These figures are the model's."""

    outcome: Outcome
    scene: Scene
    readout: ReadoutLimit

    def __str__(self) -> str:
        return f"under {self.outcome.point} on {printable(self.scene.name)}, {self.readout}"


def limit_of(
    choice: Recommendation, outcomes: Sequence[Outcome], scenes: Sequence[Scene], bench: Bench
) -> Limit | None:
    """For the quickest converter within the goal, on its image of median speed."""
    outcome = quickest(choice, outcomes)
    by_speed = sorted(zip(outcome.speedups, range(len(scenes)), strict=True))
    scene, point = scenes[by_speed[len(scenes) // 2][1]], outcome.point
    plan = plan_of(bench, scene.levels, point)
    cycles = predict(plan)[0].ramp_cycles[None]
    settings = replace(bench.settings(point), clock_mhz=outcome.clock_mhz)
    found = readout_limit(settings, plan.setup, scene.size, cycles)
    return Limit(outcome, scene, found) if found else None
