"""``sslar asic``."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.settings.run import RunSettings
from sslar_sim.settings.settings import Settings

_UNUSED = {field.name for field in fields(RunSettings)} - {"out", "frames"} | {"standby"}
_IMAGES = typer.Argument(
    metavar="[IMAGE]...",
    help="Consecutive frames. With none, a bundled photograph at the preset's size.",
    show_default=False,
    readable=False,
)


@with_settings(without=_UNUSED, Cells=AsicSettings)
def asic(
    images: Annotated[list[Path] | None, _IMAGES] = None, *, settings: Settings, **options: Any
) -> None:
    """Map the core onto standard cells, for its area, its clock rate and its energy a pixel.

    Exits with 1 if the gates differ from the golden model.
    """
    from sslar_sim.asic import asic, summary_of

    with progress_on_stderr() as progress:
        found = asic(images or (), settings, AsicSettings(**options), progress=progress)
    say(f"{summary_of(found)}\nreport    {settings.out / 'asic.html'}")
    if found.mismatches:
        complain(
            f"The gates differ from the golden model, first in {found.energy.comparison.first}."
        )
        raise typer.Exit(1)
