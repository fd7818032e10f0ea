"""Puts a user's frames in front of the simulated sensor, which gives the plan of a run."""

from dataclasses import replace

import numpy as np

from sslar_hdl.config import MAX_HEIGHT, DipBlock
from sslar_hdl.registers.dip import MAX_DEFECTS, Calibration
from sslar_sim.analysis.seam import measure_seam, seam_trim
from sslar_sim.errors import InputError
from sslar_sim.model.core import CoreModel
from sslar_sim.physics.array import PixelArray
from sslar_sim.physics.converters import comparator_offsets, ramp_offsets
from sslar_sim.physics.mosaic import UNITY, gains_of
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run.procedure import Plan
from sslar_sim.run.setup import Setup, calibrates, sensor_for, setup_of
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
    plan = ideal = _Chip(sensor, setup, settings).plan(levels, darks)

    if not sensor.is_ideal:
        # What no correction takes out is no error.
        corrected = any(setup.values.registers.get(f"{fpn}_enable") for fpn in ("vfpn", "hfpn"))
        black = 0 if corrected else sensor.black_level
        flawless = replace(
            Sensor.ideal(sensor.bits), ob_columns=sensor.ob_columns, black_level=black
        )
        if setup.config.dual_row:
            setup = setup.changed(ramp_offset_upper=0, ramp_offset_lower=0)
        ideal = _Chip(flawless, setup, settings).plan(levels, darks)
    return plan, replace(ideal, setup=ideal.setup.plain())


class _Chip:
    """One sensor, with its fixed patterns drawn from the seed."""

    def __init__(self, sensor: Sensor, setup: Setup, settings: Settings) -> None:
        config = setup.config
        self._sensor, self._setup, self._settings = sensor, setup, settings
        self._gains = gains_of(settings.analog_gain, settings.bayer)
        self._size = config.width - sensor.ob_columns, setup.values["height"]

        self._offsets = None
        if config.counts and sensor.column_offset_noise:
            reset_range = setup.values["reset_range"]
            self._offsets = comparator_offsets(sensor, config, reset_range, settings.seed)
            sensor = replace(sensor, column_offset_noise=0)
        self._array = PixelArray(sensor, *self._size, seed=settings.seed)

    def plan(self, levels: np.ndarray, darks: np.ndarray | None) -> Plan:
        settings = self._settings
        if defects := self._factory_defects():
            self._setup = setup_of(replace(settings, defect_pixels=defects), self._size)
        seam_frames = self._trim() if self._sensor.seam and settings.ramp_offset is None else []

        count = settings.frames or len(levels)
        distinct = min(count, len(levels)) if self._sensor.is_ideal else count
        exposed = [self._expose(levels[index % len(levels)], index) for index in range(distinct)]
        scenes = [exposed[index % distinct] for index in range(count)]
        plan = Plan(self._setup, scenes, seam_frames=seam_frames, offsets=self._offsets)
        if not calibrates(settings):
            return plan

        frames = [self._dark_rows(self._setup, settings.dark_rows)]
        if darks is not None:
            frames = [self._expose(dark, count + index) for index, dark in enumerate(darks)]
        rows = sum(map(len, frames))
        if settings.calibration == "internal" and rows > MAX_HEIGHT:
            raise InputError(
                f"Internal calibration averages at most {MAX_HEIGHT} rows, and the dark frames "
                f"have {rows}. Give fewer, or --calibration external."
            )
        if settings.calibration == "external" or rows > MAX_HEIGHT:
            return replace(plan, darks=frames, calibration=Calibration.EXTERNAL)
        return replace(plan, darks=[np.concatenate(frames)], calibration=Calibration.INTERNAL)

    def _expose(self, scene: np.ndarray, index: int) -> np.ndarray:
        config, values = self._setup.config, self._setup.values
        by_row = ramp_offsets(self._sensor, config, values) + values["analog_offset"]
        if not self._sensor.is_ideal or self._gains != UNITY or by_row.any():
            return self._array.expose(scene, gains=self._gains, offset=by_row, index=index)
        if scene.dtype.kind == "f":
            scene = np.floor(np.clip(scene, 0, config.full_scale - 1))
        return scene.astype(np.uint16, copy=False)

    def _dark_rows(self, setup: Setup, rows: int, index: int = 0) -> np.ndarray:
        values = setup.changed(height=rows).values
        by_row = ramp_offsets(self._sensor, setup.config, values) + values["analog_offset"]
        return self._array.dark_rows(rows, gains=self._gains, offset=by_row, index=index)

    def _trim(self) -> list[np.ndarray]:
        """The frames before and after the trim, which then holds for the scenes too.

        Levels are exposed before the RTL runs, so this trim is from the model's codes. The host
        finds its own from the RTL's, and a difference shows as a mismatch on ``ramp_offset``.
        """
        setup = self._setup.measuring_seam()
        before = self._dark_rows(setup, setup.values["height"])
        model = CoreModel(setup.config)
        model.write(setup.values)
        seam = measure_seam(model.frame(before, self._offsets).pixels)
        trim = seam_trim(seam, setup.config.bits).registers
        self._setup = self._setup.changed(**trim)
        return [before, self._dark_rows(setup.changed(**trim), len(before), index=1)]

    def _factory_defects(self) -> tuple[tuple[int, int], ...]:
        """The chip's own defect list, unless the user gave one or the core cannot have one."""
        settings = self._settings
        if settings.defects or settings.defect_pixels is not None:
            return ()
        if DipBlock.DEFECTS not in self._setup.config.blocks:
            return ()
        worst = self._array.worst_defects(MAX_DEFECTS).tolist()
        return tuple((x, y) for x, y in worst if x >= (settings.black_columns or 0))
