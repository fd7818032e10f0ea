"""The light levels of an EMVA 1288 measurement, and the frames to take at each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from sslar_sim.characterize.settings import STANDARD_STACK, STANDARD_STEPS, CharacterizeSettings
from sslar_sim.errors import InputError
from sslar_sim.run.setup import preset_size, sensor_for

_LEAST_REGION = 8, 4
_DEFAULT_COLUMNS = 256
#: The default rows and dim steps. docs/characterize.md has the precision that they give.
_DEFAULTS = {"light": (20, 4), "time": (32, 16)}
#: The reference package looks for the variance's peak from the top down, and can stop short of it
#: among three saturated steps. So there are two.
_STEPS_PAST_SATURATION = 1.5
#: The dimmest step, as a share of saturation.
_DIMMEST = 4e-4
#: The fit ends at 70% of the saturation that is found, which is often a step or two early.
_FIT_TOP = 0.68
#: Each pixel is held as a level, a code and a word, by the RTL and the model.
MOST_PIXELS = 1 << 28


@dataclass(frozen=True)
class Lighting:
    """Frames under one light.

    Attributes
    ----------
    light: electrons a pixel in a whole integration time.
    exposure: the share of that time for which they are collected.
    indices: what selects each frame's temporal noise.
    """

    name: str
    light: float
    exposure: float
    indices: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Method:
    """The procedure, with every default settled."""

    sensor_size: tuple[int, int]
    region: tuple[int, int]
    vary: str
    shared_noise: bool
    steps: int
    dim_steps: int
    fit_steps: int
    stack: int

    def points(self, saturation: float) -> Iterator[Lighting]:
        """The pairs, from the dimmest up, and then the two stacks."""
        even = np.arange(1, self.steps + 1) / (self.steps - _STEPS_PAST_SATURATION)
        dim = np.geomspace(_DIMMEST, even[0], self.dim_steps, endpoint=False)
        between = _midpoints(self.steps)[::-1][: self.fit_steps]
        series = [(f"{n:03d}", share, 2) for n, share in enumerate(sorted([*dim, *even, *between]))]
        fresh = count()
        for at, (name, share, frames) in enumerate([*series, ("stack", 0.5, self.stack)]):
            exposure = float(share / even[-1]) if self.vary == "time" else 1.0
            if self.vary == "time" or at in (0, len(series)):
                dark = tuple(islice(fresh, frames))
                yield Lighting(f"dark-{name}", 0.0, exposure, dark)
            bright = dark if self.shared_noise else tuple(islice(fresh, frames))
            yield Lighting(f"bright-{name}", float(share * saturation / exposure), exposure, bright)

    @property
    def frames(self) -> int:
        """The frames in a data set."""
        return sum(len(point.indices) for point in self.points(1))

    def departures(self) -> list[str]:
        """Where this differs from a measurement by the standard."""
        notes = ["There are no optics: a photon is an electron, so quantum efficiency is 100%."]
        if self.region != self.sensor_size:
            region, whole = ("x".join(map(str, size)) for size in (self.region, self.sensor_size))
            notes.append(
                f"A region of {region} is measured, and simulated as an array of that size. "
                f"--region {whole} takes the whole sensor."
            )
        if self.steps < STANDARD_STEPS:
            notes.append(f"There are {self.steps} steps, and the standard asks {STANDARD_STEPS}.")
        if self.stack < STANDARD_STACK:
            notes.append(
                f"A stack has {self.stack} frames, and the standard asks {STANDARD_STACK}."
            )
        if self.shared_noise:
            notes.append(
                "Each bright frame repeats its dark frame's row and read noise, which no real "
                "camera can do. That biases nothing, and keeps row noise from scattering the gain. "
                "--no-shared-noise draws them afresh."
            )
        return notes


def method_of(settings: CharacterizeSettings) -> Method:
    """Raises :class:`InputError` for what cannot be measured."""
    sensor, size = sensor_for(settings), preset_size(settings)
    if not sensor.shot_noise:
        raise InputError(
            "Photon transfer finds the gain from shot noise, and this sensor has none. Give "
            "--noise typical, or --shot-noise."
        )
    vary = settings.vary
    if vary == "auto":
        vary = "time" if _row_noise_swamps(settings) and sensor.integration_time else "light"
    if vary == "time" and not sensor.integration_time:
        raise InputError("--vary time needs an --integration-time above 0. Give one.")

    rows, dim_steps = _DEFAULTS[vary]
    width, height = settings.region or (min(size[0], _DEFAULT_COLUMNS), min(size[1], rows))
    if width > size[0] or height > size[1]:
        raise InputError(
            f"--region {width}x{height} does not fit a sensor of {size[0]}x{size[1]}. Make it "
            "smaller, or give a larger --size."
        )
    if width < _LEAST_REGION[0] or height < _LEAST_REGION[1]:
        raise InputError(
            f"{width}x{height} pixels are too few to measure. Give a --size and a --region of at "
            f"least {_LEAST_REGION[0]}x{_LEAST_REGION[1]}."
        )
    fit_steps = settings.steps // 3 if vary == "light" else 0
    fit_steps = fit_steps if settings.fit_steps is None else settings.fit_steps
    method = Method(
        sensor_size=size,
        region=(width, height),
        vary=vary,
        shared_noise=settings.shared_noise and vary == "time",
        steps=settings.steps,
        dim_steps=dim_steps if settings.dim_steps is None else settings.dim_steps,
        fit_steps=min(fit_steps, len(_midpoints(settings.steps))),
        stack=settings.stack,
    )
    if method.frames * (width + sensor.ob_columns) * height > MOST_PIXELS:
        raise InputError(
            f"{method.frames} frames of {width}x{height} are more than {MOST_PIXELS:,} pixels. "
            "Give a smaller --region, or fewer --steps."
        )
    return method


def _midpoints(steps: int) -> np.ndarray:
    """Halfway between the even steps, in the range that the gain is fitted over."""
    shares = (np.arange(1, steps) + 0.5) / (steps - _STEPS_PAST_SATURATION)
    return shares[shares < _FIT_TOP]


def _row_noise_swamps(settings: CharacterizeSettings) -> bool:
    """Whether one dark pair is too few. It samples row noise only once a row."""
    sensor, gain = sensor_for(settings), settings.analog_gain[0]
    row = (sensor.row_noise / gain) ** 2
    saturation = min(sensor.full_well, sensor.white / (sensor.conversion_gain * gain))
    return row > 0.005 * saturation or row > 0.15 * (row + sensor.read_noise_at(gain) ** 2)
