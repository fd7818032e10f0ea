"""One simulated sensor, and the frames that it gives for a user's images."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from sslar_hdl.config import MAX_HEIGHT, DipBlock
from sslar_hdl.registers.dip import MAX_DEFECTS, Calibration
from sslar_hdl.registers.exposure import Shutter
from sslar_hdl.registers.scan import Scan
from sslar_sim.analysis.seam import measure_seam, seam_trim
from sslar_sim.errors import InputError
from sslar_sim.model.scan import read_count, scan_of
from sslar_sim.model.timing import shutter_of
from sslar_sim.physics.array import PixelArray
from sslar_sim.physics.converters import comparator_offsets, half_offsets, ramp_offsets
from sslar_sim.physics.live import Light
from sslar_sim.physics.mosaic import UNITY, gains_of
from sslar_sim.physics.rows import RowReader
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run._window import rows_of
from sslar_sim.run.build import usual_exposure
from sslar_sim.run.exposure import aimed_at, intended_levels
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup, calibrates, setup_of
from sslar_sim.settings.exposure import nominal_exposure
from sslar_sim.settings.run import MAX_FRAMES
from sslar_sim.settings.scan import interlace_setting, split_row
from sslar_sim.settings.settings import Settings


class Chip:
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
        self._split_row = split_row(settings, self._size[1]) if config.interlace else None
        self._array = PixelArray(sensor, *self._size, seed=settings.seed, split_row=self._split_row)

    def plan(self, levels: np.ndarray, darks: np.ndarray | None) -> Plan:
        """The image frames, with whatever dark frames the settings need before them."""
        settings = self._settings
        if defects := self._factory_defects():
            self._setup = setup_of(replace(settings, defect_pixels=defects), self._size)
        seam_frames = self._trim() if self._sensor.seam and settings.ramp_offset is None else []

        count = settings.frames or len(levels)
        light = self._light(levels, count)

        def evenly() -> list[np.ndarray]:
            if light is not None and not self._is_plain(light):
                return intended_levels(self._setup, light)
            distinct = min(count, len(levels)) if self._sensor.is_ideal else count
            held = [self._held(levels[index % len(levels)], index) for index in range(distinct)]
            held = [rows_of(self._setup, frame) for frame in held]
            return [held[index % distinct] for index in range(count)]

        scenes = _Deferred(light.frames, evenly) if light else evenly()
        plan = self._plan(self._setup, scenes, seam_frames=seam_frames, light=light)
        if darks is not None and light is not None and not self._is_plain(light):
            # An image's own offsets are light to the pixels, so they grow as it does.
            rows = 2 if scan_of(self._setup.values) is Scan.FIELD_CHARGE else 1
            darks = darks * (rows * aimed_at(self._setup, light) / light.scene_ticks)
        return self._with_darks(plan, darks, count) if calibrates(settings) else plan

    def expose(self, scene: np.ndarray, index: int, exposure: float = 1.0) -> np.ndarray:
        """A frame's levels. ``index`` selects its noise, and ``exposure`` scales its time."""
        offset = self._row_offsets(self._setup)
        return self._array.expose(
            scene, gains=self._gains, offset=offset, index=index, exposure=exposure
        )

    def _plan(self, setup: Setup, scenes: Sequence[np.ndarray], **more: Any) -> Plan:
        """Every plan of this chip is made here, with what engines must know of its front end."""
        return Plan(setup, scenes, offsets=self._offsets, **more)

    def _with_darks(self, plan: Plan, darks: np.ndarray | None, count: int) -> Plan:
        settings = self._settings
        if darks is None:
            frames = [self._dark_rows(self._setup, settings.dark_rows)]
        else:
            frames = [self._held(dark, count + index) for index, dark in enumerate(darks)]
        if scan_of(self._setup.values) is Scan.FIELD_DIGITAL:
            # Its rows are read in pairs.
            frames = [
                np.resize(rows, (max(len(rows) // 2 * 2, 2), rows.shape[1])) for rows in frames
            ]
        rows = sum(map(len, frames))
        if settings.calibration == "internal" and rows > MAX_HEIGHT:
            raise InputError(
                f"Internal calibration averages at most {MAX_HEIGHT} rows, and the dark frames "
                f"have {rows}. Give fewer, or --calibration external."
            )
        if settings.calibration == "external" or rows > MAX_HEIGHT:
            return replace(plan, darks=frames, calibration=Calibration.EXTERNAL)
        return replace(plan, darks=[np.concatenate(frames)], calibration=Calibration.INTERNAL)

    def _light(self, levels: np.ndarray, count: int) -> Light | None:
        """The pixels for ``count`` images, unless nothing that the core does can change them."""
        settings, config, values = self._settings, self._setup.config, self._setup.values
        shuttered = shutter_of(values) is not Shutter.NONE
        if not (shuttered or interlace_setting(settings)):
            return None
        fields = 1 if scan_of(values) is Scan.PROGRESSIVE else 2
        if count * fields > MAX_FRAMES:
            raise InputError(f"Each frame is two fields. Give at most {MAX_FRAMES // 2} --frames.")

        def reader(index: int) -> RowReader:
            scene = levels[index // fields % len(levels)]
            return self._array.reader(scene, gains=self._gains, index=index)

        return Light(
            reader=reader,
            frames=count * fields,
            reads=read_count(values),
            offsets=(half_offsets(self._sensor, config, values) + values["analog_offset"]).tolist(),
            scene_ticks=settings.scene_exposure
            or nominal_exposure(config, values, usual_exposure(settings, config)),
            shuttered=shuttered,
            split_row=self._split_row,
        )

    def _is_plain(self, light: Light) -> bool:
        """Whether each read is meant to give its row of the image as it is."""
        whole_rows = scan_of(self._setup.values) is Scan.PROGRESSIVE and not self._settings.hdr
        return whole_rows and aimed_at(self._setup, light) == light.scene_ticks

    def _row_offsets(self, setup: Setup) -> np.ndarray:
        return (
            ramp_offsets(self._sensor, setup.config, setup.values) + setup.values["analog_offset"]
        )

    def _held(self, scene: np.ndarray, index: int) -> np.ndarray:
        """Like :meth:`expose`, but an ideal sensor's levels are the image's own, with no copy."""
        setup = self._setup
        if not self._sensor.is_ideal or self._gains != UNITY or self._row_offsets(setup).any():
            return self.expose(scene, index)
        if scene.dtype.kind == "f":
            scene = np.floor(np.clip(scene, 0, setup.config.full_scale - 1))
        return scene.astype(np.uint16, copy=False)

    def _dark_rows(self, setup: Setup, rows: int, index: int = 0) -> np.ndarray:
        by_row = self._row_offsets(setup.changed(height=rows))
        return self._array.dark_rows(rows, gains=self._gains, offset=by_row, index=index)

    def _trim(self) -> list[np.ndarray]:
        """The frames before and after the trim, which then holds for the scenes too.

        Levels are exposed before the RTL runs, so this trim is from the model's codes. The host
        finds its own from the RTL's, and a difference shows as a mismatch on ``ramp_offset``.
        """
        setup = self._setup.measuring_seam()
        before = self._dark_rows(setup, setup.values["height"])
        (record,) = self._plan(setup, [before]).predict()[1]
        trim = seam_trim(measure_seam(record.pixels), setup.config.bits).registers
        self._setup = self._setup.changed(**trim)
        return [before, self._dark_rows(setup.changed(**trim), len(before), index=1)]

    def _factory_defects(self) -> tuple[tuple[int, int], ...]:
        """The chip's own defect list, unless the user gave one or the core cannot have one."""
        settings = self._settings
        if settings.defects or settings.defect_pixels is not None:
            return ()
        if DipBlock.DEFECTS not in self._setup.config.blocks or settings.scan != "progressive":
            return ()
        worst = self._array.worst_defects(MAX_DEFECTS).tolist()
        return tuple((x, y) for x, y in worst if x >= settings.image_black_columns)


class _Deferred(Sequence[np.ndarray]):
    """Frames that are exposed only when one is read, since a run takes the live pixels' instead."""

    def __init__(self, count: int, expose: Callable[[], list[np.ndarray]]) -> None:
        self._count, self._frames = count, cache(expose)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._frames()[index]
