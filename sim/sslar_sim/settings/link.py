"""The link's settings, and the register values that they stand for."""

from dataclasses import dataclass

from sslar_hdl.config import LANE_COUNTS, CoreConfig
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.declaration import Access, RegisterMap, RegisterValues
from sslar_hdl.registers.link import Protection
from sslar_sim.errors import InputError
from sslar_sim.settings.options import Choice, Options, Whole, flag_of, option


@dataclass(frozen=True, kw_only=True)
class LinkSettings(Options):
    """How frames leave the core."""

    lanes: int | None = option(
        Choice((0, *LANE_COUNTS)),
        "SLVS-EC lanes that the core is built with. 0 leaves the link out.",
    )
    active_lanes: int | None = option(
        Choice(LANE_COUNTS), "Lanes that are switched on. By default, all."
    )
    protection: str = option(
        Choice([choice.name.lower() for choice in Protection]),
        "What guards each line: crc detects damage; ecc2 and ecc4 repair 1 and 2 bytes a block.",
        "crc",
    )
    deskew_interval: int | None = option(
        Whole(2, 255), "Idle symbols after each Deskew code of SLVS-EC training. The default is 80."
    )
    standby_length: int | None = option(
        Whole(1, 255), "Standby codes before the SLVS-EC lanes go low. The default is 32."
    )


def link_registers(settings: LinkSettings, config: CoreConfig) -> RegisterValues:
    """Every link register but ``link_enable``, which a host writes once these are in place."""
    active = settings.active_lanes or config.lanes
    if active > config.lanes:
        raise InputError(
            f"--active-lanes is {active}, but the core is built with {config.lanes}. "
            f"Add --lanes {active}, or switch fewer on."
        )
    declared = RegisterMap(link_of(config).groups(config)).having(Access.SETTING)
    chosen = {"active_lanes": active, "protection": Protection[settings.protection.upper()]}
    for name in ("deskew_interval", "standby_length"):
        if length := getattr(settings, name):
            if not config.lanes:
                raise InputError(f"{flag_of(name)} needs SLVS-EC. Add --lanes, or leave it out.")
            chosen[name] = length
    return RegisterValues({each.name: int(chosen.get(each.name, each.reset)) for each in declared})
