"""Each ramp technique as a partition of the codes into windows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.ramps import MARGIN_ONE, MAX_MARGIN, ArCode


@dataclass(frozen=True)
class Schedule:
    """Windows [lo, hi) that cover all codes.

    Attributes
    ----------
    edges: every window's lo, and then full scale.
    codes: what each window's columns get unless the ramp falls back.
    looks: whether each window is looked at first.
    fallback: the finer windows that a fall-back counts in. Without them it counts every code.
    """

    edges: np.ndarray
    codes: np.ndarray
    looks: np.ndarray
    fallback: "Schedule | None" = None

    @property
    def widths(self) -> np.ndarray:
        """The codes in each window."""
        return np.diff(self.edges)

    @property
    def code_of(self) -> np.ndarray:
        """For each level, its window's code."""
        return np.repeat(self.codes, self.widths)

    @property
    def finer(self) -> "Schedule":
        """The windows of a fall-back, over all codes."""
        return self.fallback or fixed_step(int(self.edges[-1]), 1, look=False)

    @property
    def sub_windows(self) -> np.ndarray:
        """How many of those each window has."""
        return np.diff(np.searchsorted(self.finer.edges, self.edges))


def fixed_step(full_scale: int, step: int, *, look: bool) -> Schedule:
    """Windows of ``step`` codes with their mid-codes: ``ssr``, or ``sslar`` with ``look``."""
    return _with_mid_codes(np.append(np.arange(0, full_scale, step), full_scale), look=look)


def accelerated(full_scale: int, margin: int, code: ArCode = ArCode.MID) -> Schedule:
    """``ar``: windows that widen as shot noise does. Margins are in eighths."""
    schedule = _with_mid_codes(_root_edges(full_scale, margin))
    return schedule if code == ArCode.MID else replace(schedule, codes=schedule.edges[:-1])


def accelerated_look_ahead(full_scale: int, margin: int, fallback_margin: int) -> Schedule:
    """``asslar``: the windows of ``ar``, each cut up in the same way when the ramp falls back."""
    schedule = accelerated(full_scale, margin)
    starts = np.repeat(schedule.edges[:-1], schedule.widths)
    is_edge = np.isin(np.arange(full_scale) - starts, _root_edges(full_scale, fallback_margin))
    fallback = _with_mid_codes(np.append(np.flatnonzero(is_edge), full_scale))
    return replace(schedule, looks=schedule.widths > 1, fallback=fallback)


#: The techniques whose windows follow from full scale and the registers alone.
_SCHEDULES: dict[int, Callable[[int, RegisterValues], Schedule]] = {
    Ramp.AR: lambda full_scale, values: accelerated(
        full_scale, values["ar_margin"], ArCode(values["ar_code"])
    ),
    Ramp.ASSLAR: lambda full_scale, values: accelerated_look_ahead(
        full_scale, values["asslar_margin"], values["fallback_margin"]
    ),
}


def schedule_of(config: CoreConfig, values: RegisterValues, guarded: int = 0) -> Schedule:
    """The schedule that these registers select, when ``guarded`` columns must be exact."""
    ramp = values["ramp"] if values["ramp"] in config.ramps else Ramp.SSR
    if ramp in _SCHEDULES:
        return _SCHEDULES[ramp](config.full_scale, values)
    step = 1 if guarded and not config.looks_ahead else max(values["step"], 1)
    return fixed_step(config.full_scale, step, look=config.looks_ahead and ramp == Ramp.SSLAR)


def _with_mid_codes(edges: np.ndarray, *, look: bool = False) -> Schedule:
    return Schedule(edges, edges[:-1] + np.diff(edges) // 2, np.full(len(edges) - 1, look))


def _root_edges(full_scale: int, margin: int) -> np.ndarray:
    """Steps of max(1, round(margin·√lo)), in whole numbers so that a half always rounds up."""
    edges, square = [0], min(margin, MAX_MARGIN) ** 2
    while (lo := edges[-1]) < full_scale:
        width = (isqrt(square * lo) + MARGIN_ONE // 2) // MARGIN_ONE
        edges.append(min(lo + max(width, 1), full_scale))
    return np.array(edges)
