"""Settings of the simulated pixel array and its analog readout."""

from dataclasses import dataclass, fields, replace

from sslar_hdl.config import MAX_BITS
from sslar_sim.physics.sensor import ANALOG_GAINS, MILLION, Sensor
from sslar_sim.settings.options import Choice, Flag, Options, Real, Several, Whole, option

_TOP = (1 << MAX_BITS) - 1
_ELECTRONS = Real(0, 1e6)
_CURRENT = Real(0, 1e9)
_PERCENT = Real(0, 25)
_DENSITY = Real(0, MILLION)
_TYPICAL = {
    "sar": Sensor.typical_sar,
    "interlace": Sensor.typical_interlace,
    "vision250": Sensor.typical_vision,
}


@dataclass(frozen=True, kw_only=True)
class SensorSettings(Options):
    """``noise`` picks a sensor, and each physical parameter that is given replaces its own."""

    noise: str = option(Choice(("none", "typical")), "The sensor physics to start from.", "none")
    seed: int = option(Whole(0), "Selects the chip's fixed patterns and its noise.", 0)
    analog_gain: tuple[int, ...] = option(
        Several(Choice(ANALOG_GAINS), (1, 4), "G|R,G1,G2,B"),
        "Column amplifier gain (1, 2, 4, 8 or 16), for all pixels or for each colour.",
        (1,),
    )
    analog_offset: int = option(Whole(-_TOP, _TOP), "Codes added before the converter.", 0)

    conversion_gain: float | None = option(Real(1e-7, _TOP + 1), "Codes an electron.")
    full_well: float | None = option(Real(1, 1e9), "Electrons that a pixel can hold.")
    shot_noise: bool | None = option(Flag(), "Poisson noise on light and dark charge.")
    read_noise: float | None = option(_ELECTRONS, "Temporal noise of a pixel, in electrons rms.")
    read_noise_after_gain: float | None = option(
        _ELECTRONS, "Further temporal noise, which the analog gain does not multiply."
    )
    dark_current: float | None = option(_CURRENT, "Dark current, in electrons a second.")
    integration_time: float | None = option(Real(0, 3600), "Seconds of dark current in a frame.")
    dsnu: float | None = option(_ELECTRONS, "Spread of pixels' dark levels, in electrons rms.")
    dsnu_after_gain: float | None = option(
        _ELECTRONS, "Further spread of dark levels, which the analog gain does not multiply."
    )
    prnu: float | None = option(_PERCENT, "Spread of pixels' responses, in percent rms.")
    pixel_type_loss: float | None = option(
        Real(0, 100), "With interlace: percent by which three-photodiode pixels respond less."
    )
    pixel_type_stripes: float | None = option(
        Real(-100, 100), "Percent by which those pixels' odd rows respond more than their even."
    )
    hot_pixels: float | None = option(_DENSITY, "Hot pixels in a million.")
    hot_current: float | None = option(_CURRENT, "A hot pixel's mean leak, in electrons a second.")
    dead_pixels: float | None = option(_DENSITY, "Dead pixels in a million.")
    column_offset_noise: float | None = option(
        _ELECTRONS, "Spread of columns' offsets, in electrons rms."
    )
    column_gain_noise: float | None = option(_PERCENT, "Spread of columns' gains, in percent rms.")
    row_gain_noise: float | None = option(_PERCENT, "Spread of rows' responses, in percent rms.")
    row_noise: float | None = option(_ELECTRONS, "Temporal noise of a row, in electrons rms.")
    nonlinearity: float | None = option(Real(-25, 25), "The ramp's bow, in percent of full scale.")
    seam: float | None = option(
        Real(-1e6, 1e6), "Electrons by which a dual-row sensor's lower half reads above its upper."
    )
    black_level: float | None = option(Real(0, _TOP), "The level of no signal, in converter codes.")
    ob_columns: int | None = option(Whole(0, 1024), "Optical-black columns added to the picture.")
    ob_rows: int | None = option(
        Whole(0, 1024), "Optical-black rows for calibration; with 0 it reads a test row."
    )


def sensor_of(
    settings: SensorSettings, bits: int, *, dual_row: bool = False, preset: str = "thesis"
) -> Sensor:
    """The sensor that the settings describe.

    If only one of ``full_well`` and ``conversion_gain`` is given, the other follows it, so that a
    full well still spans the converter's range.
    """
    typical = Sensor.typical_dual_row if dual_row else _TYPICAL.get(preset, Sensor.typical)
    sensor = typical(bits) if settings.noise == "typical" else Sensor.ideal(bits)
    names = (field.name for field in fields(Sensor) if field.name != "bits")
    given = {name: value for name in names if (value := getattr(settings, name)) is not None}
    if settings.full_well is not None:
        given.setdefault("conversion_gain", (1 << bits) / settings.full_well)
    elif settings.conversion_gain is not None and settings.noise == "typical":
        given["full_well"] = (1 << bits) / settings.conversion_gain
    return replace(sensor, **given)
