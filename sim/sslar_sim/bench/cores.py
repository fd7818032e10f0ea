"""The few builds on which ramps are timed in clocks, and the simulators that run them."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from sslar_hdl.config import FEWEST_CLOCKS, CoreConfig, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.engines.selection import open_engine
from sslar_sim.model.record import FrameRecord
from sslar_sim.run._take import carry_out
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup, setup_of
from sslar_sim.settings.settings import Settings

#: Keywords of ``Settings`` that start with ``ramp``.
Choice = Mapping[str, Any]

THESIS = PRESETS["thesis"]
#: What each build has, by its clocks a tick.
_TECHNIQUES = {1: "stream", 2: "all", 4: "all,stream"}
CONVERTER_ALONE = {"dip": "none", "lanes": 0, "exposure_control": False, "pixels_per_clock": 8}


def timed_setup(
    choice: Choice, shape: tuple[int, ...], tau: float = 0, assumed: float | None = None
) -> Setup:
    """A ramp at its fewest clocks a tick, for frames of this (rows, columns).

    The time constants are in clocks. The build at one clock a tick and the thesis's width is the
    whole ``thesis`` sensor, since frame rates are taken from it. The others are converters alone.
    """
    (rows, columns), clocks = shape, FEWEST_CLOCKS[Ramp[choice["ramp"].upper()]]
    period_ns = 1000 / THESIS.clock_mhz
    settings = Settings.load(
        None,
        clocks_per_tick=clocks,
        techniques=_TECHNIQUES[clocks],
        compensation=True,
        settling_ns=tau * period_ns,
        assumed_settling_ns=(tau if assumed is None else assumed) * period_ns,
        **({} if (clocks, columns) == (1, THESIS.config.width) else CONVERTER_ALONE),
        **choice,
    )
    return setup_of(settings, (columns, rows))


def on_the_model(setup: Setup, scenes: Sequence[np.ndarray]) -> list[FrameRecord]:
    """The golden model's frames. A table must say which of its figures come from these."""
    return list(Plan(setup, scenes).predict()[1])


class Cores(ExitStack):
    """Keeps a simulator open for each build, until its ``with`` block ends."""

    def __init__(self) -> None:
        super().__init__()
        self._engines: dict[CoreConfig, RtlEngine] = {}

    def take(self, setup: Setup, scenes: Sequence[np.ndarray]) -> list[FrameRecord]:
        """Each scene as one frame on the RTL. No figure is taken from one unlike the model's."""
        if setup.config not in self._engines:
            opened = self.enter_context(open_engine("verilator", setup.config))
            assert isinstance(opened, RtlEngine)
            self._engines[setup.config] = opened
        engine = self._engines[setup.config]
        engine.reset()

        def singly(*_: object) -> list[FrameRecord]:
            """The status registers can be read only after a burst."""
            return [engine.capture([levels])[0] for levels in scenes]

        take = carry_out(Plan(setup, scenes), engine, capture=singly)
        take.check().require_equal()
        return take.records
