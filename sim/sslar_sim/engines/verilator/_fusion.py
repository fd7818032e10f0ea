"""Rewrites Verilator's C++, so that an expression on a whole row takes one pass over memory.

Verilator works a wide expression out one operator at a time, into a temporary for each, and works
out both arms of a choice. The temporaries of a few thousand columns do not fit the processor's
first cache. Here each such run of statements becomes one call of ``wide::fill``, from ``wide.h``::

    VL_OR_W(126, __Vtemp_1, a, b);                wide::fill<126>(a, [&, c0 = bool(c)](auto at) {
    VL_AND_W(126, __Vtemp_2, a, b);                   return (c0 ? (at(a) | at(b))
    VL_COND_WIWW(4032, __Vtemp_3, c, __Vtemp_1,                  : (at(a) & at(b))); });
                 __Vtemp_2);
    VL_ASSIGN_W(4032, a, __Vtemp_3);

Each word of the result depends only on the same word of the operands, so it may overwrite one.
"""

import re
from collections import Counter
from dataclasses import dataclass

#: Each operator's expression, and how many of its first argument make a word.
_OPERATORS = {
    "VL_AND_W": ("({} & {})", 1),
    "VL_OR_W": ("({} | {})", 1),
    "VL_XOR_W": ("({} ^ {})", 1),
    "VL_NOT_W": ("~{}", 1),
    "VL_ASSIGN_W": ("{}", 32),
    "VL_COND_WIWW": ("({} ? {} : {})", 32),
}
_CALL = re.compile(rf"^ *({'|'.join(_OPERATORS)})\((\d+),([^;{{}}]*)\);\n", re.MULTILINE)
_TEMPORARY = re.compile(r"\b__Vtemp_\d+\b")
_FUNCTION_END = re.compile(r"(?<=\n}\n)")
#: A temporary is declared, written and read. One that is named more often stays.
_MENTIONS = 3


@dataclass(frozen=True)
class _Pending:
    """A temporary that no statement has written yet. ``choices`` are its conditions, by name."""

    words: int
    expression: str
    choices: tuple[str, ...]

    def written_to(self, target: str) -> str:
        captures = ", ".join(("&", *self.choices))
        function = f"[{captures}](auto at) WIDE_LAMBDA {{ return {self.expression}; }}"
        return f"wide::fill<{self.words}>({target}, {function});\n"


def fused(source: str) -> str:
    """Verilator's functions, with each run of wide bitwise statements as one loop."""
    return "".join(map(_fuse_function, _FUNCTION_END.split(source)))


def _fuse_function(body: str) -> str:
    mentions = Counter(_TEMPORARY.findall(body))
    pending: dict[str, _Pending] = {}
    parts: list[str] = []
    done = 0

    def flush() -> None:
        parts.extend(value.written_to(name) for name, value in pending.items())
        pending.clear()

    for number, call in enumerate(_CALL.finditer(body)):
        # Anything else may read a temporary, change an operand or end a block.
        if between := body[done : call.start()]:
            flush()
            parts.append(between)
        done = call.end()
        form, per_word = _OPERATORS[call[1]]
        words, (target, *operands) = -(-int(call[2]) // per_word), _arguments(call[3])
        if any(name in pending for each in operands for name in _read_inside(each)):
            flush()

        terms, choices = [], []
        if call[1] == "VL_COND_WIWW":
            terms, choices = [f"c{number}"], [f"c{number} = bool({operands.pop(0)})"]
        for operand in operands:
            if inner := pending.pop(operand, None):
                choices += inner.choices
            terms.append(inner.expression if inner else f"at({operand})")
        value = _Pending(words, form.format(*terms), tuple(choices))
        if mentions[target] == _MENTIONS:
            pending[target] = value
        else:
            flush()
            parts.append(value.written_to(target))
    flush()
    return "".join([*parts, body[done:]])


def _read_inside(operand: str) -> list[str]:
    """The temporaries that an operand is worked out from, unless it is simply one."""
    return [] if _TEMPORARY.fullmatch(operand) else _TEMPORARY.findall(operand)


def _arguments(text: str) -> list[str]:
    """Splits at the commas that lie outside all brackets."""
    arguments, depth, start = [], 0, 0
    for mark in re.finditer(r"[(),]", text):
        depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
        if mark[0] == "," and not depth:
            arguments.append(text[start : mark.start()])
            start = mark.end()
    return [" ".join(each.split()) for each in (*arguments, text[start:])]
