"""How the tools are set, so that a board builds quickly.

The sensor's clock has time to spare, and nextpnr's time grows faster than the design. So the
sensor's logic is mapped for area, and cells are placed for short wires alone. The timing is still
checked afterwards.
"""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from sslar_hdl.target import Target

TARGET = Target(column_enables=True)
#: Overrides of Amaranth's Yosys script. The emulator stays a module, so that its LUTs can be told
#: from the converter's. Logic before a flip-flop of any other clock is mapped for speed.
SYNTHESIS = {
    "script_after_read": "setattr -mod -set keep_hierarchy 1 top.top.front_end",
    "synth_opts": "-run :map_luts",
    "script_after_synth": """
        select -set sensor w:clk %a %co1 t:TRELLIS_FF %i
        select -set quick top/t:TRELLIS_FF @sensor %d %ci1 %ci*:-TRELLIS_FF:-DP16KD
        abc -lut 4 -script +strash;dch;if;mfs2 @quick
        abc -lut 4 -script +strash;dch;if,-a;mfs2
        setattr -mod -unset keep_hierarchy; flatten; clean
        synth_ecp5 -top top -run map_cells:check
        stat; check -noinit; blackbox =A:whitebox
    """,
}
PLACEMENT = "--placer static --no-tmdriv"

_BLOCK_RAM = "DP16KD"
_PART = re.compile(r"--(um-|um5g-)?\d+k")


def fix_block_rams(
    netlist: dict[str, Any], folder: Path, arguments: Sequence[str], run: Callable[..., None]
) -> None:
    """Gives each block RAM of the top module a site, with those of one memory side by side.

    Left to itself, the static placer never ends on some seeds when most of the sites are needed.
    ``run`` takes nextpnr's arguments, and ``arguments`` are those of the real run.
    """
    cells = netlist["cells"]
    names = sorted((name for name in cells if cells[name]["type"] == _BLOCK_RAM), key=_in_order)
    # nextpnr alone knows a part's sites, so it places as many unconnected RAMs first.
    loose = {name: {"type": _BLOCK_RAM, "connections": {}} for name in names}
    alone = {"modules": {"top": {"attributes": {"top": "1"}, "cells": loose}}}
    (folder / "rams.json").write_text(json.dumps(alone))
    part = [*filter(_PART.fullmatch, arguments), "--package", _after("--package", arguments)]
    if names:
        run([*part, "--json", "rams.json", "--no-route", "--write", "sites.json"])
        (placed,) = json.loads((folder / "sites.json").read_text())["modules"].values()
        sites = (placed["cells"][name]["attributes"]["NEXTPNR_BEL"] for name in names)
        for name, site in zip(names, sorted(sites, key=_in_order), strict=True):
            cells[name]["attributes"]["BEL"] = site


def _after(option: str, arguments: Sequence[str]) -> str:
    return arguments[arguments.index(option) + 1]


def _in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(6), name)
