"""The registers of a core with two clocks or with overlap, at 0x00C0 to 0x00CF."""

from sslar_hdl.config import MAX_CLOCK_RATIO, MAX_HEIGHT, CoreConfig
from sslar_hdl.registers.declaration import Access, Group, Register

READ_TICK_BITS = 16

OVERLAP_GROUP = Group(
    "overlap",
    "Reading a row while the last converts, and exposing a frame while the last is read out.",
    (
        Register(
            "build_overlap",
            0xC4,
            1,
            "1: this core reads its rows into analog memories, a row ahead of the converter.",
            reset=1,
            access=Access.CONSTANT,
        ),
        Register(
            "read_ticks",
            0xC5,
            READ_TICK_BITS,
            "How long a level is read into an analog memory. 0 acts as 1.",
            reset=8,
        ),
        Register(
            "overlap_rows",
            0xC6,
            MAX_HEIGHT.bit_length(),
            "The next frame's global exposure starts when this many rows are still to start, if "
            "that frame is asked for and needs no trigger. 0 switches this off. If those rows, "
            "the blank and the next setup outlast the exposure, it is prolonged.",
        ),
    ),
)


def clock_groups(config: CoreConfig) -> tuple[Group, ...]:
    """Those of the two groups that a build has."""
    ratio = Register(
        "build_clock_ratio",
        0xC0,
        MAX_CLOCK_RATIO.bit_length(),
        "Conversion clocks in a readout clock. A core with one clock reads 0 here.",
        reset=config.clock_ratio,
        access=Access.CONSTANT,
    )
    clocks = Group("clocks", "The two clocks.", (ratio,))
    return (clocks,) * config.two_clocks + (OVERLAP_GROUP,) * config.overlap
