"""The registers of the SLVS-EC transmitter, at 0x0200 to 0x02FF."""

from enum import IntEnum

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import Access, Group, Register


class Protection(IntEnum):
    """What guards a line's payload."""

    NONE = 0
    CRC = 1
    ECC2 = 2
    ECC4 = 3


#: The Reed-Solomon parity bytes in a block.
PARITY_BYTES = {Protection.ECC2: 2, Protection.ECC4: 4}


def link_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The link's registers. A core without lanes has none."""
    if not config.lanes:
        return ()
    link = (
        Register(
            "link_enable",
            0x0200,
            1,
            "Writing 1 trains the link, which then carries frames. Writing 0 lets the rows already "
            "begun finish, sends Standby and drives the lanes low; further rows wait.",
            access=Access.CONTROL,
        ),
        Register(
            "active_lanes",
            0x0201,
            4,
            "Lanes in use: 1, 2, 4, 6 or 8, up to those built. Any other value acts as the next "
            "such count below it, and 0 as 1. A change while enabled sends Standby and retrains.",
            reset=config.lanes,
        ),
        Register(
            "protection",
            0x0202,
            2,
            "What guards each line: nothing, a CRC footer, or 2 or 4 Reed-Solomon parity bytes a "
            "block, which repair 1 or 2 bytes. Every value is legal.",
            reset=Protection.CRC,
            choices=Protection,
        ),
    )
    training = (
        Register(
            "low_length",
            0x0210,
            16,
            "Symbol times for which the lanes stay low before training. An odd value is rounded "
            "down, and less than 2 acts as 2.",
            reset=16,
        ),
        Register("sync_length", 0x0211, 16, "Sync codes in training. 0 acts as 1.", reset=32),
        Register("deskew_length", 0x0212, 8, "Deskew codes in training. 0 acts as 1.", reset=16),
        Register(
            "deskew_interval",
            0x0213,
            8,
            "Idle symbols after each Deskew code of training. An odd value is rounded down, and "
            "less than 2 acts as 2. One receiver asks for 20 or more Idle codes, which is 80.",
            reset=80,
        ),
        Register(
            "standby_length",
            0x0214,
            8,
            "Standby codes before the lanes go low. 0 acts as 1. One receiver asks for 18 or more.",
            reset=32,
        ),
        Register("sync_symbol", 0x0218, 8, "The data byte of Sync. Any is legal.", reset=0xAA),
        Register("deskew_symbol", 0x0219, 8, "The data byte of Deskew. Any is legal.", reset=0x60),
        Register(
            "standby_symbol", 0x021A, 8, "The data byte of Standby. Any is legal.", reset=0x03
        ),
    )
    return (
        Group("link", "The SLVS-EC transmitter.", link),
        Group("training", "The link's training and standby sequences.", training),
    )
