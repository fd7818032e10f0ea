"""Declares a setting once, for Python, the command line and settings files alike."""

import math
import numbers
import os
import re
from collections.abc import Sequence
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any, Protocol

from sslar_sim.errors import InputError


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
class Flag:
    """On or off. The command line has ``--name`` and ``--no-name``."""

    metavar = ""

    def parse(self, value: Any) -> bool:
        if isinstance(value, bool):
            return value
        raise ValueError("true or false")


@dataclass(frozen=True)
class Several:
    """A list, or text with commas between its values. ``counts`` are the lengths allowed."""

    kind: Kind
    counts: Sequence[int] = ()
    metavar: str = "A,B,..."

    def parse(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = value.split(",") if value.strip() else []
        items = list(value) if hasattr(value, "__iter__") else [value]
        if self.counts and len(items) not in self.counts:
            raise ValueError(f"{' or '.join(map(str, self.counts))} values (it has {len(items)})")
        try:
            return tuple(self.kind.parse(item) for item in items)
        except ValueError as error:
            raise ValueError(f"values that are each {error}") from None


@dataclass(frozen=True)
class Size:
    """Columns and rows, as ``WxH`` or a pair."""

    widest: int
    tallest: int
    metavar = "WxH"

    def parse(self, value: Any) -> tuple[int, int]:
        try:
            width, height = re.split("[xX×]", value) if isinstance(value, str) else value
            return Whole(1, self.widest).parse(width), Whole(1, self.tallest).parse(height)
        except (TypeError, ValueError):
            raise ValueError(f"WxH, from 1x1 to {self.widest}x{self.tallest}") from None


@dataclass(frozen=True)
class File:
    """A path. In a settings file, a relative one starts from that file's folder."""

    metavar: str = "FILE"

    def parse(self, value: Any) -> Path:
        if isinstance(value, str | os.PathLike) and str(value) and "\0" not in str(value):
            return Path(value)
        raise ValueError("a path")


@dataclass(frozen=True)
class Files:
    """Any number of paths. The command line repeats the option."""

    metavar = "FILE"

    def parse(self, value: Any) -> tuple[Path, ...]:
        paths = value if isinstance(value, list | tuple) else [value]
        return tuple(File().parse(path) for path in paths)


def option(kind: Kind, doc: str, default: Any = None) -> Any:
    """A field of an :class:`Options` class. ``None`` leaves the choice to the preset or ramp."""
    return field(default=default, metadata={"kind": kind, "doc": doc})


def flag_of(name: str) -> str:
    """The command-line spelling of a setting."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of settings, each declared with :func:`option` and checked on construction."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            object.__setattr__(self, declared.name, _parsed(declared, getattr(self, declared.name)))


def _parsed(declared: Field[Any], value: Any) -> Any:
    if value is None:
        return declared.default
    try:
        return declared.metadata["kind"].parse(value)
    except ValueError as error:
        shown = str(value).strip() or "empty"
        shown = shown if len(shown) <= 40 else shown[:37] + "..."
        raise InputError(f"{flag_of(declared.name)} must be {error}, not {shown}.") from None
