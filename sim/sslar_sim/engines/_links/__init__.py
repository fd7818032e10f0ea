"""The far end of each output link, behind one interface."""

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers._links import LVDS, SLVS_EC, STREAM, Link, link_of
from sslar_sim.engines._links.interface import LinkHost
from sslar_sim.engines._links.lvds import LvdsHost
from sslar_sim.engines._links.slvs_ec import SlvsEcHost
from sslar_sim.engines._links.stream import StreamHost

HOSTS: dict[Link, type[LinkHost]] = {SLVS_EC: SlvsEcHost, LVDS: LvdsHost, STREAM: StreamHost}


def host_of(config: CoreConfig) -> LinkHost:
    """The far end of a build's link."""
    return HOSTS[link_of(config)](config)
