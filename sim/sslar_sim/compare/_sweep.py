"""Shares out the measurements that the store lacks."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sslar_sim.analysis.frontier import frontiers
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import Measurement, measure
from sslar_sim.compare._released import Offer, offers_of, retimed
from sslar_sim.compare._scenes import Scene
from sslar_sim.compare._store import EXACT, RELEASED, Frontiers, Store
from sslar_sim.compare._workers import Workers
from sslar_sim.engines.selection import open_engine
from sslar_sim.progress import Progress

#: A task converts about this many pixels, a fraction of a second's work. An interruption loses
#: only the tasks under way.
_TASK_PIXELS = {"model": 600_000, "verilator": 60_000}
_MOST_POINTS = 32

Measurements = dict[tuple[Scene, Point], Measurement]


@dataclass
class Sweeper:
    """``resumed`` counts the measurements that it has taken from the store in ``folder``."""

    workers: Workers
    folder: Path
    progress: Progress
    fresh: bool = False
    compiles_here: bool = True
    resumed: int = 0

    def measure(
        self, what: str, bench: Bench, wanted: Mapping[Scene, Sequence[Point]]
    ) -> Measurements:
        """Each scene under its points. ``what`` names the stage."""
        found = Measurements()
        for version in () if self.fresh else RELEASED:
            found |= self._inherit(bench, wanted, version)
        rest = {s: [p for p in points if (s, p) not in found] for s, points in wanted.items()}
        return found | self._measure(what, bench, rest)

    def _inherit(
        self, bench: Bench, wanted: Mapping[Scene, Sequence[Point]], version: str
    ) -> Measurements:
        """Takes over what a release measured, and returns what was measured to check it.

        This code may be a user's edit of a release. So for each scene, one setting of each
        technique is measured again, and the technique's others are taken only if it agrees.
        """
        store = Store(self.folder, bench)
        offers: dict[Scene, dict[str, dict[Point, Offer]]] = {}
        for scene, points in wanted.items():
            known = store.load(scene)
            missing = [point for point in points if point.options not in known]
            for point, offer in offers_of(self.folder, version, bench, scene, missing).items():
                offers.setdefault(scene, {}).setdefault(point.ramp, {})[point] = offer
        if not offers:
            return {}
        samples = {s: [list(each)[len(each) // 2] for each in offers[s].values()] for s in offers}
        found = self._measure("Checking a release's measurements", bench, samples)

        stale: list[tuple[Scene, dict[Point, Measurement]]] = []
        for (scene, point), new in found.items():
            others = offers[scene][point.ramp]
            then, same_core = others.pop(point)
            then = then if same_core else replace(then, frame_clocks=new.frame_clocks)
            if not new.mismatches and all(getattr(then, n) == getattr(new, n) for n in EXACT):
                store.add(scene, [(p, old) for p, (old, same) in others.items() if same])
                stale.append((scene, {p: old for p, (old, same) in others.items() if not same}))
        for index, results in self._run([(retimed, bench, s.levels, old) for s, old in stale]):
            store.add(stale[index][0], results)
        return found

    def _measure(
        self, what: str, bench: Bench, wanted: Mapping[Scene, Sequence[Point]]
    ) -> Measurements:
        store, found = Store(self.folder, bench), Measurements()
        tasks: list[tuple[Scene, list[Point]]] = []
        for scene, points in wanted.items():
            known = {} if self.fresh else store.load(scene)
            found |= {(scene, p): known[p.options] for p in points if p.options in known}
            missing = [point for point in points if point.options not in known]
            count = min(max(_TASK_PIXELS[bench.engine] // scene.levels.size, 1), _MOST_POINTS)
            tasks += [(scene, missing[at : at + count]) for at in range(0, len(missing), count)]
        self.resumed += len(found)
        if bench.engine != "model" and self.compiles_here:
            self._compile(bench, tasks)

        self.progress.stage(what, sum(len(points) for _, points in tasks))
        calls = [(measure, bench, scene.levels, points) for scene, points in tasks]
        for index, measurements in self._run(calls):
            scene, points = tasks[index]
            results = list(zip(points, measurements, strict=True))
            store.add(scene, results)
            found |= {(scene, point): each for point, each in results}
            self.progress.advance(len(points))
        return found

    def frontiers(self, scenes: Sequence[Scene], bits: int) -> list[Frontiers]:
        """The best that the published techniques can do on each scene, from the model."""
        store = Store(self.folder, Bench({"bits": bits}, "frontier"))
        found = {s: known for s in scenes if not self.fresh and (known := store.load_frontiers(s))}
        missing = [scene for scene in scenes if scene not in found]
        self.progress.stage("Finding the published frontiers", len(missing))
        for index, result in self._run([(frontiers, scene.levels, bits) for scene in missing]):
            store.add_frontiers(missing[index], result)
            found[missing[index]] = result
            self.progress.advance(1)
        return [found[scene] for scene in scenes]

    def _run(self, calls: list[tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
        """Each call's index and result, as it ends."""
        running: dict[Future[Any], int] = {}
        for index, call in enumerate(calls):
            running[self.workers.submit(*call)] = index
            # Each call carries its image, so only enough are sent to keep every worker busy.
            while len(running) > (2 * self.workers.count() if index < len(calls) - 1 else 0):
                for future in self.workers.wait(running):
                    yield running.pop(future), future.result()

    def _compile(self, bench: Bench, tasks: list[tuple[Scene, list[Point]]]) -> None:
        """Here, a build can show its progress, and an interruption stops its compiler."""
        widths = {scene.size[0] for scene, _ in tasks}
        if len(widths) > 3:
            self.progress.warn(
                f"Each of these {len(widths)} widths is a build of the RTL, compiled at its first "
                "use. For fewer, give --size, or sweep on the model with --confirm worst."
            )
        configs = (bench.setup(p, scene.size).config for scene, points in tasks for p in points)
        for config in dict.fromkeys(configs):
            open_engine(bench.engine, config, progress=self.progress).close()
