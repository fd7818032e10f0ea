"""From a user's settings to a build of the core and the values of its registers."""

from dataclasses import dataclass, replace

from sslar_hdl.config import MAX_WIDTH, CoreConfig, DipBlock
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.core import Mode
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import Calibration, dip_groups
from sslar_sim.errors import InputError
from sslar_sim.model.core import converter_of, output_format
from sslar_sim.model.timing import busy_ticks
from sslar_sim.physics.mosaic import gains_of
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run.pacing import paced
from sslar_sim.settings.converter import ramp_registers
from sslar_sim.settings.dip import blocks_needed, dip_registers
from sslar_sim.settings.link import link_registers
from sslar_sim.settings.sensor import sensor_of
from sslar_sim.settings.settings import Settings


@dataclass(frozen=True)
class Setup:
    """A core, and every register that takes image frames with it."""

    config: CoreConfig
    values: RegisterValues

    @property
    def out_bits(self) -> int:
        """The word length of the output."""
        return output_format(self.config, self.values)[1]

    def changed(self, **registers: int) -> "Setup":
        """This with other register values, and its rows paced anew."""
        return Setup(self.config, paced(self.config, self.values | RegisterValues(registers)))

    def calibrating(self, calibration: Calibration, rows: int) -> "Setup":
        """This for a frame of dark rows, which the DIP must leave as they are."""
        neutral = RegisterMap(dip_groups(self.config)).after_reset().registers
        changes = {"calibration": calibration, "height": rows, "mode": Mode.FASTEST}
        return self.changed(**{**neutral, **changes})


def bits_of(settings: Settings) -> int:
    """The converter's resolution."""
    return settings.bits or PRESETS[settings.preset].config.bits


def preset_size(settings: Settings) -> tuple[int, int]:
    """``--size``, or else the preset's columns and rows."""
    preset = PRESETS[settings.preset]
    return settings.size or (preset.config.width, preset.height)


def calibrates(settings: Settings, sensor: Sensor) -> bool:
    """Whether VFPN is calibrated and corrected."""
    if settings.calibration == "off" and settings.dark:
        raise InputError("--dark gives frames to calibrate from, but --calibration is off.")
    if settings.calibration == "auto":
        return bool(settings.dark or sensor.column_offset_noise)
    return settings.calibration != "off"


def setup_of(settings: Settings, size: tuple[int, int] | None = None) -> Setup:
    """The setup for a picture of this many columns and rows, or else of :func:`preset_size`."""
    width, height = size or preset_size(settings)
    sensor = sensor_of(settings, bits_of(settings))
    config = _config_of(settings, width, sensor)

    values = (
        RegisterValues({"height": height})
        | ramp_registers(settings, config, PRESETS[settings.preset].ramp)
        | _analog_registers(settings, sensor.ob_columns)
        | dip_registers(settings, config, height, hidden_columns=sensor.ob_columns)
        | link_registers(settings, config)
    )
    if calibrates(settings, sensor):
        values |= RegisterValues({"vfpn_enable": 1})
    setup = Setup(config, paced(config, values))
    return setup.changed(row_ticks=settings.row_ticks or _fixed_row_ticks(setup))


def _config_of(settings: Settings, width: int, sensor: Sensor) -> CoreConfig:
    base = PRESETS[settings.preset].config
    if width + sensor.ob_columns > MAX_WIDTH:
        raise InputError(
            f"{width} columns and the sensor's {sensor.ob_columns} black ones are more than "
            f"{MAX_WIDTH}. Use a narrower image, or fewer --ob-columns."
        )
    needed = set(blocks_needed(settings))
    needed |= {DipBlock.HFPN} if sensor.ob_columns else set()
    needed |= {DipBlock.VFPN} if calibrates(settings, sensor) else set()

    if settings.dip is None:
        blocks = base.blocks if needed <= base.blocks else frozenset(DipBlock)
    elif "all" in settings.dip:
        blocks = frozenset(DipBlock)
    else:
        blocks = frozenset(DipBlock(name) for name in settings.dip if name != "none")
    if DipBlock.VFPN in needed - blocks:
        raise InputError(
            "Calibration needs the DIP's vfpn block. Add it to --dip, or give --calibration off."
        )
    return replace(
        base,
        width=width + sensor.ob_columns,
        bits=sensor.bits,
        clocks_per_tick=settings.clocks_per_tick or base.clocks_per_tick,
        pixels_per_clock=settings.pixels_per_clock or base.pixels_per_clock,
        blocks=blocks,
        lanes=base.lanes if settings.lanes is None else settings.lanes,
    )


def _analog_registers(settings: Settings, hidden_columns: int) -> RegisterValues:
    gains = gains_of(settings.analog_gain, settings.bayer)
    powers = {
        f"analog_gain_{row}{(column + hidden_columns) % 2}": gains[row][column].bit_length() - 1
        for row in (0, 1)
        for column in (0, 1)
    }
    return RegisterValues({"analog_offset": settings.analog_offset, **powers})


def _fixed_row_ticks(setup: Setup) -> int:
    """A plain ramp's row time, as on the thesis's chip, unless look-ahead could overrun it."""
    worst = converter_of(setup.config, setup.values).worst_cycles(setup.config.width)
    return int(busy_ticks(max(worst, setup.config.full_scale), setup.values["sample_ticks"]))
