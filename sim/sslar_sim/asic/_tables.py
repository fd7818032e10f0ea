"""Liberty's units and look-up tables. Everything comes out in ns, pF, V, pJ and mW."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sslar_sim.asic._liberty import Group

_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}


def number(text: str, what: str) -> float:
    """Raises ``ValueError`` with words that a message can use."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f"{what} is {text[:40]!r}, which is no number")


@dataclass(frozen=True)
class Units:
    """What a library's numbers are multiplied by."""

    ns: float
    pf: float
    volt: float
    mw: float

    @classmethod
    def of(cls, library: Group) -> Self:
        """Time and voltage have Liberty's defaults. Without a unit there is no leakage."""

        def unit(name: str, symbol: str, default: str) -> float:
            text = "".join(library.attributes.get(name, [default]))
            found = re.fullmatch(rf"([\d.]+)\s*([munpf]?){symbol}", text.strip().lower())
            if not found:
                raise ValueError(f"its {name} is {text[:40]!r}" if text else f"it has no {name}")
            return number(found[1], name) * _PREFIXES[found[2]]

        return cls(
            unit("time_unit", "s", "1ns") * 1e9,
            unit("capacitive_load_unit", "f", "") * 1e12,
            unit("voltage_unit", "v", "1V"),
            unit("leakage_power_unit", "w", "0W") * 1e3,
        )

    @property
    def pj(self) -> float:
        """An energy table's unit is that of capacitance, times that of voltage squared."""
        return self.pf * self.volt**2


@dataclass(frozen=True, eq=False)
class Table:
    """Values against an input's slew and the output's load."""

    slews: np.ndarray
    loads: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, group: Group, templates: dict[str, Group], units: Units, unit: float) -> Self:
        """Of any other variable, such as a second output's load, the first value is taken."""
        template = templates.get("".join(group.names), group)
        axes, shape = {}, []
        for axis in range(3):
            index = group.attributes.get(name := f"index_{axis + 1}")
            if points := _numbers(index or template.attributes.get(name, [])):
                variable = template.get(f"variable_{axis + 1}")
                role = "load" if variable == "total_output_net_capacitance" else variable
                axes["slew" if "transition" in variable else role or name] = np.array(points)
                shape.append(len(points))
        numbers = _numbers(group.attributes.get("values", []))
        if len(numbers) != math.prod(shape) or len(axes) != len(shape):
            raise ValueError(f"a {group.kind} table has {len(numbers)} values for its indices")
        values = np.reshape(numbers, shape)[
            tuple(slice(None) if role in ("slew", "load") else 0 for role in axes)
        ]
        if [role for role in axes if role in ("slew", "load")] == ["load", "slew"]:
            values = values.T
        slews, loads = (axes.get(role, np.zeros(1)) for role in ("slew", "load"))
        values = values.reshape(len(slews), len(loads))
        return cls(slews * units.ns, loads * units.pf, values * unit)

    def at(self, slew: ArrayLike, load: ArrayLike) -> np.ndarray:
        """Bilinear between the table's points, and that of its edge beyond them."""
        (above, below, down), (left, right, across) = (
            _between(self.slews, slew),
            _between(self.loads, load),
        )
        near, far = (
            self.values[row, left] * (1 - across) + self.values[row, right] * across
            for row in (above, below)
        )
        return near * (1 - down) + far * down


def _between(points: np.ndarray, value: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    place = np.interp(np.asarray(value, float), points, np.arange(len(points)))
    lower = np.floor(place).astype(int)
    return lower, np.minimum(lower + 1, len(points) - 1), place - lower


def _numbers(rows: list[str]) -> list[float]:
    return [number(each, "a table's value") for each in re.findall(r"[^\s,]+", " ".join(rows))]
