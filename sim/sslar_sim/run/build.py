"""From a user's settings to the sensor's physics and a build of the core."""

from sslar_hdl.config import (
    MAX_WIDTH,
    PIXEL_RATES,
    WINDOW_BLOCKS,
    Columns,
    ConfigError,
    CoreConfig,
    Detector,
    DipBlock,
)
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers._clocks import READ_TICK_BITS
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.exposure import EXPOSURE_TICK_BITS
from sslar_sim.errors import InputError
from sslar_sim.physics.sensor import Sensor
from sslar_sim.settings._front_end import needs_compensation, refuse_without_a_ramp
from sslar_sim.settings.dip import blocks_needed
from sslar_sim.settings.dip._readout import readout_setting
from sslar_sim.settings.exposure import default_exposure
from sslar_sim.settings.link import link_build
from sslar_sim.settings.ramps import clocks_needed, with_charge_detector, with_techniques
from sslar_sim.settings.scan import interlace_setting
from sslar_sim.settings.sensor import sensor_of
from sslar_sim.settings.settings import Settings


def bits_of(settings: Settings) -> int:
    """The converter's resolution."""
    return settings.bits or PRESETS[settings.preset].config.bits


def preset_size(settings: Settings) -> tuple[int, int]:
    """``--size``, or else the preset's columns and rows."""
    preset = PRESETS[settings.preset]
    return settings.size or (preset.config.width, preset.height)


def sensor_for(settings: Settings) -> Sensor:
    """The physics of the sensor that the settings describe."""
    dual_row = _is_dual_row(settings)
    if settings.seam and not dual_row:
        raise InputError("--seam needs --dual-row. Add that, or leave it out.")
    return sensor_of(settings, bits_of(settings), dual_row=dual_row, preset=settings.preset)


def usual_exposure(settings: Settings, config: CoreConfig) -> int:
    """The default exposure, in ticks."""
    micros = PRESETS[settings.preset].exposure_us
    return _ticks(settings, config, micros, EXPOSURE_TICK_BITS) or default_exposure(config)


def overlap_registers(settings: Settings, config: CoreConfig) -> RegisterValues:
    """``read_ticks``, if the settings or the preset give it."""
    usual = _ticks(settings, config, PRESETS[settings.preset].read_us, READ_TICK_BITS)
    ticks = settings.read_ticks or usual
    return RegisterValues({"read_ticks": ticks} if config.overlap and ticks else {})


def _ticks(settings: Settings, config: CoreConfig, micros: float | None, bits: int) -> int | None:
    if micros is None:
        return None
    mhz = settings.clock_mhz or PRESETS[settings.preset].clock_mhz
    return min(max(round(micros * mhz / config.clocks_per_tick), 1), (1 << bits) - 1)


def calibrates(settings: Settings) -> bool:
    """Whether VFPN is calibrated and corrected."""
    if settings.calibration == "off" and settings.dark:
        raise InputError("--dark gives frames to calibrate from, but --calibration is off.")
    if settings.calibration == "auto":
        has_offsets = bool(sensor_for(settings).column_offset_noise)
        return bool(settings.dark) or (has_offsets and not _is_dual_row(settings))
    return settings.calibration != "off"


def config_of(settings: Settings, width: int, sensor: Sensor) -> CoreConfig:
    """The core for an image of this many columns."""
    base = PRESETS[settings.preset].config
    if width + sensor.ob_columns > MAX_WIDTH:
        raise InputError(
            f"{width} columns and the sensor's {sensor.ob_columns} black ones are more than "
            f"{MAX_WIDTH}. Use a narrower image, or fewer --ob-columns."
        )
    needed = set(blocks_needed(settings))
    needed |= {DipBlock.HFPN} if sensor.ob_columns else set()
    needed |= {DipBlock.VFPN} if calibrates(settings) else set()

    dual_row = _is_dual_row(settings)
    if dual_row and (needed or set(settings.dip or ()) - {"none"}):
        raise InputError(
            "A dual-row core has no DIP, because each link sees only a quarter of the frame. Leave "
            "out the corrections and the image processor's settings, or give --no-dual-row."
        )
    if (sensor.hot_pixels or sensor.dead_pixels) and not dual_row:
        needed |= {DipBlock.DEFECTS}

    if settings.dip is None:
        blocks = frozenset() if dual_row else base.blocks
        blocks = blocks if needed <= blocks else frozenset(DipBlock)
    elif "all" in settings.dip:
        blocks = frozenset(DipBlock)
    else:
        blocks = frozenset(DipBlock(name) for name in settings.dip if name != "none")
    if DipBlock.VFPN in needed - blocks:
        raise InputError(
            "Calibration needs the DIP's vfpn block. Add it to --dip, or give --calibration off."
        )
    columns = Columns(settings.columns or base.columns)
    clocks = max(base.clocks_per_tick, clocks_needed(settings) if columns is Columns.LATCH else 1)
    if settings.ramp == "stream" and set(settings.techniques or ()) <= {"stream"}:
        clocks = clocks_needed(settings)  # One clock a step is what it is for.
    processor = base.processor or settings.control == "uart"
    if columns is Columns.SAR:
        refuse_without_a_ramp(settings)
    windowed = base.readout_window or bool(readout_setting(settings))
    rate = base.pixels_per_clock
    if blocks and not base.blocks:
        rate = min(rate, max(PIXEL_RATES))
    interlace = base.interlace and not (dual_row or columns is Columns.SAR)
    interlace |= bool(interlace_setting(settings))
    try:
        config = CoreConfig(
            width=width + sensor.ob_columns,
            bits=sensor.bits,
            clocks_per_tick=settings.clocks_per_tick or clocks,
            pixels_per_clock=settings.pixels_per_clock or rate,
            blocks=blocks,
            readout_window=windowed and blocks >= WINDOW_BLOCKS,
            **link_build(settings, base),
            columns=columns,
            processor=processor if settings.processor is None else settings.processor,
            dual_row=dual_row,
            exposure=base.exposure
            if settings.exposure_control is None
            else settings.exposure_control,
            interlace=interlace if settings.interlace is None else settings.interlace,
            voltage_sum=settings.scan == "field-voltage" and settings.interlace is not False,
            compensation=needs_compensation(settings),
            clock_ratio=settings.clock_ratio or base.clock_ratio,
            overlap=base.overlap if settings.overlap is None else settings.overlap,
        )
    except ConfigError as error:
        raise InputError(f"There is no such core: {error}.") from None
    if settings.detector == Detector.CHARGE:
        config = with_charge_detector(config, settings)
    return with_techniques(config, settings, settings.techniques)


def _is_dual_row(settings: Settings) -> bool:
    preset = PRESETS[settings.preset].config.dual_row
    return preset if settings.dual_row is None else settings.dual_row
