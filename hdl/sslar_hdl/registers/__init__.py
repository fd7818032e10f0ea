"""The register map, declared once.

The register file, the host driver, the embedded line, the exports and the register reference
all come from :func:`register_map`. A register has the same name and address in every build
that has it.
"""

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.core import core_groups
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.dip import dip_groups
from sslar_hdl.registers.link import link_groups


def register_map(config: CoreConfig) -> RegisterMap:
    """The registers and tables of one build."""
    return RegisterMap((*core_groups(config), *dip_groups(config), *link_groups(config)))
