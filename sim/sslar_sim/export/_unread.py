"""Finds the signals of exported Verilog that have bits which nothing reads."""

import re
from collections import defaultdict
from collections.abc import Iterator

from sslar_hdl._tidy import MODULE, NAME

_DECLARED = re.compile(
    rf"^  (input|output|wire|reg) (?:signed )?(?:\[(\d+):0\] )?({NAME}) ?(?:;| = .*)$", re.MULTILINE
)
_NO_CODE = re.compile(r"^ *(\(\* |`|input |output |wire |reg ).*|/\*.*?\*/|//.*", re.MULTILINE)
_INSTANCE = re.compile(rf"^  ({NAME}) {NAME} \(\n((?:    \..*\n)*)  \);", re.MULTILINE)
_PIN = re.compile(rf"\.({NAME})\((.*)\)")
#: What is assigned is not read, though a memory's address is.
_TARGET = re.compile(rf"^ +(?:assign )?(?:\{{.*?\}}|{NAME}(\[.*?\])?) <?= ", re.MULTILINE)
_READ = re.compile(r"(\\\S+ |(?<![\w'$.])[A-Za-z_][\w$]*)(?:\[(\d+)(?::(\d+))?\])?")


def unread(verilog: str) -> tuple[set[str], set[str]]:
    """The names of those that are not read at all, and of those that are read only in part."""
    modules = {
        _plain(re.split(r"[\s(]", text, maxsplit=2)[1]): text for text in MODULE.findall(verilog)
    }
    outputs = {
        module: {_plain(name) for kind, _, name in _DECLARED.findall(text) if kind == "output"}
        for module, text in modules.items()
    }
    whole: set[str] = set()
    partly: set[str] = set()
    for module, text in modules.items():
        read: dict[str, int] = defaultdict(int)
        for name, bits in _reads(text, outputs):
            read[name] |= bits
        for _, top, declared in _DECLARED.findall(text):
            name, every = _plain(declared), (2 << int(top or 0)) - 1
            if name not in outputs[module] and read[name] & every != every:
                (partly if read[name] else whole).add(name)
    return whole, partly


def _reads(module: str, outputs: dict[str, set[str]]) -> Iterator[tuple[str, int]]:
    """Each name that is read, with a mask of the bits."""

    def inputs(instance: re.Match[str]) -> str:
        driven = outputs.get(_plain(instance[1]), ())
        pins = _PIN.findall(instance[2])
        return "\n".join(net for port, net in pins if _plain(port) not in driven)

    body = _INSTANCE.sub(inputs, _NO_CODE.sub("", module.partition(");\n")[2]))
    for name, high, low in _READ.findall(_TARGET.sub(lambda target: f"{target[1] or ''} ", body)):
        yield _plain(name), (2 << int(high)) - (1 << int(low or high)) if high else -1


def _plain(name: str) -> str:
    return name.removeprefix("\\").strip()
