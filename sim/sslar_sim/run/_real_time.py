"""A row's time in microseconds, and the options that would shorten it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sslar_hdl.config import LANE_COUNTS, PIXEL_RATES, WIDEST_BEAT, CoreConfig, Ramp
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.core import Mode
from sslar_sim.errors import InputError
from sslar_sim.model.corners import halves_of
from sslar_sim.model.timing import on_the_grid, overhead_ticks, reading_ticks
from sslar_sim.run.setup import Setup, setup_of
from sslar_sim.settings.link import wider_ports
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings

#: The readout limits the rate when rows wait for it for this share of their time.
_NOTABLE = 0.05
#: A wider readout is not worth having for a row time that is shorter by less than this.
_AS_SHORT = 1.01


@dataclass(frozen=True)
class ReadoutLimit:
    """Rows wait for the readout for a ``share`` of their mean time, ``row_us``.

    With these ``options`` it would be ``lifted_us``. They are empty if no readout is faster.
    """

    share: float
    row_us: float
    options: str
    lifted_us: float

    def __str__(self) -> str:
        remedy = "no more --pixels-per-clock or --lanes would help this core"
        if self.options:
            remedy = f"{self.options} would make that {microseconds(self.lifted_us)}"
        waits = f"rows wait for it {self.share:.0%} of the time"
        return f"{waits}, and take {microseconds(self.row_us)}; {remedy}"


def microseconds(value: float) -> str:
    """A time as text."""
    return f"{value:,.1f} us" if value >= 10 else f"{value:.3g} us"


def scaled_link_mhz(settings: Settings, config: CoreConfig) -> float | None:
    """The clock that the preset's chip has for its links, if this build has only one for both."""
    return None if settings.clock_mhz or config.two_clocks else PRESETS[settings.preset].link_mhz


def row_us(settings: Settings, setup: Setup, cycles: np.ndarray, *, waits: bool = True) -> float:
    """The mean time from one row's start to the next's, for (frames, rows) of ramp cycles.

    Without ``waits``, the readout is taken to keep up.
    """
    config, values, preset = setup.config, setup.values, PRESETS[settings.preset]
    busy = np.max(halves_of(config, cycles.T), axis=0) + overhead_ticks(values)
    busy = np.maximum(busy, reading_ticks(values))
    if values["mode"] == Mode.FIXED_ROW_TIME:
        # By default the fixed row time is as long as the readout needs.
        stretched = not settings.row_ticks and values["row_ticks"] == values["readout_ticks"]
        busy = np.maximum(busy, config.full_scale if stretched else values["row_ticks"])
    clock_mhz = settings.clock_mhz or preset.clock_mhz
    link_mhz = scaled_link_mhz(settings, config) or clock_mhz
    times = np.maximum(
        on_the_grid(config, busy) / clock_mhz, waits * values["readout_ticks"] / link_mhz
    )
    return float(times.mean()) * config.clocks_per_tick


def readout_limit(
    settings: Settings, setup: Setup, size: tuple[int, int], cycles: np.ndarray
) -> ReadoutLimit | None:
    """``None`` when the ramp sets the rate. The remedy is the narrowest readout that does best."""
    now = row_us(settings, setup, cycles)
    share = 1 - row_us(settings, setup, cycles, waits=False) / now
    if share < _NOTABLE or _is_paced_by_its_budget(setup):
        return None
    times = {"": now}
    for changes in _wider_readouts(settings, setup):
        with suppress(InputError):
            wider = replace(settings, **changes)
            options = " ".join(f"{flag_of(name)} {value}" for name, value in changes.items())
            times[options] = row_us(wider, setup_of(wider, size), cycles)
    options = next(each for each in times if times[each] <= _AS_SHORT * min(times.values()))
    return ReadoutLimit(share, now, options, times[options])


def fewer_clocks(settings: Settings, setup: Setup, size: tuple[int, int]) -> int | None:
    """The fewest clocks a tick in which these settings work, if that is fewer than they have."""
    config, values = setup.config, setup.values
    # At one clock a tick, a core that guards black columns makes every step of ssr 1.
    coarse = values["ramp"] == Ramp.SSR and values["step"] > 1
    least = 2 if coarse and values.registers.get("hfpn_enable") else 1
    for clocks in () if config.sar else range(least, config.clocks_per_tick):
        with suppress(InputError):
            setup_of(replace(settings, clocks_per_tick=clocks), size)
            return clocks
    return None


def _is_paced_by_its_budget(setup: Setup) -> bool:
    """Under a rolling shutter, ``adaptive`` holds rows back through the readout's register."""
    plain = setup.changed(ramp=Ramp.SSR) if setup.values["ramp"] == Ramp.ADAPTIVE else setup
    return plain.values["readout_ticks"] < setup.values["readout_ticks"]


def _wider_readouts(settings: Settings, setup: Setup) -> Iterator[dict[str, Any]]:
    config = setup.config
    if config.lvds_ports:
        yield from wider_ports(settings, config)
        return
    active = settings.active_lanes or config.lanes
    rates = [rate for rate in (*PIXEL_RATES, WIDEST_BEAT) if rate >= config.pixels_per_clock]
    for lanes in [count for count in LANE_COUNTS if count >= active] if active else [0]:
        for rate in rates:
            changes = {"pixels_per_clock": rate} if rate > config.pixels_per_clock else {}
            changes |= {"lanes": lanes} if lanes > config.lanes else {}
            changes |= {"active_lanes": lanes} if settings.active_lanes and lanes > active else {}
            if changes:
                yield changes
