"""What the bench does to the core: the exported setup cut short, and levels to convert."""

import hashlib
from typing import NamedTuple

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.exposure import KNEES, Shutter
from sslar_sim.engines.testbed import fed_rows
from sslar_sim.model.dip import dropped_columns
from sslar_sim.model.scan import read_count
from sslar_sim.model.timing import shutter_of
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup

# An event-driven simulator manages some thousand clocks a second, and a row takes as many.
FRAMES = 2
MOST_ROWS = 4
_DARK_ROWS = 2
_MOST_EXPOSURE_TICKS = 256
_MOST_EXPOSURE_ROWS = 2


class Write(NamedTuple):
    """One word for the SPI port."""

    name: str
    address: int
    word: int


def plan_for(setup: Setup, seed: int) -> Plan:
    """Two short frames, after calibration if the setup corrects VFPN."""
    setup = _shortened(setup)
    config, registers = setup.config, setup.values.registers
    shape = read_count(setup.values), config.width
    black = dropped_columns(registers, config.width)
    scenes = [scene(config, shape, black, f"{seed} {frame}") for frame in range(FRAMES)]

    offsets = None
    if reset_range := min(registers.get("reset_range", 0), config.most_reset_range):
        offsets = _noise(f"{seed} offsets", config.halves, config.width) % reset_range
    if not registers.get("vfpn_enable"):
        return Plan(setup, scenes, offsets=offsets)
    return Plan(setup, scenes, [dark_rows(config, seed)], Calibration.INTERNAL, offsets=offsets)


def dark_rows(config: CoreConfig, seed: int) -> np.ndarray:
    """A short frame to calibrate from."""
    dark = _noise(f"{seed} dark", _DARK_ROWS, config.width) % _dark_range(config)
    return dark.astype(np.uint16)


def sampled_rows(plan: Plan) -> np.ndarray:
    """What the columns hold after each ``sample``, with the halves side by side."""
    config = plan.setup.config
    rows = np.vstack([fed_rows(config, each, plan.offsets) for each in (*plan.darks, *plan.scenes)])
    return rows[1::2] if config.counts and plan.offsets is None else rows


class Host:
    """Keeps what the registers hold, since writing a value again would only take time."""

    def __init__(self, config: CoreConfig, registers: RegisterMap | None = None) -> None:
        self._map = registers or register_map(config)
        self._held = dict(self._map.after_reset().registers)
        self.writes: list[Write] = []

    def write(self, values: RegisterValues) -> int:
        """Adds to ``writes``, and returns how many words that took."""
        before = len(self.writes)
        for name, words in values.tables.items():
            table = self._map.tables[name]
            self.writes += [
                Write(name, table.address + at, table.encode(word)) for at, word in enumerate(words)
            ]
        for name, value in values.registers.items():
            register = self._map.registers[name]
            if self._held.get(name) != value:
                self.writes.append(Write(name, register.address, register.encode(value)))
            if name in self._held:
                self._held[name] = value
        return len(self.writes) - before


def _shortened(setup: Setup) -> Setup:
    values, halves = setup.values, setup.config.halves
    changes = {"height": -(-min(values["height"], MOST_ROWS) // halves) * halves}
    if setup.config.readout_window:
        changes["readout_height"] = min(values["readout_height"], MOST_ROWS)
    if shutter_of(values) is Shutter.ROLLING:
        changes["exposure_rows"] = min(values["exposure_rows"], _MOST_EXPOSURE_ROWS)
    if shutter_of(values) is Shutter.GLOBAL and values["exposure_ticks"] > _MOST_EXPOSURE_TICKS:
        for name in ("exposure_ticks", *(f"knee_ticks_{knee}" for knee in range(KNEES))):
            changes[name] = -(-values[name] * _MOST_EXPOSURE_TICKS // values["exposure_ticks"])
    return setup.changed(**changes)


def scene(config: CoreConfig, shape: tuple[int, int], black: int, seed: str) -> np.ndarray:
    """Runs at a few levels with some strays, so that a ramp both jumps and falls back."""
    (rows, width), top = shape, config.full_scale - 1
    centres = _noise(f"{seed} centres", rows, 4) % config.full_scale
    runs = _noise(f"{seed} runs", rows, width)[:, np.arange(width) // 5] % 4
    levels = np.take_along_axis(centres, runs, 1) + _noise(seed, rows, width) % 7 - 3

    strays = _noise(f"{seed} strays", rows, 4) % config.full_scale
    strays[:, :2] = 0, top
    np.put_along_axis(levels, _noise(f"{seed} places", rows, 4) % width, strays, 1)
    levels[:, :black] %= _dark_range(config)
    return levels.clip(0, top).astype(np.uint16)


def _dark_range(config: CoreConfig) -> int:
    return max(config.full_scale // 32, 2)


def _noise(seed: str, rows: int, columns: int) -> np.ndarray:
    """From a hash, because NumPy does not promise the same numbers in its next release."""
    raw = hashlib.shake_128(seed.encode()).digest(2 * rows * columns)
    return np.frombuffer(raw, "<u2").astype(np.int32).reshape(rows, columns)
