"""Build parameters: what changes the hardware. Everything else is a register."""

from dataclasses import dataclass
from enum import StrEnum

MAX_WIDTH = 16384
MAX_HEIGHT = 8191
MIN_BITS = 4
MAX_BITS = 14
MAX_CLOCKS_PER_TICK = 16
PIXEL_RATES = (1, 2, 4)
LANE_COUNTS = (1, 2, 4, 6, 8)

#: Look-ahead needs one clock for the counter and one for the ramp, before the decision.
LOOK_AHEAD_CLOCKS = 2

#: Ticks from a frame's start to its first row, in which new settings reach every block.
SETUP_TICKS = 16


class ConfigError(ValueError):
    """A build parameter that no core can have."""


class DipBlock(StrEnum):
    """The blocks of the digital image processor, in the order that a pixel meets them."""

    VFPN = "vfpn"
    HFPN = "hfpn"
    DEFECTS = "defects"
    WINDOW = "window"
    GAIN = "gain"
    CURVE = "curve"
    WORD_LENGTH = "word-length"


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
    lanes: SLVS-EC lanes. With 0 there is no link, and the core puts out a pixel stream.
    """

    width: int = 200
    bits: int = 10
    clocks_per_tick: int = 4
    pixels_per_clock: int = 1
    blocks: frozenset[DipBlock] = frozenset()
    lanes: int = 0

    def __post_init__(self) -> None:
        _require("width", self.width, range(1, MAX_WIDTH + 1))
        _require("bits", self.bits, range(MIN_BITS, MAX_BITS + 1))
        _require("clocks_per_tick", self.clocks_per_tick, range(1, MAX_CLOCKS_PER_TICK + 1))
        _require("pixels_per_clock", self.pixels_per_clock, PIXEL_RATES)
        _require("lanes", self.lanes, (0, *LANE_COUNTS))
        blocks = frozenset(DipBlock(block) for block in self.blocks)
        object.__setattr__(self, "blocks", blocks | {DipBlock.WORD_LENGTH} if blocks else blocks)

    @property
    def full_scale(self) -> int:
        """The number of codes."""
        return 1 << self.bits

    @property
    def looks_ahead(self) -> bool:
        """Whether a tick is long enough for the event detector to answer within it."""
        return self.clocks_per_tick >= LOOK_AHEAD_CLOCKS

    @property
    def beats_per_row(self) -> int:
        """The clocks that the line buffer needs to send a row."""
        return -(-self.width // self.pixels_per_clock)


def _require(name: str, value: int, allowed: range | tuple[int, ...]) -> None:
    if isinstance(value, int) and value in allowed:
        return
    if isinstance(allowed, range):
        raise ConfigError(f"{name} must be {allowed[0]} to {allowed[-1]}, not {value!r}")
    raise ConfigError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")
