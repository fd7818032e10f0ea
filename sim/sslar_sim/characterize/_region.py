"""The measured region as a sensor: its frames, and the plans that read them out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl.config import Columns
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.dip import Calibration
from sslar_sim.errors import InputError
from sslar_sim.run.chip import Chip
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup, sensor_for, setup_of
from sslar_sim.settings.ramps import clocks_needed
from sslar_sim.settings.settings import Settings

_CORRECTIONS = ("vfpn_enable", "hfpn_enable", "defect_count")


class Region:
    """A chip of ``size``, calibrated as ``sslar run`` would do it.

    ``on`` reads it through the DIP's corrections and ``off`` without them. Neither has any scenes.
    """

    def __init__(self, settings: Settings, size: tuple[int, int]) -> None:
        self.size, self.sensor = size, sensor_for(settings)
        self.gain = settings.analog_gain[0]
        self.black = self.sensor.black_level + settings.analog_offset

        # Each frame's exposure is the measurement's to set, and not the core's.
        settings = replace(settings, shutter="none")
        self._chip = Chip(self.sensor, setup_of(settings, size), settings)
        plan = self._chip.plan(np.zeros((1, *size[::-1])), None)
        config, registers = plan.setup.config, plan.setup.values.registers
        self.on = self.off = replace(plan, scenes=(), light=None)
        if config.blocks:
            neutral = {name: 0 for name in (*_CORRECTIONS, "pedestal") if name in registers}
            raw = replace(self.on, darks=(), calibration=Calibration.OFF)
            self.off = raw.changed(**neutral, out_bits=config.bits)
        if plan.setup.removes_black and settings.pedestal is None:
            # Black stays where it was, so that neither end of the range is clipped any sooner.
            self.on = self.on.changed(pedestal=int(max(self.black, 0) * scale_of(plan.setup)))

    def expose(self, light: ArrayLike, index: int, exposure: float = 1.0) -> np.ndarray:
        """A frame's levels, under ``light`` electrons a pixel in a whole integration time."""
        codes = np.asarray(light, float) * self.sensor.conversion_gain
        return self._chip.expose(np.broadcast_to(codes, self.size[::-1]), index, exposure)

    def system_gain(self, setup: Setup) -> float:
        """The output codes an electron that were set."""
        return self.sensor.conversion_gain * self.gain * scale_of(setup)

    def saturation(self, setup: Setup) -> float:
        """The electrons of light that fill the well, the converter or the output word."""
        sensor, scale = self.sensor, scale_of(setup)
        black = setup.values.registers.get("pedestal", 0) / scale
        black += 0 if setup.removes_black else self.black
        codes = sensor.white - max(self.black, black)
        room = min(sensor.full_well, codes / (sensor.conversion_gain * self.gain))
        if (room - sensor.dark_charge) * self.system_gain(setup) < 4 * max(scale, 1):
            raise InputError(
                "This sensor has under 4 codes between black and saturation. Lower --black-level, "
                "--analog-offset, --pedestal or --dark-current, or raise --full-well."
            )
        return room - sensor.dark_charge


def scale_of(setup: Setup) -> float:
    """Output codes in a converter code."""
    return 2.0 ** (setup.out_bits - setup.config.bits) if setup.config.blocks else 1.0


def for_data_sets(settings: Settings) -> Settings:
    """With an exact converter unless another is named, and no more clocks a tick than it needs.

    Clocks a tick change no code, and simulation takes as long for every clock.
    """
    if (settings.columns or PRESETS[settings.preset].config.columns) == Columns.SAR:
        return replace(settings, sar_mode=settings.sar_mode or "plain")
    if settings.ramp is None:
        settings = replace(settings, ramp="ssr", step=None)
    # With one clock a tick, the guard of the black columns makes every step 1.
    clocks = max(clocks_needed(settings), 1 if settings.step in (None, 1) else 2)
    return replace(settings, clocks_per_tick=settings.clocks_per_tick or clocks)


def with_scenes(plan: Plan, scenes: Sequence[np.ndarray], *, calibrate: bool = True) -> Plan:
    """The plan for these frames. A core that an earlier plan calibrated need not do so again."""
    plan = replace(plan, scenes=scenes)
    return plan if calibrate else replace(plan, darks=(), calibration=Calibration.OFF)
