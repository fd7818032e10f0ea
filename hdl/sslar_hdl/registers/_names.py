"""Catches misspelt names of registers and tables.

A name is known once a ``Register`` or a ``Table`` has been declared with it. Importing this
package declares those of every build, and a program with a map of its own declares the rest.
"""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, ClassVar, TypeVar

from sslar_hdl._errors import InputError

Entry = TypeVar("Entry")


class UnknownNameError(InputError, KeyError):
    """A name that is not that of a register or a table."""

    __str__ = Exception.__str__  # A KeyError would put its message in quotes.


class UnknownNameWarning(UserWarning):
    """A look-up that can never succeed, because no build has that name."""


def nearest(name: object, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that this is most likely a misspelling of."""
    return next(iter(get_close_matches(str(name).lower(), list(known), 1, likeness)), None)


class ByName(dict[str, Entry]):
    """A dict that tells a name which its build lacks from one that no build has.

    ``get`` and ``in`` are how code asks whether a build has a register, so they still answer.
    But they warn of a name that no build has.
    """

    kind: ClassVar[str]
    known: ClassVar[set[str]]

    def require_known(self) -> None:
        """Raises :class:`UnknownNameError` if it holds a name that no build has."""
        if not self.known.issuperset(self):
            raise UnknownNameError(self._absence(next(n for n in self if n not in self.known)))

    def get(self, name: str, default: Any = None) -> Any:
        if name not in self.known and not super().__contains__(name):
            warnings.warn(self._absence(name), UnknownNameWarning, stacklevel=2)
        return super().get(name, default)

    def __contains__(self, name: object) -> bool:
        if not (found := super().__contains__(name)) and name not in self.known:
            warnings.warn(self._absence(name), UnknownNameWarning, stacklevel=2)
        return found

    def __missing__(self, name: str) -> Entry:
        raise UnknownNameError(self._absence(name))

    def _absence(self, name: object) -> str:
        if name in self.known:
            return f"There is no {self.kind} {name} here, though some builds have one."
        hint = f" Did you mean {match}?" if (match := nearest(name, self.known)) else ""
        for other in (Registers, Tables):
            hint = f" That is a {other.kind}." if name in other.known else hint
        return f"There is no {self.kind} {name} in any build.{hint}"


class Registers(ByName[Entry]):
    """Anything by the name of its register."""

    kind, known = "register", set()


class Tables(ByName[Entry]):
    """Anything by the name of its table."""

    kind, known = "table", set()
