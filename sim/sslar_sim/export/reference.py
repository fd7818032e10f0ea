"""The register map as a Markdown page."""

from sslar_hdl.registers.declaration import Access, Register, RegisterMap, Table

_INTRODUCTION = """\
# Registers

Generated from the register map: do not edit. Each register is one 32-bit word, with its value in
the low bits and zeros above. An address that is not listed reads as 0 and ignores writes.

| Kind | Read | Write |
|---|---|---|
| setting | the last value written | takes effect at the next frame boundary |
| control | the last value written | takes effect at once |
| command | 0 | acts once |
| status | the core's value | ignored |
| constant | fixed by the build | ignored |
| table | the word | takes effect at once; reset leaves it alone |
"""


def reference_of(registers: RegisterMap, note: str = "") -> str:
    """A table of registers for each group. ``note`` is a paragraph to put before them."""
    lines = [_INTRODUCTION, *([note, ""] if note else [])]
    for group in registers.groups:
        lines += [f"## {group.name.replace('_', ' ')}", "", group.doc, ""]
        lines += ["| Address | Name | Kind | Bits | Reset | Meaning |", "|---|---|---|---|---|---|"]
        lines += [*map(_register_row, group.registers), *map(_table_row, group.tables), ""]
    return "\n".join(lines)


def _register_row(register: Register) -> str:
    choices = ", ".join(f"{choice.value} {choice.name}" for choice in register.choices or ())
    reset = int(register.reset)
    return _row(
        register,
        f"{register.address:#06x}",
        register.access.value,
        "" if register.access is Access.COMMAND else f"{reset:#x}" if reset >> 16 else str(reset),
        f" Values: {choices}." if choices else "",
    )


def _table_row(table: Table) -> str:
    span = f"{table.address:#06x} to {table.address + table.depth - 1:#06x}"
    return _row(table, span, "table", "", "")


def _row(entry: Register | Table, address: str, kind: str, reset: str, more: str) -> str:
    bits = f"{entry.bits}{', signed' * entry.signed}"
    return f"| {address} | `{entry.name}` | {kind} | {bits} | {reset} | {entry.doc}{more} |"
