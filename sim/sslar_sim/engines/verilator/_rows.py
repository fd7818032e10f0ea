"""Rewrites how Verilator's C++ stores wide signals, such as the planes of a row.

Verilator copies a register to a shadow at the start of every clock, lets the logic write the
shadow, and copies it back. Most rows change in few clocks, so those copies are most of their cost.
"""

import re
from collections import Counter

_LINE_BYTES = 64
_VARIABLE = re.compile(r"^( *)VlWide<(\d+)>/\*[\d:]+\*/ (\w+);", re.MULTILINE)
_SHADOW = re.compile(r"\b__Vdly__\w+")
_COPY_IN = re.compile(r"VL_ASSIGN_W\(\d+, vlSelfRef\.(__Vdly__(\w+)), vlSelfRef\.\2\);")
_COPY_BACK = re.compile(r"VL_ASSIGN_W\(\d+, vlSelfRef\.(\w+), vlSelfRef\.(__Vdly__\1)\);")
#: Each of these writes every word of the first signal that it names.
_WHOLE = "ASSIGN_W|AND_W|OR_W|XOR_W|NOT_W|COND_WIWW|SEL_WWII|SHIFTR_WWI|CONCAT_WWW|EXTEND_WW"
_WRITE = re.compile(rf"(VL_(?:{_WHOLE})\((?:\d+,\s*)+)vlSelfRef\.(__Vdly__\w+),")


def aligned(source: str) -> str:
    """Starts each variable of a cache line or more on a line of its own."""

    def align(found: re.Match[str]) -> str:
        long = 4 * int(found[2]) >= _LINE_BYTES
        return f"alignas({_LINE_BYTES}) {found[0]}" if long else found[0]

    return _VARIABLE.sub(align, source)


def copied_when_written(header: str, functions: str) -> tuple[str, str]:
    """Gives each shadow a flag in place of the first copy, and copies back only if that is set.

    A shadow that is ever read, or written in part, needs the first copy, and keeps both.
    """
    mentions = Counter(_SHADOW.findall(functions))
    writes = Counter(name for _, name in _WRITE.findall(functions))
    copies_in = Counter(name for name, _ in _COPY_IN.findall(functions))
    copies_back = Counter(name for _, name in _COPY_BACK.findall(functions))
    flagged = {
        name
        for _, _, name in _VARIABLE.findall(header)
        if copies_in[name] == copies_back[name] == 1 and mentions[name] == writes[name] + 1
    }

    def replace(pattern: re.Pattern[str], group: int, form: str, text: str) -> str:
        return pattern.sub(lambda at: at.expand(form) if at[group] in flagged else at[0], text)

    functions = replace(_COPY_IN, 1, r"vlSelfRef.\1__written = false;", functions)
    functions = replace(_WRITE, 2, r"\1(vlSelfRef.\2__written = true, vlSelfRef.\2),", functions)
    functions = replace(_COPY_BACK, 2, r"if (vlSelfRef.\2__written) {\n\g<0>\n }", functions)
    return replace(_VARIABLE, 3, r"\g<0> bool \3__written;", header), functions
