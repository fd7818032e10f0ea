"""From a user's settings to a build of the core and the values of its registers."""

from dataclasses import dataclass, replace

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.core import TICK_BITS, Mode, Ramp
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import Calibration, dip_groups
from sslar_hdl.registers.exposure import Shutter, Trigger
from sslar_hdl.registers.sar import SarMode
from sslar_hdl.registers.scan import Scan
from sslar_sim.errors import InputError
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.adc.sar import SarConverter
from sslar_sim.model.core import output_format
from sslar_sim.model.scan import line_count, scan_of
from sslar_sim.model.timing import on_the_grid, overhead_ticks, reading_ticks, shutter_of
from sslar_sim.physics.mosaic import gains_of
from sslar_sim.physics.sensor import Sensor
from sslar_sim.run.build import bits_of as bits_of
from sslar_sim.run.build import calibrates as calibrates
from sslar_sim.run.build import config_of, overlap_registers, usual_exposure
from sslar_sim.run.build import preset_size as preset_size
from sslar_sim.run.build import sensor_for as sensor_for
from sslar_sim.run.conflicts import refuse_conflicts
from sslar_sim.run.pacing import paced, worst_cycles
from sslar_sim.settings._front_end import compensation_registers, front_end_of, most_boosted
from sslar_sim.settings.converter import ramp_registers
from sslar_sim.settings.dip import dark_pedestal, dip_registers
from sslar_sim.settings.dip._readout import band_registers
from sslar_sim.settings.exposure import exposure_registers, exposure_rows
from sslar_sim.settings.link import link_registers, refuse_long_words
from sslar_sim.settings.scan import scan_registers
from sslar_sim.settings.settings import Settings

_SEAM_ROWS = 16
#: Dark frames need no exposure and wait for no trigger.
_AT_ONCE = {"shutter": Shutter.NONE, "trigger": Trigger.FREE}


@dataclass(frozen=True)
class Setup:
    """A core, and every register that takes image frames with it, behind this front end."""

    config: CoreConfig
    values: RegisterValues
    front_end: FrontEnd = IDEAL

    @property
    def out_bits(self) -> int:
        """The word length of the output."""
        return output_format(self.config, self.values)[1]

    @property
    def removes_black(self) -> bool:
        """Whether VFPN or HFPN is corrected. Either takes the black level out too."""
        return any(self.values.registers.get(f"{fpn}_enable") for fpn in ("vfpn", "hfpn"))

    def changed(self, **registers: int) -> "Setup":
        """This with other register values, and its rows paced anew."""
        return replace(self, values=paced(self.config, self.values | RegisterValues(registers)))

    def plain(self, step: int = 1) -> "Setup":
        """This with ``ssr`` in every row, or with plain SAR."""
        short = min(step, most_boosted(self.config, self.values.registers.get("boost_gain", 0)))
        return self._set_if_present(
            ramp=Ramp.SSR, step=step, band_rows=0, sar_mode=SarMode.PLAIN, boost_limit=short
        )

    def exact(self) -> "Setup":
        """This with a plain ramp behind an ideal front end, which gives every level as it is."""
        ideal = replace(self.plain(), front_end=IDEAL)
        return ideal._set_if_present(boost_gain=0, settle_limit=0)

    def calibrating(self, calibration: Calibration, rows: int) -> "Setup":
        """This for a frame of dark rows, which the DIP must leave as they are."""
        neutral = RegisterMap(dip_groups(self.config)).after_reset().registers
        changes = {"calibration": calibration, "height": rows, "mode": Mode.FASTEST}
        # A digital sum has the columns' offsets twice, so its dark rows are summed too.
        if scan_of(self.values) is not Scan.FIELD_DIGITAL:
            changes["scan"] = Scan.PROGRESSIVE
        return self._set_if_present(**{**neutral, **changes, **_AT_ONCE})

    def measuring_seam(self) -> "Setup":
        """This for a short untrimmed frame, lifted off the lower rail."""
        lifted = {"analog_offset": self.config.full_scale // 16, "height": _SEAM_ROWS}
        return self._set_if_present(**lifted, **_AT_ONCE, ramp_offset_upper=0, ramp_offset_lower=0)

    def _set_if_present(self, **registers: int) -> "Setup":
        return self.changed(**{n: v for n, v in registers.items() if n in self.values.registers})


def setup_of(settings: Settings, size: tuple[int, int] | None = None) -> Setup:
    """The setup for a picture of this many columns and rows, or else of :func:`preset_size`."""
    width, height = size or preset_size(settings)
    sensor = sensor_for(settings)
    config, preset = config_of(settings, width, sensor), PRESETS[settings.preset]
    refuse_conflicts(settings)

    exposure, scan = usual_exposure(settings, config), RegisterValues({"height": height})
    scan |= scan_registers(settings, config, height, settings.sample_ticks)
    values = (
        scan
        | ramp_registers(settings, config, preset.ramp)
        | exposure_registers(settings, config, preset.shutter, _span(sensor, settings), exposure)
        | overlap_registers(settings, config)
        | _analog_registers(settings, sensor.ob_columns)
        | dip_registers(settings, config, line_count(scan), hidden_columns=sensor.ob_columns)
        | link_registers(settings, config)
    )
    refuse_long_words(config, output_format(config, values)[1], "Give --out-bits 12 or fewer")
    if settings.calibration == "external":
        refuse_long_words(config, config.bits, "Dark rows leave whole, so calibrate internally")
    values |= band_registers(values)
    if config.voltage_sum:
        values |= RegisterValues({"sample_ticks": 2 * values["first_read_ticks"]})
    if calibrates(settings):
        values |= RegisterValues({"vfpn_enable": 1})
    clock_mhz = settings.clock_mhz or preset.clock_mhz
    front_end = front_end_of(settings, config, clock_mhz, settings.seed)
    values |= compensation_registers(settings, config, clock_mhz, values)
    setup = Setup(config, paced(config, values), front_end)
    rolling = shutter_of(values) is Shutter.ROLLING
    if settings.row_ticks and settings.mode != Mode.FIXED_ROW_TIME and not rolling:
        raise InputError("--row-ticks is the row time of mode 0. Add --mode 0, or leave it out.")
    row_ticks = on_the_grid(config, settings.row_ticks or _row_ticks(setup))
    setup = setup.changed(row_ticks=min(row_ticks, (1 << TICK_BITS) - 1))
    if rolling:
        setup = setup.changed(exposure_rows=exposure_rows(values["exposure_ticks"], setup.values))
    return setup


def with_dark_pedestal(settings: Settings, darks: np.ndarray) -> Settings:
    """Unless the user chose a pedestal, one that keeps these dark frames' noise from clipping."""
    if settings.pedestal is not None:
        return settings
    config = CoreConfig(width=darks.shape[2], bits=bits_of(settings))
    codes = np.clip(darks, 0, config.full_scale - 1).astype(np.uint16)
    return replace(
        settings, pedestal=dark_pedestal(codes, config, settings.out_bits or config.bits)
    )


def _analog_registers(settings: Settings, hidden_columns: int) -> RegisterValues:
    gains = gains_of(settings.analog_gain, settings.bayer)
    powers = {
        f"analog_gain_{row}{(column + hidden_columns) % 2}": gains[row][column].bit_length() - 1
        for row in (0, 1)
        for column in (0, 1)
    }
    return RegisterValues({"analog_offset": settings.analog_offset, **powers})


def _span(sensor: Sensor, settings: Settings) -> float:
    """The charge, in codes at a gain of 1, that fills the well or the converter."""
    room = max(sensor.white - sensor.black_level - settings.analog_offset, 1)
    return min(
        sensor.white, room / max(settings.analog_gain), sensor.full_well * sensor.conversion_gain
    )


def _row_ticks(setup: Setup) -> int:
    """A plain ramp's row time, as on the thesis's chip, unless look-ahead could overrun it.

    In mode 1 only a rolling shutter uses it, and expects the slowest row until it knows better.
    """
    config, values = setup.config, setup.values
    expected = shutter_of(values) is Shutter.ROLLING and values["mode"] == Mode.FASTEST
    worst = worst_cycles(config, values, setup.front_end.of_half(0))
    plain = (
        SarConverter(config.bits, SarMode.PLAIN).worst_cycles(config.width)
        if config.sar
        else config.full_scale
    )
    busy = max(worst, 0 if expected else plain) + overhead_ticks(setup.values)
    if busy >> TICK_BITS and values["mode"] == Mode.FIXED_ROW_TIME:
        raise InputError(
            f"With its waits for settling a row can take {busy} ticks, which is more than the row "
            "time's register holds. Use --mode 1, or give --row-ticks."
        )
    return max(busy, values["readout_ticks"], reading_ticks(values))
