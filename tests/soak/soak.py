"""One core, kept running through random writes, resets, triggers, standby and front ends."""

from collections import Counter

import numpy as np

from sslar_hdl.config import Detector, Ramp
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_sim.analysis.comparison import Comparison, compare
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.engines.selection import open_engine
from sslar_sim.model.scan import read_count
from sslar_sim.run.pacing import paced
from sslar_sim.settings._front_end import FrontEndSettings, front_end_of
from tests.random_registers import any_values
from tests.sensors import (
    CHARGE,
    DUAL,
    EVERY,
    FIELDS,
    HOSTILE,
    HYBRID,
    ONE_CLOCK,
    SAR,
    SETTLED,
    WHOLE,
    hostile,
)

#: Between them these have every block, every ramp and every type of column but the full counter.
BUILDS = {
    "whole DIP": WHOLE,
    "every ramp": EVERY,
    "hybrid": HYBRID,
    "dual-row": DUAL,
    "sar": SAR,
    "interlace": FIELDS,
    "settler": SETTLED,
    "one clock a tick": ONE_CLOCK,
    "charge detector": CHARGE,
}
#: Longer waits would only cost time.
_MOST_WAIT_TICKS = 15


class Soak:
    """The RTL and the model get the same writes. Nothing is rebuilt, and no state is cleared."""

    def __init__(self, config, seed):
        self._config, self._map = config, register_map(config)
        self._rng = np.random.default_rng(seed)
        self._values = RegisterValues()
        self.comparison, self.counts = Comparison(), Counter()

    def run(self, frames):
        with open_engine("verilator", self._config) as self._core:
            self._model = ModelEngine(self._config)
            self._write({"height": 3})
            while self.counts["frames"] < frames and not self.comparison.mismatches:
                self._disturb()
                self._capture(min(self._rng.integers(1, 4), frames - self.counts["frames"]))
            self.counts["clocks"] = self._core.clocks
        return self

    def _disturb(self):
        rng = self._rng
        if rng.random() < 0.2:
            self._reset(in_mid_frame=rng.random() < 0.5)
        drawn, share = any_values(rng, self._map), rng.choice([0.05, 0.3, 1])
        registers = {name: value for name, value in drawn.registers.items() if rng.random() < share}
        if self._config.exposure:
            registers |= {"trigger": int(rng.integers(4)), "wake_ticks": 1024}
        if "settle_limit" in registers:
            registers["settle_limit"] %= _MOST_WAIT_TICKS + 1
        # Many values of the register name no ramp of this build.
        if self._config.has_band and rng.random() < 0.3:
            registers["ramp"] = int(rng.choice(sorted(self._config.ramps)))
        if self._config.compensation and rng.random() < 0.3:
            self._change_front_end()
        self._write(registers, drawn.tables if rng.random() < 0.2 else {})
        if self._config.exposure and rng.random() < 0.15:
            self._sleep()

    def _write(self, registers, tables=None):
        before = self._values.registers
        values = paced(self._config, RegisterValues({**before, **registers}))
        self._values = values
        for engine in (self._core, self._model):
            engine.write(RegisterValues(values.registers, tables or {}))
        self.counts["writes"] += sum(before.get(n) != v for n, v in values.registers.items())

    def _change_front_end(self):
        rng, most = self._rng, {"settling_ns": 300, "ramp_noise": 2, "dac_mismatch": 10}
        if self._config.detector is Detector.CHARGE:
            most |= {"detector_offset": rng.choice([-5, 5]), "detector_noise": 3}
        flaws = {name: float(rng.random() * top) for name, top in most.items()}
        chosen = FrontEndSettings(**{name: x for name, x in flaws.items() if rng.random() < 0.6})
        front_end = front_end_of(chosen, self._config, 20, int(rng.integers(1 << 30)))
        for engine in (self._core, self._model):
            engine.set_front_end(front_end)
        self.counts["front ends"] += 1

    def _sleep(self):
        """The link trains again as the core wakes, so the host must give it time to."""
        self._write({"low_length": 4, "sync_length": 4, "deskew_length": 4, "standby_length": 4})
        self._core.sleep()
        self.counts["standbys"] += 1

    def _reset(self, in_mid_frame):
        """Registers go back to their reset values, and tables stay."""
        if in_mid_frame:
            # A calibration that is cut short leaves part of its table written.
            quiet = {"calibration": Calibration.OFF, "trigger": 0}
            self._write(
                {name: value for name, value in quiet.items() if name in self._map.registers}
            )
            self._core.start([])
            self._core.write(RegisterValues({"run": 1}))
            self._core.device.run(int(self._rng.integers(3000)))
        self._core.reset()
        tables = self._model.values.tables
        self._model = ModelEngine(self._config)
        self._model.write(RegisterValues(tables=tables))
        self._values = RegisterValues()
        self._write({"height": 3})
        self.counts["resets in mid-frame" if in_mid_frame else "resets"] += 1

    def _capture(self, frames):
        rng, rows = self._rng, read_count(self._values)
        scenes = [
            hostile(self._config, rng.choice(HOSTILE), rows, int(rng.integers(1 << 30)))
            for _ in range(frames)
        ]
        self.comparison += compare(self._core.capture(scenes), self._model.capture(scenes))
        self.counts["frames"] += frames
        if Ramp.STREAM in self._config.ramps and self._values["ramp"] == Ramp.STREAM:
            self.counts["frames of stream"] += frames
