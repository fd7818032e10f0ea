"""What every type of column has in common."""

from dataclasses import dataclass, field

from amaranth.hdl import Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import Columns, CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers.core import cds_groups

#: A hybrid column shares this many bits of its count with its group.
LOWER_BITS = 5
#: It latches those, and the parity of the lower counter's wraps above them.
LATCHED_BITS = LOWER_BITS + 1


def word_layout(config: CoreConfig) -> data.StructLayout:
    """What a column hands to the line buffer: its code, or else the counts of both conversions.

    A hybrid count has the Gray code that the column latched, and its upper counter above that.
    """
    if not config.counts:
        return data.StructLayout({"code": config.bits})
    signal, reset = config.level_bits, (config.most_reset_range - 1).bit_length()
    if config.columns is Columns.HYBRID:
        # An early carry can take the upper counter one past the reset range.
        signal, reset = (LATCHED_BITS + max(bits - LOWER_BITS, 1) for bits in (signal, reset + 1))
    return data.StructLayout({"signal": signal, "reset": reset})


@dataclass
class Probes:
    """The signals of a bank on which switching activity is counted.

    Attributes
    ----------
    counters: the flip-flops that count or latch.
    memories: those that keep the reset conversion.
    enables: a bit for each group of flip-flops that is clocked together, and the group's size.
    wires: signals that run along the columns, and how many each bit reaches.
    clocks: likewise, but for a signal that stands for a whole clock pulse whenever it is high.
    """

    counters: list[Signal]
    memories: list[Signal] = field(default_factory=list)
    enables: list[tuple[Value, int]] = field(default_factory=list)
    wires: list[tuple[Value, int]] = field(default_factory=list)
    clocks: list[tuple[Value, int]] = field(default_factory=list)


class ColumnBank(wiring.Component):
    """A row of columns of one type.

    Members
    -------
    count, strobe: from the ramp-count generator. At a strobe, ``fired`` is that of the ramp's
        last step.
    sampling, idle: before a conversion and after it, each for at least a clock.
    reset_level: this conversion is of the reset level.
    codes: the planes of each column's :func:`word_layout`.
    """

    settings: data.View
    fired: Signal
    count: Signal
    strobe: Signal
    sampling: Signal
    idle: Signal
    reset_level: Signal
    codes: list[Signal]
    probes: Probes

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(*cds_groups(config))),
                "fired": In(config.width),
                "count": In(config.bits),
                **{name: In(1) for name in ("strobe", "sampling", "idle", "reset_level")},
                "codes": Out(config.width).array(word_layout(config).size),
            }
        )
