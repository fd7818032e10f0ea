"""The one way to carry out a plan on an engine, and to hold its frames against the golden model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sslar_sim.analysis.comparison import Comparison, compare
from sslar_sim.engines.engine import Advance, Engine, Scenes
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.model.record import FrameRecord
from sslar_sim.physics.live import LivePixels
from sslar_sim.run.exposure import Exposure, exposure_of
from sslar_sim.run.plan import Plan


@dataclass(frozen=True, eq=False)
class Take:
    """What an engine gave. ``plan`` has the levels that its columns really held."""

    plan: Plan
    calibration: list[FrameRecord]
    records: list[FrameRecord]
    exposure: Exposure | None
    on_the_model: bool

    def check(
        self, model: ModelEngine | None = None, compare: Callable[..., Comparison] = compare
    ) -> Comparison:
        """Compares every frame with the model's. The model is not held against itself.

        ``model`` is as for :meth:`Plan.predict`. ``compare`` is for an engine that shows less.
        """
        if self.on_the_model:
            return Comparison()
        calibration, records = self.plan.predict(model)
        in_the_dark = compare(self.calibration, calibration, calibrating=True)
        return in_the_dark + compare(self.records, records)


def carry_out(
    plan: Plan,
    engine: Engine,
    advance: Advance = lambda rows: None,
    capture: Callable[[Scenes, Advance], list[FrameRecord]] | None = None,
) -> Take:
    """Calibrates, and takes the image frames: with ``capture`` if it is given, or in one burst."""
    calibration = plan.prepare(engine, advance)
    live, exposure = plan.light and LivePixels(plan.light), None
    records = (capture or engine.capture)(live or plan.scenes, advance)
    if live and plan.light:
        # The model is given the levels that the RTL's edges led to, and must predict those edges.
        exposure = exposure_of(plan.setup, plan.light, live)
        plan = replace(plan, scenes=live.levels)
    return Take(plan, calibration, records, exposure, isinstance(engine, ModelEngine))
