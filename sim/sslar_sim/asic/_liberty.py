"""Liberty's syntax: groups that hold attributes and other groups."""

import gzip
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from sslar_sim._reading.opening import opened
from sslar_sim.errors import InputError

_MOST_BYTES = 1 << 30
_GAP = r"(?:\s++|\\[ \t]*+\r?\n|/\*.*?\*/|//[^\n]*+)*+"
_STRING = r'"(?:[^"\\]++|\\.)*+"'
#: One match is one statement, which is several times faster than a match a token.
_STATEMENT = re.compile(
    rf"{_GAP}(?:(?P<close>\}})|;|(?P<name>[\w.]++){_GAP}(?:"
    rf":{_GAP}(?P<value>{_STRING}|(?:[^;\n\"}}/]|/(?![*/]))++)"
    rf"|\((?P<arguments>(?:[^\")]++|{_STRING})*+)\){_GAP}(?P<open>\{{)?"
    r"))",
    re.DOTALL,
)
_ARGUMENT = re.compile(rf"/\*.*?\*/|({_STRING}|[^\s,\\]+)", re.DOTALL)


@dataclass(eq=False, slots=True)
class Group:
    """``kind (names) { ... }``. An attribute with brackets has a value for each argument."""

    kind: str
    names: list[str]
    attributes: dict[str, list[str]] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        """An attribute's first value."""
        return next(iter(self.attributes.get(name, ())), default)

    def each(self, *kinds: str) -> list["Group"]:
        """The groups of these kinds, directly inside."""
        return [group for group in self.groups if group.kind in kinds]


def read_text(path: Path) -> str:
    """A Liberty file's text, unpacked if need be."""
    with opened(path) as file:
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        try:
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(_MOST_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{path} is cut short or damaged. Fetch it again.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} holds more than 1 GiB. Give a library without current tables.")
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    # Liberty is ASCII. Whatever else there is stands in comments.
    return data.decode("utf-8-sig", errors="replace")


def parse(text: str, path: Path) -> Group:
    """The ``library`` group."""
    text = re.sub(r"\r\n?", "\n", text)
    first = _STATEMENT.match(text)
    if not (first and first["name"] == "library"):
        raise InputError(
            f"{path} is not a Liberty file: it does not start with `library (NAME) {{`. Give a "
            "standard-cell library's .lib or .lib.gz file."
        )
    stack, at = [Group("file", [])], 0
    while found := _STATEMENT.match(text, at):
        at = found.end()
        if found["close"]:
            closed = stack.pop()
            if len(stack) == 1:
                return closed
            if not stack:
                break
        elif found["value"]:
            stack[-1].attributes[found["name"]] = [_unquoted(found["value"].strip())]
        elif found["name"]:
            values = [_unquoted(each) for each in _ARGUMENT.findall(found["arguments"]) if each]
            if found["open"]:
                stack[-1].groups.append(group := Group(found["name"], values))
                stack.append(group)
            else:
                stack[-1].attributes[found["name"]] = values

    rest = text[at:].lstrip()
    if "}" not in rest:
        raise InputError(
            f"{path} is cut short: it ends at line {text.count(chr(10)) + 1:,}, before its "
            "library does. Fetch it again."
        )
    line = text.count("\n", 0, len(text) - len(rest)) + 1
    raise InputError(
        f"{path} is not valid Liberty at line {line:,}: {rest.splitlines()[0][:40]!r}. "
        "Correct that line, or fetch the file again."
    )


def _unquoted(value: str) -> str:
    return re.sub(r"\\[ \t]*\n", "", value[1:-1]) if value.startswith('"') else value
