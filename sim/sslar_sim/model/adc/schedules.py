"""Each ramp technique as a partition of the codes into windows."""

from dataclasses import dataclass

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import Ramp
from sslar_hdl.registers.declaration import RegisterValues


@dataclass(frozen=True)
class Schedule:
    """Windows [lo, hi) that cover all codes.

    Attributes
    ----------
    edges: every window's lo, and then full scale.
    codes: what each window's columns get unless the ramp falls back.
    looks: whether each window is looked at first.
    """

    edges: np.ndarray
    codes: np.ndarray
    looks: np.ndarray

    @property
    def widths(self) -> np.ndarray:
        """The codes in each window."""
        return np.diff(self.edges)


def fixed_step(full_scale: int, step: int, *, look: bool) -> Schedule:
    """Windows of ``step`` codes with their mid-codes: ``ssr``, or ``sslar`` with ``look``."""
    edges = np.append(np.arange(0, full_scale, step), full_scale)
    return Schedule(edges, edges[:-1] + np.diff(edges) // 2, np.full(len(edges) - 1, look))


def schedule_of(config: CoreConfig, values: RegisterValues, guarded: int = 0) -> Schedule:
    """The schedule that these registers select, when ``guarded`` columns must be exact."""
    step = 1 if guarded and not config.looks_ahead else max(values["step"], 1)
    look = config.looks_ahead and values["ramp"] == Ramp.SSLAR
    return fixed_step(config.full_scale, step, look=look)
