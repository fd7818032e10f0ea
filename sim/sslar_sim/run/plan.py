"""What a run puts in front of the columns, and the order in which a host takes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sslar_hdl.config import MAX_HEIGHT, DipBlock
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import MAX_DEFECTS, Calibration
from sslar_sim.engines.engine import Advance, Engine
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.errors import InputError
from sslar_sim.model.record import FrameRecord
from sslar_sim.physics.array import PixelArray
from sslar_sim.physics.mosaic import UNITY, gains_of
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run.setup import Setup, bits_of, calibrates, setup_of
from sslar_sim.settings.dip import external_offsets
from sslar_sim.settings.sensor import sensor_of
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Plan:
    """Calibration on ``darks``, if there are any, and then one burst of ``scenes``.

    Both are the whole levels that the columns hold, optical black included.
    """

    setup: Setup
    scenes: Sequence[np.ndarray]
    darks: Sequence[np.ndarray] = ()
    calibration: Calibration = Calibration.OFF

    @property
    def dark_rows(self) -> int:
        """The rows of calibration."""
        return sum(map(len, self.darks))

    def prepare(self, engine: Engine, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        """Calibrates the engine and sets it up for ``scenes``. Returns the calibration frames."""
        records = []
        if self.darks:
            engine.write(self.setup.calibrating(self.calibration, len(self.darks[0])).values)
            records = engine.capture(self.darks, advance)
        if self.calibration is Calibration.EXTERNAL:
            offsets = external_offsets([record.pixels for record in records], self.setup.config)
            engine.write(RegisterValues(tables={"vfpn_offsets": offsets}))
        engine.write(self.setup.values)
        return records

    def predict(self) -> tuple[list[FrameRecord], Iterator[FrameRecord]]:
        """The golden model's calibration frames, and its image frames one at a time."""
        model = ModelEngine(self.setup.config)
        return self.prepare(model), (model.capture([scene])[0] for scene in self.scenes)

    def changed(self, **registers: int) -> "Plan":
        """The same levels under other register values."""
        return replace(self, setup=self.setup.changed(**registers))


def plans_of(levels: np.ndarray, darks: np.ndarray | None, settings: Settings) -> tuple[Plan, Plan]:
    """The run that the settings ask for, and the same on an ideal sensor with an exact ramp."""
    height, width = levels.shape[1:]
    if darks is not None and darks.shape[1:] != (height, width):
        raise InputError(
            f"The dark frames are {darks.shape[2]}x{darks.shape[1]}, but the image is "
            f"{width}x{height}. Give --dark frames from the same sensor, at the same size."
        )
    sensor = sensor_of(settings, bits_of(settings))
    ideal_setup = setup_of(settings, (width, height))
    array = (
        PixelArray(sensor, width, height, seed=settings.seed) if _acts(settings, sensor) else None
    )

    setup = ideal_setup
    if array is not None and (defects := _factory_defects(array, settings)):
        setup = setup_of(replace(settings, defect_pixels=defects), (width, height))
    plan = _plan(setup, array, levels, darks, settings)

    ideal = plan
    if not sensor.is_ideal:
        flawless = replace(Sensor.ideal(sensor.bits), ob_columns=sensor.ob_columns)
        array = PixelArray(flawless, width, height, seed=0)
        ideal = _plan(ideal_setup, array, levels, darks, settings, fresh_noise=False)
    return plan, ideal.changed(ramp=0, step=1)


def _acts(settings: Settings, sensor: Sensor) -> bool:
    """Whether the front end does anything to a level but floor and clamp it."""
    neutral = gains_of(settings.analog_gain, settings.bayer) == UNITY and not settings.analog_offset
    return not (sensor.is_ideal and neutral)


def _factory_defects(array: PixelArray, settings: Settings) -> tuple[tuple[int, int], ...]:
    """The simulated chip's defect list, unless the user gave one or left the block out."""
    if settings.defects or settings.defect_pixels is not None:
        return ()
    if settings.dip is not None and not {"all", DipBlock.DEFECTS} & set(settings.dip):
        return ()
    worst = array.worst_defects(MAX_DEFECTS).tolist()
    return tuple((x, y) for x, y in worst if x >= (settings.black_columns or 0))


def _plan(
    setup: Setup,
    array: PixelArray | None,
    levels: np.ndarray,
    darks: np.ndarray | None,
    settings: Settings,
    fresh_noise: bool = True,
) -> Plan:
    config = setup.config
    gains, offset = gains_of(settings.analog_gain, settings.bayer), settings.analog_offset

    def expose(scene: np.ndarray, index: int) -> np.ndarray:
        if array is not None:
            return array.expose(scene, gains=gains, offset=offset, index=index)
        if scene.dtype.kind == "f":
            scene = np.floor(np.clip(scene, 0, config.full_scale - 1))
        return scene.astype(np.uint16, copy=False)

    count = settings.frames or len(levels)
    distinct = count if array is not None and fresh_noise else min(count, len(levels))
    exposed = [expose(levels[index % len(levels)], index) for index in range(distinct)]
    scenes = [exposed[index % distinct] for index in range(count)]
    if not calibrates(settings, sensor_of(settings, config.bits)):
        return Plan(setup, scenes)

    if darks is not None:
        frames = [expose(dark, count + index) for index, dark in enumerate(darks)]
    elif array is not None:
        frames = [array.dark_rows(settings.dark_rows, gains=gains, offset=offset)]
    else:
        frames = [np.zeros((settings.dark_rows, config.width), np.uint16)]

    rows = sum(map(len, frames))
    if settings.calibration == "internal" and rows > MAX_HEIGHT:
        raise InputError(
            f"Internal calibration averages at most {MAX_HEIGHT} rows, and the dark frames have "
            f"{rows}. Give fewer, or --calibration external."
        )
    if settings.calibration == "external" or rows > MAX_HEIGHT:
        return Plan(setup, scenes, frames, Calibration.EXTERNAL)
    return Plan(setup, scenes, [np.concatenate(frames)], Calibration.INTERNAL)
