"""A row of codes as bit planes.

Plane b holds bit b of every column, so a whole row is compared, latched or shifted by a few wide
bitwise operations. The hardware is the same as with a signal a column; the simulation is several
times faster.
"""

from amaranth.hdl import Signal
from amaranth.lib import data

from sslar_hdl.config import CoreConfig


def planes_layout(config: CoreConfig) -> data.ArrayLayout:
    """All planes of a row in one vector, the lowest bit's first."""
    return data.ArrayLayout(config.width, config.bits)


def new_planes(config: CoreConfig, name: str) -> list[Signal]:
    """Storage for a row. It has no reset, because every row is written before it is read."""
    return [
        Signal(config.width, name=f"{name}_{bit}", reset_less=True) for bit in range(config.bits)
    ]
