"""One chip: from a scene to the levels that its columns hold."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sslar_sim.errors import InputError
from sslar_sim.physics._streams import Columns, Effect, Rows, gaussian, stream
from sslar_sim.physics.mosaic import UNITY
from sslar_sim.physics.rows import FARTHEST, RowReader, shot_noise, to_levels
from sslar_sim.physics.sensor import ANALOG_GAINS, MILLION, Sensor

# The Poisson sampler works in 64 bits, so it takes a few rows at a time.
_BAND_ROWS = 64

_Pattern = dict[tuple[Rows, Columns], np.ndarray]


class PixelArray:
    """A chip of the design ``sensor``, whose fixed patterns are drawn once from ``seed``.

    ``width`` and ``height`` are the active picture's. Results do not depend on the order of calls.
    On the interlace chip, pixels have three photodiodes from ``split_row`` on.
    """

    def __init__(
        self, sensor: Sensor, width: int, height: int, *, seed: int, split_row: int | None = None
    ) -> None:
        if min(width, height) < 1:
            raise InputError(f"A pixel array must be at least 1x1, not {width}x{height}.")
        if seed < 0:
            raise InputError(f"--seed must be 0 or more, not {seed}.")
        self.sensor = sensor
        self.width = width
        self.height = height
        self._seed = seed
        self._widths = {Columns.BLACK: sensor.ob_columns, Columns.ACTIVE: width}

        self._response = 1 + gaussian(stream(seed, Effect.PRNU), sensor.prnu / 100, height, width)
        self._response = self._response * self._row_responses(split_row)
        self._dark_levels = self._pattern(Effect.DSNU, sensor.dsnu)
        self._dark_after_gain = self._pattern(Effect.DSNU_AFTER_GAIN, sensor.dsnu_after_gain)
        self._dead = self._pick(stream(seed, Effect.DEAD), sensor.dead_pixels)
        source = stream(seed, Effect.HOT)
        self._hot = self._pick(source, sensor.hot_pixels)
        leaks = sensor.hot_current * source.uniform(0.5, 1.5, len(self._hot))
        self._hot_codes = leaks * sensor.integration_time * sensor.conversion_gain

    @property
    def defects(self) -> np.ndarray:
        """(n, 2): the column and row in the picture of every hot or dead pixel, in scan order."""
        return self._positions(np.union1d(self._hot, self._dead))

    def worst_defects(self, count: int) -> np.ndarray:
        """At most ``count`` of :attr:`defects`: those with the largest error at mid-grey."""
        places = np.concatenate([self._hot, self._dead])
        errors = np.concatenate([self._hot_codes, np.full(len(self._dead), self.sensor.white / 2)])
        ranked = dict.fromkeys(places[np.argsort(-errors, kind="stable")].tolist())
        return self._positions(np.sort(np.array(list(ranked)[:count], np.int64)))

    def expose(
        self,
        scene: ArrayLike,
        *,
        gains: Sequence[Sequence[int]] = UNITY,
        offset: ArrayLike = 0,
        index: int = 0,
        exposure: ArrayLike = 1.0,
    ) -> np.ndarray:
        """A frame's levels: ``uint16``, (height, ob_columns + width), optical black first.

        Parameters
        ----------
        scene: (height, width) in codes, as an ideal sensor would put it out at a gain of 1.
        gains: analog gains, by a row's parity and then an active column's.
        offset: the analog offset in codes, for all rows or for each. The gain does not multiply it.
        index: the frame's number, which selects its temporal noise.
        exposure: a factor on the integration time, for all rows or for each.
        """
        light, times = self._light(scene), self._checked_exposure(exposure)
        shielded = np.zeros((self.height, self.sensor.ob_columns), np.float32)
        signals = {Columns.BLACK: shielded, Columns.ACTIVE: light}
        for columns, signal in signals.items():
            self._collect(signal, times, (Rows.PICTURE, columns, index))
            signal += self._dark_levels[Rows.PICTURE, columns]
        return self._read(signals, gains, offset, Rows.PICTURE, index)

    def dark_rows(
        self,
        count: int,
        *,
        gains: Sequence[Sequence[int]] = UNITY,
        offset: ArrayLike = 0,
        index: int = 0,
    ) -> np.ndarray:
        """``count`` reads of the optical-black rows in turn, or else of the test row.

        They are as wide as a frame, and share no temporal noise with the frame of that ``index``.
        """
        signals = {
            columns: np.zeros((count, wide), np.float32) for columns, wide in self._widths.items()
        }
        if self.sensor.ob_rows:
            for columns, signal in signals.items():
                self._collect(signal, np.ones(1, np.float32), (Rows.CALIBRATION, columns, index))
                pattern = self._dark_levels[Rows.CALIBRATION, columns]
                signal += pattern[np.arange(count) % len(pattern)]
        return self._read(signals, gains, offset, Rows.CALIBRATION, index)

    def reader(
        self, scene: ArrayLike, *, gains: Sequence[Sequence[int]] = UNITY, index: int = 0
    ) -> RowReader:
        """The same chip, for a frame that is read a row at a time. See :meth:`expose`."""
        sensor, cell = self.sensor, _checked_gains(gains)
        light = np.pad(self._light(scene), ((0, 0), (sensor.ob_columns, 0)))
        light += sensor.dark_charge * sensor.conversion_gain
        amplifiers = zip(*(self._amplifiers(each, cell) for each in self._widths), strict=True)
        column_gains, column_offsets = map(np.hstack, amplifiers)
        effects = Effect.SHOT, Effect.READ, Effect.ROW, Effect.READ_AFTER_GAIN
        return RowReader(
            sensor=sensor,
            light=light,
            dark_levels=self._joined(self._dark_levels),
            dark_after_gain=self._joined(self._dark_after_gain) if sensor.dsnu_after_gain else None,
            column_gains=column_gains,
            column_offsets=column_offsets,
            noise={effect: stream(self._seed, effect, Rows.LIVE, index) for effect in effects},
        )

    def _pattern(self, effect: Effect, electrons: float) -> _Pattern:
        return {
            (rows, columns): self._noise(effect, electrons, (rows, columns), count, wide)
            for rows, count in (
                (Rows.PICTURE, self.height),
                (Rows.CALIBRATION, self.sensor.ob_rows),
            )
            for columns, wide in self._widths.items()
        }

    def _joined(self, pattern: _Pattern) -> np.ndarray:
        """The picture's rows, with their black columns first."""
        return np.hstack(
            [
                np.broadcast_to(pattern[Rows.PICTURE, columns], (self.height, wide))
                for columns, wide in self._widths.items()
            ]
        )

    def _row_responses(self, split_row: int | None) -> np.ndarray:
        sensor = self.sensor
        source = stream(self._seed, Effect.ROW_GAIN)
        spread = 1 + gaussian(source, sensor.row_gain_noise / 100, self.height, 1)
        if not (sensor.pixel_type_loss or sensor.pixel_type_stripes):
            return spread
        if split_row is None:
            raise InputError(
                "--pixel-type-loss and --pixel-type-stripes are for the interlace chip's pixels. "
                "Add --interlace, or leave them out."
            )
        # An even row's photodiode has two transfer gates over it, and an odd row's has one.
        rows = np.arange(self.height)[:, None]
        stripes = 1 + (rows % 2 - 0.5) * sensor.pixel_type_stripes / 100
        three = (1 - sensor.pixel_type_loss / 100) * stripes
        return spread * np.where(rows < split_row, 1, three).astype(np.float32)

    def _light(self, scene: ArrayLike) -> np.ndarray:
        light = self._checked_scene(scene)
        light *= self._response
        light.flat[self._dead] = 0
        light.flat[self._hot] += self._hot_codes
        return light

    def _amplifiers(self, columns: Columns, cell: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns' gains in even and in odd rows, and their offsets."""
        sensor, wide = self.sensor, self._widths[columns]
        source = stream(self._seed, Effect.COLUMN_GAIN, columns)
        mismatch = 1 + gaussian(source, sensor.column_gain_noise / 100, wide)
        parity = (np.arange(wide) - (wide if columns is Columns.BLACK else 0)) % 2
        offsets = self._noise(Effect.COLUMN_OFFSET, sensor.column_offset_noise, (columns,), wide)
        return cell[:, parity].astype(np.float32) * mismatch, np.broadcast_to(offsets, wide)

    # Signals stay in codes throughout, so that an effect that is off leaves no rounding error.
    def _collect(self, signal: np.ndarray, times: np.ndarray, place: tuple[int, ...]) -> None:
        """Turns light into the charge in the wells, in place."""
        sensor, gain = self.sensor, self.sensor.conversion_gain
        signal += sensor.dark_charge * gain
        signal *= times
        if sensor.shot_noise:
            source = stream(self._seed, Effect.SHOT, *place)
            for start in range(0, len(signal), _BAND_ROWS):
                band = signal[start : start + _BAND_ROWS]
                band[:] = shot_noise(source, band, gain)
        np.minimum(signal, sensor.full_well * gain, out=signal)

    def _read(
        self,
        signals: dict[Columns, np.ndarray],
        gains: Sequence[Sequence[int]],
        offset: ArrayLike,
        rows: Rows,
        index: int,
    ) -> np.ndarray:
        """Takes the pixels' signals through the amplifiers and the ramp."""
        sensor, cell = self.sensor, _checked_gains(gains)
        count = len(signals[Columns.ACTIVE])
        row_noise = self._noise(Effect.ROW, sensor.row_noise, (rows, index), count, 1)
        parts = []
        for columns, level in signals.items():
            wide = self._widths[columns]
            level += self._noise(
                Effect.READ, sensor.read_noise, (rows, columns, index), count, wide
            )

            column_gains, column_offsets = self._amplifiers(columns, cell)
            for row in (0, 1):
                level[row::2] *= column_gains[row]
            if sensor.read_noise_after_gain:
                late = Effect.READ_AFTER_GAIN, sensor.read_noise_after_gain
                level += self._noise(*late, (rows, columns, index), count, wide)
            if sensor.dsnu_after_gain and len(pattern := self._dark_after_gain[rows, columns]):
                level += pattern[np.arange(count) % len(pattern)]
            level += column_offsets
            level += sensor.black_level
            parts.append(
                to_levels(sensor, level, np.asarray(offset, np.float32).reshape(-1, 1), row_noise)
            )
        return np.hstack(parts)

    def _noise(
        self, effect: Effect, electrons: float, place: tuple[int, ...], *shape: int
    ) -> np.ndarray:
        source = stream(self._seed, effect, *place)
        return gaussian(source, electrons * self.sensor.conversion_gain, *shape)

    def _pick(self, source: np.random.Generator, in_a_million: float) -> np.ndarray:
        pixels = self.width * self.height
        return source.choice(pixels, round(pixels * in_a_million / MILLION), replace=False)

    def _positions(self, places: np.ndarray) -> np.ndarray:
        return np.stack([places % self.width, places // self.width], axis=1)

    def _checked_scene(self, scene: ArrayLike) -> np.ndarray:
        """A copy in floats, which are wide only if the scene's fractions need that."""
        values = np.asarray(scene)
        if values.shape != (self.height, self.width):
            raise InputError(
                f"The scene has the shape {values.shape}, but the array has {self.height} rows of "
                f"{self.width} columns. Give one frame of that size."
            )
        if values.dtype.kind != "f":
            return values.astype(np.float32, order="C")
        if np.isnan(values).any():
            raise InputError("The scene holds NaN. Replace it by a number.")
        light = values.astype(np.promote_types(values.dtype, np.float32), order="C")
        return np.clip(light, -FARTHEST, FARTHEST, out=light)

    def _checked_exposure(self, exposure: ArrayLike) -> np.ndarray:
        times = np.asarray(exposure, np.float32)
        if times.shape not in ((), (self.height,)) or not (np.isfinite(times) & (times >= 0)).all():
            raise InputError(f"exposure must be one factor or {self.height}, each 0 or more.")
        return times.reshape(-1, 1)


def _checked_gains(gains: Sequence[Sequence[int]]) -> np.ndarray:
    cell = np.asarray(gains)
    if cell.shape != (2, 2) or not np.isin(cell, ANALOG_GAINS).all():
        raise InputError(f"gains must be 2x2 values, each 1, 2, 4, 8 or 16, not {gains}.")
    return cell
