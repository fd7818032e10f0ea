"""The recorded releases, and what it means to keep their word."""

import json
import math
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))


def recorded(name):
    """A ``(key, entry)`` for each entry of a file, in each release."""
    return [entry for release in RELEASES for entry in read(release / name).items()]


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def broken(old, new, where="", ignored=()):
    """How ``new`` falls short of ``old``. It may add keys, and differ in those ``ignored``."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key not in ignored:
                yield from broken(value, new[key], f"{where}/{key}", ignored)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from broken(*pair, f"{where}/{index}", ignored)
    elif isinstance(old, float) and isinstance(new, float | int):
        # Sums of floats differ in their last bits between machines.
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{where} was {old}, and is {new}"
    elif old != new:
        yield f"{where} was {old!r}, and is {new!r}"


def broken_calls(old, new):
    """Why a call that suited the parameters ``old`` might fail or change under ``new``.

    Both are as :func:`tests.released.surface.parameters` gives them.
    """
    before, now = _parsed(old), _parsed(new)
    in_order = [name for name, (kind, _) in now.items() if kind in ("", "/", "*")]
    for index, (name, (kind, default)) in enumerate(before.items()):
        if name not in now or now[name][0] not in (kind, "" if kind in ("/", ":") else kind):
            yield f"{kind}{name} is gone, or of another kind"
        elif kind in ("", "/", "*") and in_order.index(name) != index:
            yield f"{name} has moved"
        elif default and default != now[name][1]:
            yield f"{name} was {default} by default"
    for name, (kind, default) in now.items():
        if name not in before and not default and "*" not in kind:
            yield f"{name} is new, and has no default"


def _parsed(parameters):
    parsed = {}
    for parameter in parameters:
        marked, _, default = parameter.partition("=")
        name = marked.lstrip("/:*")
        parsed[name] = marked.removesuffix(name), default
    return parsed
