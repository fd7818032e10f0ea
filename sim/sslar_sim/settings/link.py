"""The link's settings, and the register values that they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from sslar_hdl._lvds_format import LONGEST_WORD
from sslar_hdl.config import ALL_PIXEL_RATES, LANE_COUNTS, MAX_LVDS_PORTS, CoreConfig
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers._lvds import OutputPort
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
    lvds_ports: int | None = option(
        Whole(0, MAX_LVDS_PORTS),
        "LVDS data ports that the core is built with, in place of SLVS-EC. 0 leaves them out.",
    )
    active_ports: int | None = option(
        Whole(1, MAX_LVDS_PORTS), "LVDS data ports that are switched on. By default, all."
    )
    output_port: str = option(
        Choice([choice.name.lower() for choice in OutputPort]),
        "Where a core with LVDS ports sends its frames: on those, or on its parallel CMOS port.",
        "lvds",
    )


def link_build(settings: LinkSettings, base: CoreConfig) -> dict[str, Any]:
    """The build's ``lanes`` and ``lvds_ports``. Asking for one kind of link drops the preset's."""
    lanes, ports = settings.lanes, settings.lvds_ports
    return {
        "lanes": (0 if ports else base.lanes) if lanes is None else lanes,
        "lvds_ports": (base.lvds_ports if lanes is None else 0) if ports is None else ports,
    }


def wider_ports(settings: LinkSettings, config: CoreConfig) -> Iterator[dict[str, Any]]:
    """The settings that would make a readout on LVDS ports faster, the fewest ports first."""
    active = settings.active_ports or config.lvds_ports
    rates = [rate for rate in ALL_PIXEL_RATES if rate >= config.pixels_per_clock]
    for ports, rate in product(range(active, MAX_LVDS_PORTS + 1), rates):
        changes: dict[str, Any] = {"output_port": "lvds"} if settings.output_port != "lvds" else {}
        changes |= {"pixels_per_clock": rate} if rate > config.pixels_per_clock else {}
        changes |= {"lvds_ports": ports} if ports > config.lvds_ports else {}
        changes |= {"active_ports": ports} if settings.active_ports and ports > active else {}
        if changes:
            yield changes


def refuse_long_words(config: CoreConfig, bits: int, remedy: str) -> None:
    """Raises :class:`InputError` if the build's link cannot carry pixels of so many bits."""
    if config.lvds_ports and bits > LONGEST_WORD:
        raise InputError(
            f"The LVDS and CMOS ports carry at most {LONGEST_WORD} bits a pixel, not {bits}. "
            f"{remedy}, or use SLVS-EC with --lanes."
        )


def link_registers(settings: LinkSettings, config: CoreConfig) -> RegisterValues:
    """Every link register but the enable, which a host writes once these are in place."""
    active = settings.active_lanes or config.lanes
    if active > config.lanes:
        raise InputError(
            f"--active-lanes is {active}, but the core is built with {config.lanes}. "
            f"Add --lanes {active}, or switch fewer on."
        )
    declared = RegisterMap(link_of(config).groups(config)).having(Access.SETTING)
    chosen = {"active_lanes": active, "protection": Protection[settings.protection.upper()]}
    chosen |= _framing_registers(settings, config)
    for name in ("deskew_interval", "standby_length"):
        if length := getattr(settings, name):
            if not config.lanes:
                raise InputError(f"{flag_of(name)} needs SLVS-EC. Add --lanes, or leave it out.")
            chosen[name] = length
    return RegisterValues({each.name: int(chosen.get(each.name, each.reset)) for each in declared})


def _framing_registers(settings: LinkSettings, config: CoreConfig) -> dict[str, int]:
    port, active = OutputPort[settings.output_port.upper()], settings.active_ports
    if port is OutputPort.CMOS and not config.lvds_ports:
        raise InputError("--output-port cmos needs the framing block. Add --lvds-ports 1 or more.")
    if port is OutputPort.CMOS and active:
        raise InputError("--output-port cmos leaves the LVDS ports off. Leave out --active-ports.")
    if (active or 0) > config.lvds_ports:
        raise InputError(
            f"--active-ports is {active}, but the core is built with {config.lvds_ports}. "
            f"Add --lvds-ports {active}, or switch fewer on."
        )
    if config.lvds_ports and settings.protection != "crc":
        raise InputError(
            f"--protection {settings.protection} is for SLVS-EC, and LVDS ports always have a CRC. "
            "Leave it out, or add --lanes."
        )
    return {"active_ports": active or config.lvds_ports, "output_port": port}
