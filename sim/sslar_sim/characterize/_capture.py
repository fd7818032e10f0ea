"""Takes plans through the RTL side by side, and holds every frame against the golden model."""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np

from sslar_sim.analysis.comparison import Comparison
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.engines.selection import open_engine
from sslar_sim.progress import Progress
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import Plan


@dataclass(frozen=True, eq=False)
class Burst:
    """What came of one plan: (frames, rows, columns) of pixels, and each row's ramp cycles."""

    pixels: np.ndarray
    ramp_cycles: np.ndarray
    #: Whether every code was the level that its column held.
    exact: bool
    comparison: Comparison
    clocks: int


def capture(
    sessions: Sequence[Sequence[Plan]], engine: str, progress: Progress
) -> list[list[Burst]]:
    """Each session's plans run in turn on a core of its own, in a thread of its own.

    Threads are enough, because the compiler and the compiled simulator both run without the GIL.
    """
    rows = sum(plan.rows for each in sessions for plan in each)
    shared = _Shared(progress, f"Simulating on {engine}", rows)
    with ThreadPoolExecutor(len(sessions)) as pool:
        try:
            futures = [pool.submit(_session, plans, engine, shared) for plans in sessions]
            for future in as_completed(futures):
                future.result()
        finally:
            shared.abandoned = True
    return [future.result() for future in futures]


def _session(plans: Sequence[Plan], name: str, progress: Progress) -> list[Burst]:
    config, bursts = plans[0].setup.config, []
    model = ModelEngine(config)
    with open_engine(name, config, progress=progress) as engine:
        for plan in plans:
            started = engine.clocks
            take = carry_out(plan, engine, progress.advance)
            records, comparison = take.records, take.check(model)
            if len({record.pixels.shape for record in records}) > 1:
                comparison.require_equal()
            pixels = np.stack([record.pixels for record in records])
            cycles = np.stack([record.ramp_cycles for record in records])
            exact = all(map(np.array_equal, (record.codes for record in records), plan.scenes))
            bursts.append(Burst(pixels, cycles, exact, comparison, engine.clocks - started))
    return bursts


class _Shared(Progress):
    """Lets threads tell of their progress, and ends them there once the work is abandoned.

    The builds' stages are shown, once each, until the first rows are done.
    """

    def __init__(self, progress: Progress, simulating: str, rows: int) -> None:
        self._progress, self._simulating, self._rows = progress, simulating, rows
        self._lock = threading.RLock()
        self._shown: set[str] = set()
        self.abandoned = False

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        if self.abandoned:
            raise CancelledError
        with self._lock:
            if not self._shown & {what, self._simulating}:
                self._shown.add(what)
                self._progress.stage(what, total, slow=slow)

    def advance(self, steps: int) -> None:
        with self._lock:
            self.stage(self._simulating, self._rows)
            self._progress.advance(steps)
