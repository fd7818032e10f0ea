"""Build parameters: what changes the hardware. Everything else is a register."""

from dataclasses import dataclass, replace
from enum import StrEnum

from sslar_hdl._ramps import LOOK_AHEAD_CLOCKS as LOOK_AHEAD_CLOCKS
from sslar_hdl._ramps import TECHNIQUES
from sslar_hdl._ramps import Ramp as Ramp

MAX_WIDTH = 16384
MAX_HEIGHT = 8191
MIN_BITS = 4
MAX_BITS = 14
MAX_CLOCKS_PER_TICK = 16
MAX_CLOCK_RATIO = 64
#: The pixels a clock that a core can be built for, with or without the DIP.
ALL_PIXEL_RATES = (1, 2, 4, 8, 16)
#: The narrow ones. A DIP that is added to a preset without one takes no more, unless asked to.
PIXEL_RATES = (1, 2, 4)
#: The most that an SLVS-EC link takes.
WIDEST_BEAT = 8
LANE_COUNTS = (1, 2, 4, 6, 8)
MAX_LVDS_PORTS = 24

#: More registers than this buy the event detector no clock rate.
_MOST_COUNT_CLOCKS = 3
#: Ticks from a frame's start to its first row, in which new settings reach every block.
SETUP_TICKS = 16

#: The columns that share a SAR converter.
SAR_COLUMNS = 16
#: Delta readout copies all but this many bits from the pixel before.
DELTA_BITS = 5
#: A row's edge strengths must fit one line of the link, and each converter is a module.
MAX_SAR_WIDTH = 4096


class ConfigError(ValueError):
    """A build parameter that no core can have."""


class Columns(StrEnum):
    """What holds a column's code."""

    #: A latch on the global counter. It can follow any ramp.
    LATCH = "latch"
    #: A full counter of its own.
    COUNTER = "counter"
    #: An upper counter of its own, and a latch on a lower counter that a group shares.
    HYBRID = "hybrid"
    #: A memory, filled by a successive-approximation converter that a group shares.
    SAR = "sar"


class Detector(StrEnum):
    """What tells the controller that a window is crowded."""

    #: The core counts the fired columns.
    COUNT = "count"
    #: The thesis's analog detector, which stands behind the analog boundary.
    CHARGE = "charge"


#: What the thesis's chip has. Every build with latch columns has these.
CHIP_RAMPS = frozenset({Ramp.SSR, Ramp.SSLAR})
#: What ``all`` stands for. A later technique is built only where it is named, since its registers
#: would lengthen the embedded line, and so the frames, of builds that are in use.
ALL_RAMPS = frozenset(ramp for ramp in Ramp if ramp <= Ramp.ADAPTIVE)
PREDICTED_RAMPS = frozenset({Ramp.BOUNDED, Ramp.ADAPTIVE})
#: The clocks a tick that each technique needs.
FEWEST_CLOCKS = {ramp: technique.clocks for ramp, technique in TECHNIQUES.items()}


class DipBlock(StrEnum):
    """The blocks of the digital image processor, in the order that a pixel meets them."""

    VFPN = "vfpn"
    HFPN = "hfpn"
    DEFECTS = "defects"
    WINDOW = "window"
    GAIN = "gain"
    CURVE = "curve"
    WORD_LENGTH = "word-length"


#: The blocks that cut the readout window out of the beats that hold it.
WINDOW_BLOCKS = frozenset({DipBlock.HFPN, DipBlock.WINDOW})


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """One build of the core.

    Attributes
    ----------
    width: columns, optical black included.
    bits: converter resolution.
    clocks_per_tick: core clocks in an ADC cycle. With 1 there is no event detector.
    pixels_per_clock: pixels in a beat, from the line buffer onward.
    blocks: the DIP blocks that exist. Any block brings the word-length block with it.
    lanes: SLVS-EC lanes in a link. With 0 there is none, and the core puts out a pixel stream.
    lvds_ports: the data ports of a framing block, which stands in place of SLVS-EC.
    columns: the column type.
    dual_row: the array's upper and lower halves each convert a row at the same time, and send
        it through two links, one at each corner.
    ramps: the techniques that exist. ``auto`` brings ``ar``, ``asslar`` and the CCM with it, and
        any beyond :data:`CHIP_RAMPS` brings the band of rows.
    exposure: the shutters, the trigger and standby.
    interlace: the field modes, and the pulse generator for the transfer gates.
    compensation: the settler, which makes up for a ramp that lags.
    detector: the event detector.
    processor: the 12-bit processor, whose command interpreter takes text on a UART.
    readout_window: only a part of the array need be read. It brings HFPN and the window block.
    clock_ratio: conversion clocks in a readout clock. With 1 the core has only one clock.
    overlap: a row is read into analog memories while the last converts, and a global exposure
        can run while the last frame is read out.
    voltage_sum: with interlace, the columns can also add two reads as voltages.
    """

    width: int = 200
    bits: int = 10
    clocks_per_tick: int = 4
    pixels_per_clock: int = 1
    blocks: frozenset[DipBlock] = frozenset()
    lanes: int = 0
    columns: Columns = Columns.LATCH
    dual_row: bool = False
    ramps: frozenset[Ramp] = CHIP_RAMPS
    exposure: bool = False
    interlace: bool = False
    compensation: bool = False
    detector: Detector = Detector.COUNT
    lvds_ports: int = 0
    processor: bool = False
    readout_window: bool = False
    clock_ratio: int = 1
    overlap: bool = False
    voltage_sum: bool = False

    def __post_init__(self) -> None:
        _require("width", self.width, range(1, MAX_WIDTH + 1))
        _require("bits", self.bits, range(MIN_BITS, MAX_BITS + 1))
        _require("clocks_per_tick", self.clocks_per_tick, range(1, MAX_CLOCKS_PER_TICK + 1))
        _require("pixels_per_clock", self.pixels_per_clock, ALL_PIXEL_RATES)
        _require("lanes", self.lanes, (0, *LANE_COUNTS))
        blocks = frozenset(DipBlock(block) for block in self.blocks)
        blocks |= WINDOW_BLOCKS if self.readout_window else set()
        object.__setattr__(self, "blocks", blocks | {DipBlock.WORD_LENGTH} if blocks else blocks)
        object.__setattr__(self, "columns", Columns(self.columns))
        object.__setattr__(self, "detector", Detector(self.detector))
        if self.detector is Detector.CHARGE and not self.looks_ahead:
            raise ConfigError("the charge detector needs latch columns and 2 clocks a tick")
        if self.compensation and self.sar:
            raise ConfigError("SAR converters have no ramp to compensate")
        if blocks and self.dual_row:
            raise ConfigError("a dual-row core has no DIP, since each link sees only a quarter")
        if self.lanes and self.pixels_per_clock > WIDEST_BEAT:
            raise ConfigError(f"SLVS-EC lanes take at most {WIDEST_BEAT} pixels a clock")
        _require("lvds_ports", self.lvds_ports, range(MAX_LVDS_PORTS + 1))
        if self.lvds_ports and self.lanes:
            raise ConfigError("a core has SLVS-EC lanes or LVDS ports, but not both")
        if self.lvds_ports and (self.sar or self.dual_row):
            raise ConfigError("LVDS ports carry neither edge lines nor a dual-row core's corners")
        if self.dual_row and not self.lanes:
            raise ConfigError("a dual-row core needs at least one lane at each corner")
        if self.sar:
            _require("the width of a SAR core", self.width, range(1, MAX_SAR_WIDTH + 1))
            _require("the bits of a SAR core", self.bits, range(DELTA_BITS + 1, MAX_BITS + 1))
        if self.sar and (self.dual_row or self.interlace):
            raise ConfigError("a SAR core's edge lines describe whole rows, each read alone")
        if self.voltage_sum and not self.interlace:
            raise ConfigError("a sum of two rows' voltages needs interlace")
        if self.interlace and self.dual_row:
            raise ConfigError("a field's rows are read in order, so it cannot be dual-row")
        _require("clock_ratio", self.clock_ratio, range(1, MAX_CLOCK_RATIO + 1))
        if self.two_clocks and self.clock_ratio % self.clocks_per_tick:
            raise ConfigError(
                f"a readout clock must be whole ticks, so clock_ratio must be 1 or a multiple of "
                f"the {self.clocks_per_tick} clocks a tick, not {self.clock_ratio}"
            )
        if self.interlace and (self.two_clocks or self.overlap):
            raise ConfigError("an interlace core has one clock and no overlap")
        ramps = CHIP_RAMPS | {Ramp(ramp) for ramp in self.ramps}
        ramps |= {Ramp.AR, Ramp.ASSLAR} if Ramp.AUTO in ramps else set()
        object.__setattr__(self, "ramps", ramps)
        for ramp in sorted(ramps - CHIP_RAMPS):
            if obstacle := self.obstacle_to(ramp):
                raise ConfigError(obstacle)

    def obstacle_to(self, ramp: Ramp) -> str | None:
        """Why a core like this one cannot follow a technique, if it cannot."""
        name = ramp.name.lower()
        if self.columns is not Columns.LATCH and ramp is not Ramp.SSR:
            return f"{self.columns} columns cannot follow {name}"
        if self.clocks_per_tick < FEWEST_CLOCKS[ramp]:
            return f"{name} needs at least {FEWEST_CLOCKS[ramp]} clocks a tick"
        if self.detector is Detector.CHARGE and not TECHNIQUES[ramp].published:
            return f"{name} needs more than the charge detector's yes or no"
        if self.dual_row and ramp is Ramp.AUTO:
            return "auto needs the CCM of whole rows, and a dual-row core's links each see half"
        return None

    def with_every_ramp(self) -> "CoreConfig":
        """This build with all of :data:`ALL_RAMPS` that it can follow, beside its own."""
        return replace(self, ramps=self.ramps | {r for r in ALL_RAMPS if not self.obstacle_to(r)})

    @property
    def two_clocks(self) -> bool:
        """Whether the readout has a clock of its own."""
        return self.clock_ratio > 1

    @property
    def grid_ticks(self) -> int:
        """Rows and frames end at multiples of this: a readout clock, or with one clock a tick."""
        return self.clock_ratio // self.clocks_per_tick if self.two_clocks else 1

    @property
    def setup_ticks(self) -> int:
        """A frame's setup, which must be as long for the readout's clock as for a single one."""
        return SETUP_TICKS * self.grid_ticks

    @property
    def predicts(self) -> bool:
        """Whether there is a predicted ramp."""
        return bool(self.ramps & PREDICTED_RAMPS)

    @property
    def has_band(self) -> bool:
        """Whether there are techniques beyond the chip's, and so a band of rows to use them in."""
        return self.ramps != CHIP_RAMPS

    @property
    def guards(self) -> bool:
        """Whether a correction is measured from columns that must therefore convert exactly."""
        return bool(self.blocks & {DipBlock.VFPN, DipBlock.HFPN})

    @property
    def least_sample_ticks(self) -> int:
        """A band's settings need two clocks to reach the policies, after a row's last tick."""
        return 2 if self.has_band and self.clocks_per_tick == 1 else 1

    @property
    def count_clocks(self) -> int:
        """The event detector counts the comparators this many clocks before a tick's last."""
        if self.predicts:
            return min(self.clocks_per_tick - FEWEST_CLOCKS[Ramp.BOUNDED] + 1, _MOST_COUNT_CLOCKS)
        return min(self.clocks_per_tick - LOOK_AHEAD_CLOCKS, _MOST_COUNT_CLOCKS)

    @property
    def full_scale(self) -> int:
        """The number of codes."""
        return 1 << self.bits

    @property
    def most_moves(self) -> int:
        """The ramp moves no more often in one row, under any setting."""
        return (5 if Ramp.STREAM in self.ramps else 3) * self.full_scale

    @property
    def looks_ahead(self) -> bool:
        """Whether the columns can fall back, and a tick is long enough to decide that in."""
        return self.columns is Columns.LATCH and self.clocks_per_tick >= LOOK_AHEAD_CLOCKS

    @property
    def counts(self) -> bool:
        """Whether the columns count the ramp's steps themselves, with digital CDS."""
        return self.columns in (Columns.COUNTER, Columns.HYBRID)

    @property
    def sar(self) -> bool:
        """Whether SAR converters stand in for the ramp."""
        return self.columns is Columns.SAR

    @property
    def sar_converters(self) -> int:
        """How many there are. The last may have fewer columns than the others."""
        return -(-self.width // SAR_COLUMNS) * self.sar

    @property
    def level_bits(self) -> int:
        """The bits of what a column holds. With CDS that may lie above full scale."""
        return self.bits + self.counts

    @property
    def most_reset_range(self) -> int:
        """The longest reset conversion, in codes."""
        return self.full_scale // 8

    @property
    def halves(self) -> int:
        """The rows that convert at once."""
        return 2 if self.dual_row else 1

    @property
    def corners(self) -> int:
        """The outputs: upper left, upper right, lower left and lower right, or just one."""
        return self.halves**2

    @property
    def corner(self) -> "CoreConfig":
        """The build as one output sees it. An odd width gives the right side a column of zeros."""
        return replace(self, width=-(-self.width // self.halves), dual_row=False)

    @property
    def beats_per_row(self) -> int:
        """The clocks that the line buffer needs to send a row."""
        return -(-self.width // (self.halves * self.pixels_per_clock))


def _require(name: str, value: int, allowed: range | tuple[int, ...]) -> None:
    if isinstance(value, int) and value in allowed:
        return
    if isinstance(allowed, range):
        raise ConfigError(f"{name} must be {allowed[0]} to {allowed[-1]}, not {value!r}")
    raise ConfigError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")
