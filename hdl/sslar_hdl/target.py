"""What the Verilog is for. It changes how the core is built, and never what it does.

A :class:`Target` is the ``platform`` that Amaranth hands to every ``elaborate``. Simulation has
none. So a target is no part of :class:`~sslar_hdl.config.CoreConfig`, and the golden model knows
nothing of it.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Target:
    """The default is the core as it is simulated.

    Attributes
    ----------
    column_enables: each column is a register with an enable of its own, which synthesis can see.
        Bit planes hide that enable. Clock gating brings this with it.
    clock_gating: registers are clocked through ``sslar_clock_gate``, and only when they change.
    latches: latch columns are transparent latches, and not flip-flops.
    gray: the count on the wires that latch columns share is in Gray code.
    """

    column_enables: bool = False
    clock_gating: bool = False
    latches: bool = False
    gray: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "column_enables", self.column_enables or self.clock_gating)


def target_of(platform: object) -> Target:
    """The platform itself, or the ``target`` that an FPGA's platform has been given, if any."""
    target = getattr(platform, "target", platform)
    return target if isinstance(target, Target) else Target()
