"""The RTL of each output link, behind one interface."""

from sslar_hdl._links.interface import LinkHardware
from sslar_hdl._links.lvds import LvdsHardware
from sslar_hdl._links.slvs_ec import SlvsEcHardware
from sslar_hdl._links.stream import StreamHardware
from sslar_hdl.config import CoreConfig
from sslar_hdl.registers._links import LVDS, SLVS_EC, STREAM, Link, link_of

HARDWARE: dict[Link, type[LinkHardware]] = {
    SLVS_EC: SlvsEcHardware,
    LVDS: LvdsHardware,
    STREAM: StreamHardware,
}


def hardware_of(config: CoreConfig) -> LinkHardware:
    """The RTL of a build's link."""
    return HARDWARE[link_of(config)](config)
