"""Spells out the widths that Yosys leaves to Verilog's rules of extension.

Yosys writes one operator to an ``assign``, so an operand is a name, a slice, a constant or a
concatenation of those. A line of any other form is left as it is.
"""

import operator
import re
from dataclasses import dataclass

from sslar_hdl._tidy import NAME

_CONSTANT = r"(\d+)'([hd])([0-9a-f]+)"
_SLICE = rf"({NAME})(?:\[(\d+)(?::(\d+))?\])?"
_PART = re.compile(rf"{_CONSTANT}|{_SLICE}")
_BARE = rf"(?:\d+'[hd][0-9a-f]+|{NAME}(?:\[[\d:]+\])?)"
_PLAIN = rf"(?:{_BARE}|\{{ {_BARE}(?:, {_BARE})* \}})"
_OPERAND = rf"(?:\$signed\({_PLAIN}\)|{_PLAIN})"
_ASSIGN = re.compile(
    rf"^  assign ({_PLAIN}) = (?:({_OPERAND}) )?([-+*&|^~!<>=]+) ({_OPERAND});$", re.MULTILINE
)
_DECLARATION = re.compile(
    rf"^  (?:wire|reg) (?:signed )?(?:\[(\d+):0\] )?({NAME})(?: = .*)?;$", re.MULTILINE
)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class _Operand:
    bare: str
    width: int
    signed: bool
    top_bit: str
    value: int | None

    @property
    def ends(self) -> tuple[int, int]:
        """Its least and its greatest value."""
        if self.value is not None:
            return self.value, self.value
        least = -(1 << self.width - 1) * self.signed
        return least, least + (1 << self.width) - 1

    def at(self, width: int) -> str:
        """Its text, extended to that width."""
        text, more = self.bare, width - self.width
        if more and self.value is not None:
            text = f"{width}'h{self.value % (1 << width):x}"
        elif more:
            fill = f"{{{more}{{{self.top_bit}}}}}" if self.signed else f"{more}'h0"
            text = f"{{ {fill}, {text} }}"
        return f"$signed({text})" if self.signed else text


def with_explicit_widths(module: str) -> str:
    """The same module, with each operator's operands as wide as its result or as each other."""
    widths = {found[2]: int(found[1] or 0) + 1 for found in _DECLARATION.finditer(module)}

    def rewrite(found: re.Match[str]) -> str:
        try:
            target, right = _operand(found[1], widths), _operand(found[4], widths)
            left = _operand(found[2], widths) if found[2] else None
        except KeyError:  # A word of a memory, or a wire of no width.
            return found[0]
        value, width = _expression(left, found[3], right, target.width)
        if value is None:
            return found[0]
        if width <= target.width:
            return f"  assign {target.bare} = {value};"
        cut = f"\\$cut{found.start()} "
        return (
            f"  wire [{width - target.width - 1}:0] {cut};\n"
            f"  assign {{ {cut}, {target.bare} }} = {value};"
        )

    return _ASSIGN.sub(rewrite, module)


def _expression(
    left: _Operand | None, sign: str, right: _Operand, result: int
) -> tuple[str | None, int]:
    """The text, if there is a better one, and its width."""
    if left is None:
        if sign == "!" and right.width > 1:
            return f"~| {right.bare}", 1
        width = max(result, right.width)
        return f"{sign} {right.at(width)}" if sign in "-~" else None, width
    if sign in ("<<", ">>", ">>>"):
        width = max(result, left.width)
        return f"{left.at(width)} {sign} {right.at(right.width)}", width
    if left.signed != right.signed:
        return None, result

    width = max(left.width, right.width)
    if sign in _ORDERS:
        outcomes = {_ORDERS[sign](a, b) for a in left.ends for b in right.ends}
        if len(outcomes) == 1:
            return f"{result}'h{outcomes.pop():d}", result
    if sign in (*_ORDERS, "==", "!="):
        return f"{left.at(width)} {sign} {right.at(width)}", 1
    width = max(width, result)
    return f"{left.at(width)} {sign} {right.at(width)}" if sign in "+-*&|^" else None, width


def _operand(text: str, widths: dict[str, int]) -> _Operand:
    signed = text.startswith("$signed(")
    bare = text.removeprefix("$signed(")[:-1] if signed else text
    parts = [_part(found, widths) for found in _PART.finditer(bare)]
    width, (_, top_bit, value) = sum(part[0] for part in parts), parts[0]
    if value is None or len(parts) > 1:
        return _Operand(bare, width, signed, top_bit, None)
    return _Operand(bare, width, signed, top_bit, value - (value >> width - 1 << width) * signed)


def _part(found: re.Match[str], widths: dict[str, int]) -> tuple[int, str, int | None]:
    """The width of a constant or a slice, the text of its top bit, and its value if it has one."""
    size, base, digits, name, high, low = found.groups()
    if size:
        value = int(digits, 16 if base == "h" else 10)
        return int(size), f"1'h{value >> max(int(size) - 1, 0)}", value
    whole = widths[name]
    if high:
        return int(high) - int(low or high) + 1, f"{name}[{high}]", None
    return whole, f"{name}[{whole - 1}]" if whole > 1 else name, None
