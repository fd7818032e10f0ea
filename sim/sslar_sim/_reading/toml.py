"""Reads settings files: flat TOML tables whose keys are known beforehand."""

import difflib
import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path

from sslar_sim._reading.text import read_text
from sslar_sim.errors import InputError

#: The newest value of a settings file's optional ``format`` key.
FORMAT = 1

_MAX_BYTES = 1 << 20


def read_table(path: str | os.PathLike[str], known: Collection[str]) -> dict[str, object]:
    """The file's settings, under their spellings in ``known``.

    Keys match in any letter case, with hyphens or underscores. An unknown key, a key given twice
    and a ``[section]`` are errors. ``format`` is checked and left out. Values are not checked.
    """
    path = Path(path)
    table = _parse(path, read_text(path, limit=_MAX_BYTES))
    # A newer format may well have keys that are unknown here, so it is the first thing to report.
    for key in [key for key in table if _plain(key) == "format"]:
        _check_format(path, table.pop(key))

    names = {_plain(name): name for name in known}
    spellings: dict[str, str] = {}
    for key, value in table.items():
        if _is_section(value):
            raise InputError(
                f"{path} has a section, [{key}], but settings files are flat. "
                "Remove the header and write each setting as `name = value`."
            )
        name = names.get(_plain(key))
        if name is None:
            nearest = difflib.get_close_matches(_plain(key), names, n=1, cutoff=0.5)
            remedy = f"Did you mean {names[nearest[0]]}?" if nearest else "Remove it."
            raise InputError(f"{path} has an unknown setting, {key[:60]!r}. {remedy}")
        if name in spellings:
            raise InputError(f"{path} sets {name} twice, as {spellings[name]} and {key}. Keep one.")
        spellings[name] = key
    return {name: table[key] for name, key in spellings.items()}


def _plain(key: str) -> str:
    return key.strip().lower().lstrip("-").replace("-", "_")


def _is_section(value: object) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, dict) for item in items)


def _check_format(path: Path, value: object) -> None:
    if type(value) is not int or value < 1:
        raise InputError(
            f"{path} has format = {value!r}. Write format = {FORMAT}, or leave it out."
        )
    if value > FORMAT:
        raise InputError(
            f"{path} is in format {value}, and this version reads up to format {FORMAT}. "
            "Upgrade sslar."
        )


def _parse(path: Path, text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text + "\n")
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text.split("\n"), str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} has a value too long or too deeply nested. Shorten it.") from None


def _explain(path: Path, lines: list[str], message: str) -> str:
    cause, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    last = max((n for n, line in enumerate(lines, 1) if line.strip()), default=1)
    number = min(int(found[1]), last) if found else last
    line = lines[number - 1].strip()
    if cause.startswith("Cannot overwrite") and "=" in line:
        key = line.partition("=")[0].strip()
        return f"{path}, line {number}, sets {key} twice. Keep one."
    if re.search("[“”‘’]", line):
        remedy = 'Use straight quotes (").'
    elif "\xa0" in line:
        remedy = "Replace the no-break space by an ordinary one."
    elif "\\" in line:
        remedy = "Put a path with backslashes in single quotes."
    else:
        remedy = 'Write name = 12, name = 0.5, name = true, name = "text" or name = [1, 2].'
    cause = cause[:1].lower() + cause[1:]
    return f"{path}, line {number}, is not valid TOML ({cause}): {line[:60]!r}. {remedy}"
