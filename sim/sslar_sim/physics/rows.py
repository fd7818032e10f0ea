"""One read of a chip: from what its photodiodes went through to the levels of its columns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sslar_sim.physics._streams import Effect, gaussian
from sslar_sim.physics.sensor import Sensor

#: Far beyond any well or rail, yet within the reach of float32 and of NumPy's Poisson sampler.
FARTHEST = 1e15


class Stretch(NamedTuple):
    """A photodiode collects for this many ticks, and is then drained down to ``barrier`` codes."""

    ticks: int
    barrier: float = math.inf


#: The charge on a sense node: the history of each row of photodiodes that gave it some.
Charge = Mapping[int, Sequence[Stretch]]


@dataclass(frozen=True, kw_only=True, eq=False)
class RowReader:
    """One frame of a :class:`~sslar_sim.physics.array.PixelArray`, black columns first."""

    sensor: Sensor
    light: np.ndarray
    dark_levels: np.ndarray
    column_gains: np.ndarray
    column_offsets: np.ndarray
    noise: Mapping[Effect, np.random.Generator]
    dark_after_gain: np.ndarray | None = None

    def read(
        self, row: int, charge: Charge, scene_ticks: int, offset: float, held: Charge | None = None
    ) -> np.ndarray:
        """The levels of one read at address ``row``. Rows that the array lacks have no charge.

        A photodiode collects its level of the scene in ``scene_ticks``. ``held`` is the charge of
        an earlier read, whose voltage the columns kept and now add to this one's.
        """
        sensor, gain = self.sensor, self.sensor.conversion_gain
        level = np.zeros(self.light.shape[1])
        for node in (charge,) if held is None else (held, charge):
            for source, history in node.items():
                if source < len(self.light):
                    level += self._collect(source, history, scene_ticks) + self.dark_levels[source]
            level += gaussian(self.noise[Effect.READ], sensor.read_noise * gain, len(level))
        level *= self.column_gains[row % 2]
        if late := sensor.read_noise_after_gain:
            level += gaussian(self.noise[Effect.READ_AFTER_GAIN], late * gain, len(level))
        if self.dark_after_gain is not None and row < len(self.light):
            level += self.dark_after_gain[row]
        level += self.column_offsets + sensor.black_level
        row_noise = gaussian(self.noise[Effect.ROW], sensor.row_noise * gain, 1)
        return to_levels(sensor, level, np.asarray(offset), row_noise)

    def _collect(self, row: int, history: Sequence[Stretch], scene_ticks: int) -> np.ndarray:
        sensor, gain = self.sensor, self.sensor.conversion_gain
        light = self.light[row].astype(np.float64)
        held = np.zeros_like(light)
        for ticks, barrier in history:
            arrived = light * ticks / scene_ticks
            held += (
                shot_noise(self.noise[Effect.SHOT], arrived, gain) if sensor.shot_noise else arrived
            )
            np.minimum(held, min(barrier, sensor.full_well * gain), out=held)
        return held


def shot_noise(source: np.random.Generator, codes: np.ndarray, gain: float) -> np.ndarray:
    """The charge that arrives when ``codes`` is expected, at ``gain`` codes an electron."""
    return source.poisson(np.clip(codes / gain, 0, FARTHEST)) * gain


def to_levels(
    sensor: Sensor, level: np.ndarray, offset: np.ndarray, row_noise: np.ndarray
) -> np.ndarray:
    """The whole levels that the ramp finds for amplified signals, which it overwrites."""
    full_scale = sensor.white + 1
    if sensor.nonlinearity:
        height = np.clip((level + offset) / full_scale, 0, 1)
        height *= 1 - height
        height *= 4 * full_scale * sensor.nonlinearity / 100
        level += height
    # Row noise is taken as jitter between the ramp and the counter, which the bow does not scale.
    level += row_noise
    # The offset's whole part follows the floor, where it cannot round a fraction up.
    level += offset % 1
    np.floor(level, out=level)
    level += np.floor(offset)
    return np.clip(level, 0, sensor.white, out=level).astype(np.uint16)
