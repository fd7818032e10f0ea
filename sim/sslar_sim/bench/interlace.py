"""Response and SNR of the scan modes, beside the paper's equations."""

import math

import numpy as np

from sslar_sim.bench.scenes import on_the_rtl
from sslar_sim.bench.table import Figure, Table
from sslar_sim.physics.sensor import Sensor
from sslar_sim.progress import Progress

#: Electrons in a photodiode: well under the square of the read noise, and well over it.
LIGHTS = {"low": 200, "bright": 90_000}
_TOLERANCE_DB = 0.5
#: For each scan, the photodiodes in a line and the reads that it takes.
_SCANS = {"progressive": (1, 1), "frame": (1, 1), "field-charge": (2, 1), "field-digital": (2, 2)}
_SCANS["field-voltage"] = 2, 2
#: The paper shows these two effects in a picture, and gives no figure for them.
PIXEL_TYPES = {"pixel_type_loss": 8, "pixel_type_stripes": 6}
# Fractions of a code and noise below black must both come through.
_SETTINGS = {"preset": "interlace", "noise": "typical", "out_bits": 16, "pedestal": 2048}


def measure(progress: Progress) -> list[Table]:
    """Flat fields through the whole chain. The noise is that of a pair's difference."""
    sensor = Sensor.typical_interlace(12)
    found = {scan: signal_and_noise(scan, sensor, progress) for scan in _SCANS}

    def measured(scan: str, light: str) -> float:
        signal, noise = found[scan][light]
        return 20 * math.log10(signal / noise)

    def predicted(scan: str, light: str) -> float:
        diodes, reads = _SCANS[scan]
        signal = diodes * LIGHTS[light]
        return 20 * math.log10(signal / math.sqrt(reads * sensor.read_noise**2 + signal))

    def beside(value: float, equation: float) -> tuple[Figure, ...]:
        off = Figure(value - equation, "{:+.2f}", -_TOLERANCE_DB, _TOLERANCE_DB)
        return Figure(value, "{:.2f}"), Figure(equation, "{:.2f}"), off

    response = found["field-charge"]["bright"][0] / found["progressive"]["bright"][0]
    name = f"Response over progressive ({response:.3f}×)"
    gains: list[tuple[str | Figure, ...]] = [(name, *beside(*(20 * np.log10([response, 2]))))]
    for other in ("progressive", "field-digital", "field-voltage"):
        for light in LIGHTS:
            both = (snr("field-charge", light) - snr(other, light) for snr in (measured, predicted))
            gains.append((f"SNR over {other}, {light} light", *beside(*both)))
    levels: list[tuple[str | Figure, ...]] = [
        (
            scan,
            *(
                Figure(snr(scan, light), "{:.2f}")
                for light in LIGHTS
                for snr in (measured, predicted)
            ),
        )
        for scan in _SCANS
    ]
    at = [name for light in LIGHTS.values() for name in (f"At {light:,} e⁻", "Equation")]
    return [
        Table("field-charge on the RTL, in dB", ("", "Measured", "Equation", "Difference"), gains),
        Table("SNR of each scan on the RTL, in dB", ("Scan", *at), levels),
        _pixel_types(sensor, progress),
    ]


def _pixel_types(sensor: Sensor, progress: Progress) -> Table:
    """Stripes should show in progressive scan, and cancel in any sum of two rows."""
    scene = np.full((124, 82), LIGHTS["bright"] * sensor.conversion_gain)
    rows: list[tuple[str | Figure, ...]] = []
    for scan in ("progressive", "field-charge", "field-voltage"):
        result = on_the_rtl(scene, progress, scan=scan, **_SETTINGS, **PIXEL_TYPES)
        (frame,) = result.frames if result.woven is None else result.woven
        means = frame.mean(axis=1) - _SETTINGS["pedestal"]
        two, three = means[:62], means[64:122]
        loss = 100 * (1 - three.mean() / two.mean())
        stripes = 100 * (three[1::2].mean() - three[::2].mean()) / three.mean()
        given = PIXEL_TYPES["pixel_type_loss"], PIXEL_TYPES["pixel_type_stripes"]
        due = given if scan == "progressive" else (given[0], 0)
        near = (
            Figure(x, "{:.1f}", d - 0.3, d + 0.3) for x, d in zip((loss, stripes), due, strict=True)
        )
        rows.append((scan, *near))
    title = "Pixels of three photodiodes on the RTL, in percent"
    return Table(title, ("Scan", "Below those of two", "Odd lines above even"), rows)


def signal_and_noise(
    scan: str,
    sensor: Sensor,
    progress: Progress,
    size: tuple[int, int] = (82, 124),
    **build: object,
) -> dict[str, tuple[float, float]]:
    """For each light, the mean above dark and the temporal noise, in output codes."""
    electrons = np.repeat([0, *LIGHTS.values()], 2)
    scenes = np.ones(size[::-1]) * electrons[:, None, None] * sensor.conversion_gain
    result = on_the_rtl(scenes, progress, scan=scan, **_SETTINGS | build)
    frames = result.frames if result.woven is None else result.woven
    # The last line of a sum has only one row.
    dark, *pairs = frames[:, :-1].astype(float).reshape(len(LIGHTS) + 1, 2, -1)
    return {
        light: (pair.mean() - dark.mean(), np.std(pair[0] - pair[1]) / math.sqrt(2))
        for light, pair in zip(LIGHTS, pairs, strict=True)
    }
