"""What a comparison is asked for, and which of a run's settings it takes."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from sslar_sim.settings._front_end import FrontEndSettings
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.link import LinkSettings
from sslar_sim.settings.options import Choice, File, Flag, Options, Real, Several, Whole, option
from sslar_sim.settings.ramps import RAMP_NAMES
from sslar_sim.settings.settings import Settings

_FRONT_END_SETTINGS = tuple(field.name for field in fields(FrontEndSettings))
#: Once an image is read, only these settings move its figures, and behind a flawed front end
#: the clock and the seed.
_CORE_SETTINGS = (
    "preset",
    "bits",
    "clocks_per_tick",
    "pixels_per_clock",
    "sample_ticks",
    *(field.name for field in fields(LinkSettings)),
    *_FRONT_END_SETTINGS,
)
#: All that a comparison takes, and that its commands therefore repeat.
SENSOR_SETTINGS = (
    *_CORE_SETTINGS,
    "clock_mhz",
    "seed",
    "bayer",
    *(field.name for field in fields(InputSettings)),
)


class _Address:
    metavar = "ADDRESS"

    def parse(self, value: Any) -> str:
        if isinstance(value, str) and ":" in value:
            return value.strip()
        raise ValueError("an address such as tcp://HOST:8786")


@dataclass(frozen=True, kw_only=True)
class Sweep(Options):
    """``Sweep(min_psnr=50, jobs=4)`` is ``--min-psnr 50 --jobs 4``."""

    min_psnr: float | None = option(Real(0, 200), "Recommend for this PSNR in dB, on every image.")
    min_ssim: float | None = option(Real(0, 1), "Recommend for this SSIM, on every image.")
    max_error: int | None = option(Whole(0), "Recommend for errors of at most this many codes.")
    min_fps: float | None = option(
        Real(0, 1e9), "Recommend the best quality at this frame rate, all overheads included."
    )
    ramps: tuple[str, ...] | None = option(
        Several(Choice(RAMP_NAMES), metavar="RAMP,..."),
        "The techniques to sweep, beside ssr. The default is all.",
    )
    engine: str = option(Choice(("model", "verilator")), "What the sweep runs on.", "model")
    confirm: str = option(
        Choice(("best", "all", "worst", "none")),
        "The RTL confirms each recommended setting on all images, or on its worst. best is all for "
        "a goal's best setting, and worst for the two shown beside it.",
        "best",
    )
    jobs: int | None = option(Whole(1, 1024), "Local processes. The default is one a core.")
    scheduler: str | None = option(_Address(), "Run on this Dask scheduler's workers instead.")
    store: Path | None = option(
        File("DIR"), "Where measurements are kept for resuming. The default is in the cache."
    )
    fresh: bool = option(Flag(), "Measure everything again, whatever the store holds.", False)
    worker_timeout: float | None = option(
        Real(0, 1e6), "Stop once the cluster has had no worker for this many seconds (120)."
    )
    energy: bool = option(
        Flag(), "Also give each setting's energy, from standard cells. This takes minutes.", False
    )
    max_energy: float | None = option(
        Real(0, 1e12), "Recommend for at most these pJ a pixel in all. Implies --energy."
    )


def _changed(settings: Settings, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of the named settings that differ from their defaults."""
    defaults = Settings()
    values = {name: getattr(settings, name) for name in names}
    return {name: value for name, value in values.items() if value != getattr(defaults, name)}
