"""Puts a user's frames in front of the simulated sensor, which gives the plan of a run."""

from dataclasses import replace

import numpy as np

from sslar_hdl.registers.core import Mode
from sslar_hdl.registers.exposure import Shutter
from sslar_sim.errors import InputError
from sslar_sim.model.corners import rows_a_half
from sslar_sim.model.timing import shutter_of
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run.chip import Chip
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import sensor_for, setup_of
from sslar_sim.settings.settings import Settings


def plans_of(levels: np.ndarray, darks: np.ndarray | None, settings: Settings) -> tuple[Plan, Plan]:
    """The run that the settings ask for, and the same on an ideal sensor with an exact ramp."""
    height, width = levels.shape[1:]
    if darks is not None and darks.shape[1:] != (height, width):
        raise InputError(
            f"The dark frames are {darks.shape[2]}x{darks.shape[1]}, but the image is "
            f"{width}x{height}. Give --dark frames from the same sensor, at the same size."
        )
    sensor, setup = sensor_for(settings), setup_of(settings, (width, height))
    rolling = shutter_of(setup.values) is Shutter.ROLLING
    if rolling and settings.mode == Mode.FASTEST and not settings.row_ticks:
        first = Chip(sensor, setup, replace(settings, frames=1)).plan(levels, darks)
        settings = replace(settings, row_ticks=_mean_row_ticks(first))
        setup = setup_of(settings, (width, height))
    plan = ideal = Chip(sensor, setup, settings).plan(levels, darks)

    if not sensor.is_ideal:
        # What no correction takes out is no error.
        black = 0 if setup.removes_black else sensor.black_level
        flawless = replace(
            Sensor.ideal(sensor.bits), ob_columns=sensor.ob_columns, black_level=black
        )
        if sensor.full_well * sensor.conversion_gain < sensor.white:
            well = {"full_well": sensor.full_well, "conversion_gain": sensor.conversion_gain}
            flawless = replace(flawless, **well)  # type: ignore[arg-type]
        if setup.config.dual_row:
            setup = setup.changed(ramp_offset_upper=0, ramp_offset_lower=0)
        ideal = Chip(flawless, setup, settings).plan(levels, darks)
    return plan, replace(ideal, setup=ideal.setup.exact(), light=None)


def _mean_row_ticks(plan: Plan) -> int:
    """A host would take this from the ``frame_ticks`` of a frame before. Ours asks the model."""
    record = next(plan.predict()[1])
    return round(
        record.status["frame_ticks"] / rows_a_half(plan.setup.config, len(record.ramp_cycles))
    )
