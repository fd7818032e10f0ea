"""Shares a board's LUTs out among its blocks, from Yosys's flat netlist."""

import re
from collections import Counter
from typing import Any

#: The LUTs that each cell takes. The first two are logic, and every other cell is storage.
_LUTS = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
_LOGIC = ("LUT4", "CCU2C")
#: The first pattern that is found in a signal's path names its block.
_BLOCKS = {
    "front_end": "emulator",
    "columns|line_buffer": "columns and line buffer",
    "predicted": "bounded and adaptive",
    r"policy\.stream": "stream",
    "accelerated|sub_windows": "ar and asslar",
    "ccm": "auto",
    "converter": "rest of the converter",
    "dip": "image processor",
    r"core\.readout": "transmitter",
    "core": "registers and control",
    "receiver": "receiver",
    "scene": "scene memory",
    "top": "commands and frame buffer",
}
_REST = "port and pins"


def luts_by_block(netlist: dict[str, Any]) -> dict[str, int]:
    """The largest first. Logic counts to the block of the nearest storage that it feeds.

    The emulator's comparators feed only the converter, so they are known by their module instead.
    """
    cells = netlist["cells"]
    drivers = {bit: name for name, cell in cells.items() for bit in _bits(cell, "output")}
    # A register has many names. Those of ports come from Amaranth's library, and count last.
    names = sorted(
        (not re.search(r"wiring\.py", net["attributes"].get("src", "")), name.count("."), name)
        for name, net in netlist["netnames"].items()
        if not net["hide_name"]
    )
    signals = {bit: name for *_, name in names for bit in netlist["netnames"][name]["bits"]}

    blocks = {}
    for name, cell in cells.items():
        if "front_end" in name or cell["type"] not in _LOGIC:
            held = cell["connections"].get("Q") if "front_end" not in name else None
            blocks[name] = _block_of(signals.get(held[0], name) if held else name)
    reached = list(blocks)
    for name in reached:
        for driver in filter(None, map(drivers.get, _bits(cells[name], "input"))):
            if driver not in blocks:
                blocks[driver] = blocks[name]
                reached.append(driver)

    counts: Counter[str] = Counter()
    for name, cell in cells.items():
        counts[blocks.get(name, _REST)] += _LUTS.get(cell["type"], 0)
    return dict((+counts).most_common())


def _bits(cell: dict[str, Any], direction: str) -> list[int | str]:
    ports = (port for port, way in cell["port_directions"].items() if way == direction)
    return [bit for port in ports for bit in cell["connections"][port]]


def _block_of(name: str) -> str:
    path = name.replace("\\", "").removeprefix("$flatten").rpartition(".")[0]
    found = (block for pattern, block in _BLOCKS.items() if re.search(rf"\b({pattern})\b", path))
    return next(found, _REST) if path.startswith("top") else _REST
