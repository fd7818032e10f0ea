"""When each row starts, and how long a frame lasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import Mode
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import Shutter, Trigger

#: Its timing is that of every build with one clock and no overlap.
_PLAIN = CoreConfig()


@dataclass(frozen=True)
class FrameTiming:
    """Times in ADC ticks from the frame's start, with a value a row where they are arrays.

    Attributes
    ----------
    reads: when each row's pixels start to be read. Without overlap, that is ``starts``.
    next_exposure: when the next frame's exposure starts, if that is in this frame.
    """

    starts: np.ndarray
    lengths: np.ndarray
    powered_down: np.ndarray
    late: np.ndarray
    total: int
    reads: np.ndarray | None = None
    next_exposure: int | None = None


def overhead_ticks(values: RegisterValues) -> int:
    """What a row needs beside its ramp: for each conversion, sampling and one tick after it."""
    conversions = 2 if values.registers.get("reset_range") else 1
    return conversions * (max(values["sample_ticks"], 1) + 1)


def reading_ticks(values: RegisterValues) -> int:
    """With overlap, what reading a row into the analog memories takes. Without, 0."""
    if "read_ticks" not in values.registers:
        return 0
    return (2 if values.registers.get("reset_range") else 1) * (max(values["read_ticks"], 1) + 1)


def on_the_grid(config: CoreConfig, ticks: Any) -> Any:
    """The first time from this one on at which a row or a frame can end."""
    return -(-ticks // config.grid_ticks) * config.grid_ticks


def signal_ticks(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """When, from the start of a row's read, the sampling of its signal begins and ends."""
    reset_range = min(values.registers.get("reset_range", 0), config.most_reset_range)
    sampling = max(values["read_ticks" if config.overlap else "sample_ticks"], 1)
    first = sampling + reset_range * (not config.overlap) + 1 if reset_range else 0
    return first, first + sampling


def shutter_of(values: RegisterValues) -> Shutter:
    """The shutter in force."""
    return Shutter(values.registers.get("shutter", 0) % len(Shutter))


def lead_row_ticks(values: RegisterValues) -> int:
    """A rolling shutter's row time until the first row is read."""
    return max(values["row_ticks"], values["readout_ticks"], 2)


def exposure_ticks(values: RegisterValues) -> int:
    """The time between a frame's setup and its first row."""
    if shutter_of(values) is Shutter.ROLLING:
        return max(values["exposure_rows"], 1) * lead_row_ticks(values)
    return max(values["exposure_ticks"], 1) if shutter_of(values) is Shutter.GLOBAL else 0


def first_read(config: CoreConfig, values: RegisterValues, ahead: int = 0) -> int:
    """When it starts, in a frame whose exposure began so many ticks before the frame did."""
    if ahead:
        return max(config.setup_ticks, exposure_ticks(values) - ahead)
    return config.setup_ticks + exposure_ticks(values)


def first_start(config: CoreConfig, values: RegisterValues, ahead: int = 0) -> int:
    """When the first row starts in such a frame."""
    read = first_read(config, values, ahead)
    if not config.overlap:
        return read
    return on_the_grid(config, read + max(lead_row_ticks(values), reading_ticks(values)))


def least_row_ticks(values: RegisterValues) -> int:
    """The shortest row that the registers allow."""
    fixed = values["mode"] == Mode.FIXED_ROW_TIME
    return max(values["readout_ticks"], values["row_ticks"] if fixed else 0)


def exposing_row(values: RegisterValues, rows: int) -> int | None:
    """The one of so many rows with which the exposure of a frame that follows would start."""
    early = values.registers.get("overlap_rows", 0)
    if not early or shutter_of(values) is not Shutter.GLOBAL or values["trigger"] != Trigger.FREE:
        return None
    return max(rows - early, 0)


def frame_end(config: CoreConfig, values: RegisterValues, rows_end: int) -> int:
    """When a frame ends whose last row ends at that time."""
    return on_the_grid(config, rows_end + max(values["blank_ticks"], 1))


def frame_timing(
    ramp_cycles: np.ndarray,
    values: RegisterValues,
    config: CoreConfig = _PLAIN,
    *,
    ahead: int = 0,
    followed: bool = False,
) -> FrameTiming:
    """The timing of a frame whose ``readout_ticks`` and ``blank_ticks`` cover its readout.

    ``ahead`` is as for :func:`first_read`, and ``followed`` says that another frame is asked for.
    """
    fixed, least = values["mode"] == Mode.FIXED_ROW_TIME, least_row_ticks(values)
    busy = ramp_cycles + overhead_ticks(values)
    busy[:-1] = np.maximum(busy[:-1], reading_ticks(values))
    needed, first = np.maximum(busy, least), first_start(config, values, ahead)
    lengths = on_the_grid(config, needed)
    lengths[0] = on_the_grid(config, first + needed[0]) - first
    starts = first + np.cumsum(lengths) - lengths
    reads = np.append(first_read(config, values, ahead), starts[:-1]) if config.overlap else starts
    exposing = exposing_row(values, len(starts)) if followed else None
    return FrameTiming(
        starts=starts,
        lengths=lengths,
        powered_down=(needed - busy) * fixed,
        late=(busy > least) & fixed,
        total=frame_end(config, values, first + int(lengths.sum())),
        reads=reads,
        next_exposure=None if exposing is None else int(starts[exposing]),
    )
