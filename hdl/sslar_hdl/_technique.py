"""The terms in which :mod:`sslar_hdl._ramps` declares a ramp technique."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from math import log2
from typing import Any


@dataclass(frozen=True)
class RampRegister:
    """A register that only the builds with a certain technique have.

    ``value`` takes the options and full scale, and gives what a host writes, or ``None`` to leave
    the register alone. Without it, a host writes the option of the same name. ``band`` is the
    address of the band's own copy, if the band has one.
    """

    name: str
    address: int
    bits: int
    doc: str
    reset: int = 0
    value: Callable[[Any, int], int | None] | None = None
    band: int | None = None
    choices: type[IntEnum] | None = None


@dataclass(frozen=True, kw_only=True)
class Technique:
    """All that the project knows of a ramp, but for its policy's logic and its model.

    Attributes
    ----------
    clocks: the fewest clocks a tick that it works in.
    label: how reports name it, with its registers in braces.
    options: the fields of ``RampOptions`` that it reads.
    grid: takes full scale and a row's columns, and gives the options that ``sslar compare`` tries,
        from the slowest useful ones to beyond the fastest.
    look: its colour and its Matplotlib marker in a plot.
    default_step: takes the options, and gives the ``step`` register when they have none.
    published: it is from the thesis or the work before it, so it counts as a baseline.
    policy: ``module:Class`` of its :class:`~sslar_hdl.adc.techniques.Policy`. The converter wires
        in by hand those that need more than a stream of windows.
    """

    clocks: int
    label: str
    options: tuple[str, ...]
    grid: Callable[[int, int], Iterable[dict[str, Any]]]
    look: tuple[str, str]
    registers: tuple[RampRegister, ...] = ()
    default_step: Callable[[Any], int] = lambda options: 1
    published: bool = False
    policy: str | None = None


def ladder(first: float, last: float, an_octave: float) -> list[int]:
    """Whole numbers in equal ratios, for a grid."""
    rungs = range(int(log2(max(last / first, 1)) * an_octave + 1e-9) + 1)
    return sorted({int(first * 2 ** (rung / an_octave) + 0.5) for rung in rungs})


def thresholds(columns: int) -> list[int]:
    """The share of a row in one window is what matters, so wide rows take larger thresholds."""
    most = max(columns / 6, 4)
    return [0, *ladder(1, most, min(1, 6 / log2(most)))]
