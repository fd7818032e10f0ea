"""The one way to carry out a plan."""

from dataclasses import replace

import numpy as np
import pytest

from sslar import Settings, simulate
from sslar_sim.engines.engine import Engine
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.physics.array import PixelArray
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import plans_of

LEVELS = np.tile(np.arange(16, dtype=np.uint16) * 50, (1, 6, 1))


class Faulty(Engine):
    """The model, as if it were RTL, with one code wrong in the frame numbered ``wrong``."""

    name, clocks, seconds = "faulty", 0, 0.0

    def __init__(self, config, wrong=None):
        super().__init__(config)
        self._model, self._wrong, self._count = ModelEngine(config), wrong, 0

    def write(self, values):
        self._model.write(values)

    def capture(self, scenes, advance):
        self._model.offsets = self.offsets
        records = self._model.capture(scenes, advance)
        for index, record in enumerate(records):
            if self._count + index == self._wrong:
                records[index] = replace(record, codes=record.codes.copy())
                records[index].codes[1, 2] ^= 1
        self._count += len(records)
        return records

    def close(self):
        pass


def plan_of(**settings):
    return plans_of(LEVELS, None, Settings(noise="typical", dark_rows=4, frames=2, **settings))[0]


@pytest.mark.parametrize(("wrong", "calibrating", "frame"), [(0, True, 0), (2, False, 1)])
def test_a_wrong_code_is_found_in_calibration_and_in_the_frames(wrong, calibrating, frame):
    plan = plan_of()
    found = carry_out(plan, Faulty(plan.setup.config, wrong)).check()
    first = found.first
    assert (found.mismatches, first.calibrating, first.frame) == (1, calibrating, frame)
    assert (first.what, first.row, first.column) == ("codes", 1, 2)


def test_the_model_is_not_held_against_itself():
    plan = plan_of()
    assert carry_out(plan, ModelEngine(plan.setup.config)).check().compared == 0


def test_a_second_plan_is_checked_by_the_model_that_saw_the_first():
    plan = plan_of()
    engine, model = Faulty(plan.setup.config), ModelEngine(plan.setup.config)
    assert carry_out(plan, engine).check(model).mismatches == 0
    second = carry_out(plan, engine)
    assert second.check().mismatches > 0  # A model from reset has another frame count.
    assert second.check(model).mismatches == 0


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"shutter": "rolling"},
        {"preset": "uhd"},
        {"preset": "interlace", "scan": "field-charge"},
    ],
)
def test_a_plan_knows_how_many_rows_it_takes(settings):
    plan, done = plan_of(**settings), []
    take = carry_out(plan, Faulty(plan.setup.config), done.append)
    assert (sum(done), take.check().mismatches) == (plan.rows, 0)
    assert plan.shape == (len(take.records), len(take.records[0].codes))


def test_with_a_shutter_the_noisy_array_is_not_exposed_evenly_as_well(monkeypatch):
    noisy, expose = [], PixelArray.expose

    def counted(self, *arguments, **options):
        noisy.append(self.sensor.read_noise > 0)
        return expose(self, *arguments, **options)

    monkeypatch.setattr(PixelArray, "expose", counted)
    simulate(LEVELS, Settings(engine="model", noise="typical", shutter="global"))
    assert not any(noisy)
    assert len(plan_of(shutter="global").scenes[1]) == 6  # They are there for whoever asks.
    assert sum(noisy) == 2
