"""What a characterization is asked for, and which of a run's settings it takes."""

from dataclasses import dataclass, fields

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim.settings.converter import BuildSettings
from sslar_sim.settings.link import LinkSettings
from sslar_sim.settings.options import Choice, Flag, Options, Several, Size, Whole, option
from sslar_sim.settings.ramps import RAMP_NAMES, TechniqueSettings
from sslar_sim.settings.sensor import SensorSettings
from sslar_sim.settings.settings import Settings

FAST_RAMPS = ("sslar", "ar", "asslar", "bounded", "adaptive")
#: stream is studied only where it is named, since it changes the build that the others share.
_STUDIED_RAMPS = (*FAST_RAMPS, "stream")

#: The least that EMVA 1288 asks for.
STANDARD_STEPS, STANDARD_STACK = 50, 16


@dataclass(frozen=True, kw_only=True)
class Procedure(Options):
    """Which frames are taken."""

    region: tuple[int, int] | None = option(
        Size(MAX_WIDTH, MAX_HEIGHT),
        "The pixels to measure, at least 8x4. The default is up to 256 columns of 20 rows, or of "
        "32 under --vary time.",
    )
    steps: int = option(
        Whole(8, 1000), "Evenly spaced light levels, up to just past saturation.", STANDARD_STEPS
    )
    dim_steps: int | None = option(
        Whole(0, 200), "More levels below the first. The default is 4, or 16 under --vary time."
    )
    fit_steps: int | None = option(
        Whole(0, 1000),
        "More levels, halfway between those that weigh most in the gain's fit. The default is a "
        "third of --steps, or 0 under --vary time.",
    )
    stack: int = option(
        Whole(3, 1000), "Frames in the dark and at half saturation, for DSNU and PRNU.", 16
    )
    vary: str = option(
        Choice(("auto", "light", "time")),
        "What changes from step to step. time takes a dark pair at every step, and auto chooses it "
        "where row noise would swamp the measurement.",
        "auto",
    )
    shared_noise: bool = option(
        Flag(),
        "Under --vary time, a bright frame repeats its dark frame's row and read noise, so that "
        "they cancel in the gain. This is on by default.",
        True,
    )
    ramps: tuple[str, ...] = option(
        Several(Choice(("none", *_STUDIED_RAMPS)), metavar="RAMP,..."),
        "The fast ramps whose cost in SNR is measured, or none. The default is all but stream.",
        FAST_RAMPS,
    )
    ramp_rows: int = option(
        Whole(1, 4096), "Rows that are scored for each ramp, scene and light level.", 12
    )


@dataclass(frozen=True, kw_only=True)
class CharacterizeSettings(Procedure, Settings):
    """A run's settings and the procedure's, in one record. The sensor is noisy by default."""

    noise: str = option(Choice(("none", "typical")), "The sensor physics to start from.", "typical")
    size: tuple[int, int] | None = option(
        Size(MAX_WIDTH, MAX_HEIGHT), "The sensor's columns and rows. The default is the preset's."
    )
    ramp: str | None = option(
        Choice(RAMP_NAMES),
        "The ramp of the data sets. The default is ssr at step 1, under every preset.",
    )


def _names(*groups: type[Options]) -> set[str]:
    return {field.name for group in groups for field in fields(group)}


#: The settings that bear on a characterization. All others stay at their defaults.
TAKEN = frozenset(
    (_names(Procedure, BuildSettings, SensorSettings, LinkSettings) - {"techniques", "clock_mhz"})
    | {name for name in _names(TechniqueSettings) if not name.startswith("band")}
    | {"engine", "out", "size", "sar_mode", "reset_range", "ramp_offset"}
    | {"calibration", "dark_rows", "hfpn_enable", "pedestal", "out_bits"}
)


def narrowed(settings: Settings) -> tuple[CharacterizeSettings, list[str]]:
    """The settings that are :data:`TAKEN`, and the names of any others that were given."""
    given = {field.name: getattr(settings, field.name) for field in fields(settings)}
    kept = CharacterizeSettings(**{name: given[name] for name in given.keys() & TAKEN})
    return kept, [name for name, value in given.items() if value != getattr(kept, name)]
