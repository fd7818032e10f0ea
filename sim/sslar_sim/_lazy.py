"""Lets a module offer names without importing them until they are used."""

import ast
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any


def on_demand(package: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A ``__getattr__`` for ``package``. ``homes`` gives the names that each module holds."""

    def find(name: str) -> Any:
        for module, names in homes.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


def as_typed(package: str, file: str) -> tuple[Callable[[str], Any], list[str]]:
    """``__getattr__`` and ``__all__``, for the names that it imports under ``TYPE_CHECKING``."""
    (block,) = (node for node in ast.parse(Path(file).read_bytes()).body if type(node) is ast.If)
    homes: dict[str, list[str]] = {}
    for node in block.body:
        assert isinstance(node, ast.ImportFrom)
        homes.setdefault(str(node.module), []).extend(alias.name for alias in node.names)
    return on_demand(package, homes), sorted(name for names in homes.values() for name in names)
