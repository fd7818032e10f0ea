"""The kinds of value that an option can take. They stand here because the ramps declare theirs."""

import math
import numbers
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol


class Kind(Protocol):
    """Checks a value, which may be command-line text, a TOML value or already parsed."""

    @property
    def metavar(self) -> str:
        """What the help text shows in place of the value."""

    def parse(self, value: Any) -> Any:
        """The value in its Python form. Raises ``ValueError`` with what was expected."""


@dataclass(frozen=True)
class Whole:
    """An integer in a closed range."""

    least: int
    most: int | None = None
    metavar = "N"

    def parse(self, value: Any) -> int:
        if isinstance(value, str) and re.fullmatch(r"[+-]?[0-9]{1,30}", value.strip()):
            value = int(value)
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            number = int(value)
            if number >= self.least and (self.most is None or number <= self.most):
                return number
        limits = f"{self.least} or more" if self.most is None else f"{self.least} to {self.most}"
        raise ValueError(f"a whole number, {limits}")


@dataclass(frozen=True)
class Real:
    """A finite number in a closed range."""

    least: float
    most: float
    metavar = "X"

    def parse(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if self.least <= number <= self.most:
            return number
        raise ValueError(f"a number, {self.least:g} to {self.most:g}")


@dataclass(frozen=True)
class Choice:
    """One of a few words or numbers, in any letter case."""

    choices: Sequence[str | int]

    @property
    def metavar(self) -> str:
        return "|".join(map(str, self.choices))

    def parse(self, value: Any) -> str | int:
        for choice in self.choices:
            if str(value).strip().lower() == str(choice).lower():
                return choice
        raise ValueError(f"one of {', '.join(map(str, self.choices))}")


@dataclass(frozen=True)
class Multiple:
    """A whole number of ``unit``, up to ``most``."""

    unit: float
    most: float
    metavar = "X"

    def parse(self, value: Any) -> float:
        with suppress(ValueError):
            if not (number := Real(0, self.most).parse(value)) % self.unit:
                return number
        raise ValueError(f"a multiple of {self.unit:g}, up to {self.most:g}")


def option(kind: Kind, doc: str, default: Any = None) -> Any:
    """A field of an :class:`Options` class. ``None`` leaves the choice to the preset or ramp."""
    return field(default=default, metadata={"kind": kind, "doc": doc})
