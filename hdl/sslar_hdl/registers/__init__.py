"""The register map, declared once.

The register file, the host driver, the embedded line, the exports and the register reference
all come from :func:`register_map`. A register has the same name and address in every build
that has it.
"""

from functools import cache

from sslar_hdl.config import Columns, CoreConfig, DipBlock, Ramp
from sslar_hdl.registers._axi import BUS_GROUP, FAULT_GROUP
from sslar_hdl.registers._clocks import clock_groups
from sslar_hdl.registers._links import LINKS, link_of
from sslar_hdl.registers._settling import settling_groups
from sslar_hdl.registers._window import window_groups
from sslar_hdl.registers.core import core_groups
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.dip import dip_groups
from sslar_hdl.registers.exposure import exposure_groups
from sslar_hdl.registers.ramps import technique_groups
from sslar_hdl.registers.sar import sar_groups
from sslar_hdl.registers.scan import scan_groups


def register_map(config: CoreConfig) -> RegisterMap:
    """The registers and tables of one build."""
    makers = [core_groups, technique_groups, exposure_groups, scan_groups, sar_groups]
    makers += [clock_groups, settling_groups, dip_groups, window_groups]
    groups = (group for groups_of in makers for group in groups_of(config))
    return RegisterMap((*groups, *link_of(config).groups(config)))


@cache
def whole_map() -> RegisterMap:
    """Every register that any build has. Those that depend on it are as at 200×10 bits."""
    builds = (
        *(link.example for link in LINKS),
        CoreConfig(columns=Columns.SAR),
        CoreConfig(readout_window=True),
        CoreConfig(clock_ratio=4, overlap=True),
        CoreConfig(lanes=1, columns=Columns.HYBRID, dual_row=True),
        CoreConfig(
            lanes=1,
            blocks=frozenset(DipBlock),
            ramps=frozenset(Ramp),
            exposure=True,
            interlace=True,
            voltage_sum=True,
            compensation=True,
        ),
    )
    groups = {group.name: group for config in builds for group in register_map(config).groups}
    groups |= {group.name: group for group in (BUS_GROUP, FAULT_GROUP)}
    return RegisterMap(tuple(sorted(groups.values(), key=lambda group: group.registers[0].address)))


whole_map()  # Declares every name, so that RegisterValues knows them from the start.
