"""Which output link a build has. This is all that the golden model knows of the RTL's links."""

from collections.abc import Callable
from dataclasses import dataclass

from sslar_hdl.config import MAX_LVDS_PORTS, CoreConfig
from sslar_hdl.registers._lvds import lvds_groups
from sslar_hdl.registers.declaration import Group
from sslar_hdl.registers.link import link_groups


@dataclass(frozen=True, kw_only=True)
class Link:
    """A way for frames to leave the core.

    Attributes
    ----------
    chosen_by: whether a build has this link.
    example: one such build, which has all of the link's registers.
    groups: its registers in a build.
    enable: the control register that starts it, if it has to be started. Standby clears it.
    embeds: whether an embedded line follows each frame.
    """

    name: str
    chosen_by: Callable[[CoreConfig], bool]
    example: CoreConfig
    groups: Callable[[CoreConfig], tuple[Group, ...]] = lambda config: ()
    enable: str | None = None
    embeds: bool = False


SLVS_EC = Link(
    name="slvs_ec",
    chosen_by=lambda config: config.lanes > 0,
    example=CoreConfig(lanes=1),
    groups=link_groups,
    enable="link_enable",
    embeds=True,
)
LVDS = Link(
    name="lvds",
    chosen_by=lambda config: config.lvds_ports > 0,
    example=CoreConfig(lvds_ports=MAX_LVDS_PORTS),
    groups=lvds_groups,
    enable="framing_enable",
    embeds=True,
)
STREAM = Link(name="stream", chosen_by=lambda config: True, example=CoreConfig())

#: A build has the first of these that it chooses.
LINKS = [SLVS_EC, LVDS, STREAM]


def link_of(config: CoreConfig) -> Link:
    """The link of a build."""
    return next(link for link in LINKS if link.chosen_by(config))
