"""Liberty's Boolean expressions."""

import re
from collections.abc import Callable, Mapping
from functools import cache

Levels = Mapping[str, int]
Function = Callable[[Levels], int]

_TOKEN = re.compile(r"[!'^&*|+()]|[^\s!'^&*|+()]+")


@cache
def function_of(text: str) -> Function:
    """Raises ``ValueError`` for bad text, as the function does for a name that has no level.

    From the tightest: ``!`` or a trailing ``'``, then ``^``, then ``&``, ``*`` or a space, and
    then ``|`` or ``+``.
    """
    tokens = ["", *reversed(_TOKEN.findall(text))]

    def either() -> Function:
        terms = [both()]
        while tokens[-1] in ("|", "+"):
            tokens.pop()
            terms.append(both())
        return lambda levels: max(term(levels) for term in terms)

    def both() -> Function:
        terms = [differing()]
        while tokens[-1] not in ("|", "+", ")", ""):
            if tokens[-1] in ("&", "*"):
                tokens.pop()
            terms.append(differing())
        return lambda levels: min(term(levels) for term in terms)

    def differing() -> Function:
        terms = [operand()]
        while tokens[-1] == "^":
            tokens.pop()
            terms.append(operand())
        return lambda levels: sum(term(levels) for term in terms) & 1

    def operand() -> Function:
        token, inverted = tokens.pop(), 0
        while token == "!":
            token, inverted = tokens.pop(), inverted ^ 1
        if token in ("", "'", "^", "&", "*", "|", "+", ")"):
            raise ValueError(f"{text!r} is no Boolean expression")
        inner = either() if token == "(" else _named(token)
        if token == "(" and tokens.pop() != ")":
            raise ValueError(f"{text!r} lacks a closing bracket")
        while tokens[-1] == "'":
            tokens.pop()
            inverted ^= 1
        return lambda levels: inner(levels) ^ inverted

    function = either()
    if tokens != [""]:
        raise ValueError(f"{text!r} is no Boolean expression")
    return function


def _named(name: str) -> Function:
    def level(levels: Levels) -> int:
        if name in ("0", "1"):
            return int(name)
        if name not in levels:
            raise ValueError(f"there is no pin {name!r}")
        return levels[name]

    return level
