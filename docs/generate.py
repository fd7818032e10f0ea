"""Writes the manual's generated pages and its block diagram. Run it with ``make docs``."""

import runpy
from dataclasses import fields
from pathlib import Path

from sslar_hdl.registers import whole_map
from sslar_sim.export.reference import reference_of
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import GROUPS

_REGISTERS = """\
This page lists the registers of all builds, with the widths, depths and reset values of a core
of 200 columns and 10 bits. A build has only the groups of its own blocks, always at these
addresses. `sslar export` writes this page for your build. The SPI transfer is in
[control.md](control.md#the-spi-port), and [the glossary](glossary.md) explains the terms."""

_SETTINGS = """\
# Settings

This page lists every setting of `sslar run`, and [the glossary](glossary.md) explains their terms.
It is generated from the settings' declarations, so do not edit it. A setting has the same name in
three places:

| Where | Example |
|---|---|
| The command line | `--jump-cycles 1` |
| A TOML file, given with `--config` | `jump_cycles = 1` |
| Python | `Settings(jump_cycles=1)` |

Options win over the file, and the file over the preset. In a file, a relative path starts from the
file's own folder, and an optional `format = 1` states the file's version.
"""


def _settings() -> str:
    lines = [_SETTINGS]
    for heading, group in GROUPS.items():
        lines += [f"## {heading}", "", "| Option | Default | Meaning |", "|---|---|---|"]
        for field in fields(group):
            option = f"{flag_of(field.name)} {field.metadata['kind'].metavar}".strip()
            default = field.default if isinstance(field.default, tuple) else (field.default,)
            shown = ",".join(str(value).lower() for value in default if value is not None)
            cells = f"`{option}`", shown, field.metadata["doc"]
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


def pages() -> dict[Path, str]:
    """Each page's path and text."""
    folder = Path(__file__).parent
    registers = reference_of(whole_map(), _REGISTERS)
    return {
        folder / "registers.md": registers,
        folder / "settings.md": _settings(),
        folder / "images" / "blocks.svg": runpy.run_path(str(folder / "block_diagram.py"))["svg"](),
        folder / "images" / "lvds.svg": runpy.run_path(str(folder / "lvds_diagram.py"))["svg"](),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
