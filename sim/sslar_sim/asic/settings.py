"""The library, how the core is built from it, and what is assumed of the analog circuits."""

from dataclasses import dataclass
from pathlib import Path

from sslar_sim.settings.options import File, Flag, Options, Real, option


@dataclass(frozen=True, kw_only=True)
class AsicSettings(Options):
    """``AsicSettings(liberty="cells.lib", gray=True)`` is ``--liberty cells.lib --gray``."""

    liberty: Path | None = option(
        File(), "The standard cells, as .lib or .lib.gz. The default is Debian's OSU 0.18 um."
    )
    clock_gating: bool = option(
        Flag(), "Clock each register only when it changes. This is the default.", True
    )
    latches: bool = option(
        Flag(), "Make latch columns of transparent latches, not flip-flops.", False
    )
    gray: bool = option(Flag(), "Send the count to latch columns in Gray code.", False)
    column_uw: float = option(
        Real(0, 1e6), "A column's analog bias while it is powered, in uW. An assumption.", 10
    )
    ramp_uw: float = option(
        Real(0, 1e9), "The ramp generator's power while it is powered, in uW. An assumption.", 1000
    )
    decision_pj: float = option(
        Real(0, 1e6), "What a SAR converter's decision takes, in pJ. An assumption.", 10
    )
