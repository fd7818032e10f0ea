"""Declares a setting once, for Python, the command line and settings files alike."""

import os
import re
from collections.abc import Sequence
from dataclasses import Field, dataclass, fields
from pathlib import Path
from typing import Any

from sslar_hdl._kinds import Choice as Choice
from sslar_hdl._kinds import Kind as Kind
from sslar_hdl._kinds import Real as Real
from sslar_hdl._kinds import Whole as Whole
from sslar_hdl._kinds import option as option
from sslar_sim.errors import InputError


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
