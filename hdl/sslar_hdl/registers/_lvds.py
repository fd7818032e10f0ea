"""The registers of the framing block, at 0x0280 to 0x02BF."""

from enum import IntEnum

from sslar_hdl.config import MAX_LVDS_PORTS, CoreConfig
from sslar_hdl.registers.declaration import Access, Group, Register

PORT_COUNT_BITS = MAX_LVDS_PORTS.bit_length()


class OutputPort(IntEnum):
    """The pins on which frames leave."""

    LVDS = 0
    CMOS = 1


def lvds_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The framing block's registers."""
    registers = (
        Register(
            "framing_enable",
            0x0280,
            1,
            "Writing 1 starts the chosen port. Writing 0 lets a frame that has begun to leave "
            "finish, and then drives the pins low; further rows wait.",
            access=Access.CONTROL,
        ),
        Register(
            "active_ports",
            0x0281,
            PORT_COUNT_BITS,
            "LVDS data ports in use, from port 0 up. The others are low. 0 acts as 1, and more "
            "than are built as all.",
            reset=config.lvds_ports,
        ),
        Register(
            "output_port",
            0x0282,
            1,
            "Whether frames leave on the LVDS ports or on the parallel CMOS port. The other's "
            "pins are low.",
            choices=OutputPort,
        ),
        Register(
            "build_ports",
            0x0283,
            PORT_COUNT_BITS,
            "LVDS data ports that the core is built with.",
            reset=config.lvds_ports,
            access=Access.CONSTANT,
        ),
    )
    return (Group("framing", "The framing block: the LVDS ports and the CMOS port.", registers),)
