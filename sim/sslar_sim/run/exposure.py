"""What a run's exposure should be, and what it was."""

from dataclasses import dataclass

import numpy as np

from sslar_hdl.registers.exposure import Shutter
from sslar_hdl.registers.scan import Scan
from sslar_sim.analysis.hdr import Response
from sslar_sim.model.controls import Line
from sslar_sim.model.record import FrameRecord
from sslar_sim.model.scan import first_read_ticks, read_count, rows_read, scan_of
from sslar_sim.model.timing import shutter_of
from sslar_sim.physics.live import Light, LivePixels
from sslar_sim.physics.rows import RowReader, Stretch
from sslar_sim.run.setup import Setup, sensor_for
from sslar_sim.settings.exposure import nominal_exposure
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Exposure:
    """Times are in ticks.

    Attributes
    ----------
    rows: (frames, reads): for how long each read's row collected light, by the engine's own edges.
    nominal: what the host aimed at.
    scene: the time in which a pixel collects its level of the image.
    """

    rows: np.ndarray
    nominal: int
    scene: int

    @property
    def banding(self) -> float:
        """The longest exposure of a frame less its shortest, over their mean: the worst frame's."""
        return float(np.max(np.ptp(self.rows, axis=1) / np.maximum(self.rows.mean(axis=1), 1)))


def aimed_at(setup: Setup, light: Light) -> int:
    """The exposure of every row, if the rows take as long as the host expects."""
    if shutter_of(setup.values) is Shutter.NONE:
        return light.scene_ticks
    return nominal_exposure(setup.config, setup.values, setup.values["exposure_ticks"])


def exposure_of(setup: Setup, light: Light, pixels: LivePixels) -> Exposure | None:
    """What the pixels went through, if there was a shutter."""
    if not light.shuttered:
        return None
    return Exposure(np.array(pixels.exposures), aimed_at(setup, light), light.scene_ticks)


def intended_levels(setup: Setup, light: Light) -> list[np.ndarray]:
    """The levels of each frame's reads, with that exposure and the right gates."""
    config, values, whole = setup.config, setup.values, aimed_at(setup, light)
    history, left = [], whole
    for level, share in sorted(Response.of(values.registers).knees, key=lambda knee: -knee[1]):
        history.append(Stretch(left - round(share * whole), level))
        left -= history[-1].ticks
    history.append(Stretch(left))
    together = range(2 if scan_of(values) is Scan.FIELD_CHARGE else 1)

    def read(reader: RowReader, row: int, offset: float) -> np.ndarray:
        charge = {row + n: history for n in together}
        kept = {row: charge.pop(row)} if first_read_ticks(values) else None
        return reader.read(row, charge, light.scene_ticks, offset, kept)

    frames = []
    for index in range(light.frames):
        field = index % 2 if scan_of(values) is not Scan.PROGRESSIVE else 0
        reader = light.reader(index)
        reads = [
            read(reader, row, offset)
            for rows, offset in zip(rows_read(config, values, field), light.offsets, strict=True)
            for row in rows.tolist()
        ]
        frames.append(np.array(reads[: read_count(values)]))
    return frames


def linearized(frames: np.ndarray, setup: Setup, settings: Settings) -> np.ndarray:
    """Output words as the light that gave them, in converter codes above black at a gain of 1."""
    registers = setup.values.registers
    words = frames.astype(np.float32) - registers.get("pedestal", 0)
    codes = words * 2.0 ** (setup.config.bits - setup.out_bits)
    if not setup.removes_black:
        codes -= sensor_for(settings).black_level + settings.analog_offset
    return Response.of(registers).linearize(codes / settings.analog_gain[0])


def trigger_latency(record: FrameRecord, clocks_per_tick: int) -> int:
    """Clocks from a frame's trigger until its first pixels start to collect, or are read."""
    _, ticks, lines, high, _ = record.controls.T
    opening = (lines == Line.SHUTTER) & (high == 0) | (lines == Line.EXPOSE)
    return (
        record.latency + int((ticks[opening] if opening.any() else ticks).min()) * clocks_per_tick
    )
