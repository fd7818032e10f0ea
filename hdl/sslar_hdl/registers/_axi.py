"""The registers of the cores with AXI buses, at 0x0340 to 0x037F."""

from dataclasses import replace

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import core_groups
from sslar_hdl.registers.declaration import Access, Group, Register, RegisterMap
from sslar_hdl.registers.dip import dip_groups


def _counter(name: str, address: int, doc: str) -> Register:
    return Register(name, address, 16, doc, access=Access.STATUS)


BUS_ERRORS = _counter(
    "bus_errors", 0x340, "Reads and writes of addresses that are not in the map. It wraps."
)
BUS_GROUP = Group("axi_bus", "Only in an export with `--bus axi`.", (BUS_ERRORS,))

FAULT_GROUP = Group(
    "axi_video",
    "Faults in the video that enters a DIP with `--bus axi`, since reset. They wrap.",
    (
        _counter("short_lines", 0x341, "Lines that ended early, and were filled with zeros."),
        _counter("long_lines", 0x342, "Lines that ended late, and were cut."),
        _counter("early_frames", 0x343, "Frames that started before the last had all its lines."),
        _counter("stray_lines", 0x344, "Lines that belonged to no frame, and were dropped."),
    ),
)

#: The core's registers that a DIP alone has too, and what they mean there if that differs.
_SHARED = {
    "identity": None,
    "map_version": None,
    "build_width": None,
    "build_bits": "The bits of a code that enters.",
    "build_pixels_per_clock": None,
    "build_blocks": None,
    "hold": None,
    "busy": "1 from a frame's first beat until its last pixel has left, or calibration has ended.",
    "height": "The lines of a frame that enters. 0 acts as 1.",
    "frame_count": "Frames that have entered since reset, those for calibration included.",
}


def lone_dip_map(config: CoreConfig) -> RegisterMap:
    """The registers and tables of a DIP that stands alone, at the core's addresses."""
    core = RegisterMap(core_groups(config)).registers
    shared = (replace(core[name], doc=doc or core[name].doc) for name, doc in _SHARED.items())
    frames = Group("frames", "What this DIP is, and the frames that it takes.", tuple(shared))
    return RegisterMap((frames, *dip_groups(config), FAULT_GROUP))


def on_the_bus(registers: RegisterMap) -> RegisterMap:
    """That map as AXI4-Lite sees it, with the register that the port keeps itself."""
    return RegisterMap((*registers.groups, BUS_GROUP))
