"""``sslar compare``."""

from dataclasses import fields
from typing import Annotated, Any

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.compare.settings import SENSOR_SETTINGS, Sweep
from sslar_sim.settings.settings import Settings

_IMAGES = typer.Argument(
    metavar="[IMAGE]...",
    help="Each at its own size, unless --size. With none, the reference set at the preset's.",
    show_default=False,
)


@with_settings(
    without={field.name for field in fields(Settings)} - {*SENSOR_SETTINGS, "out"},
    Sweep=Sweep,
    Energy=AsicSettings,
)
def compare(
    images: Annotated[list[str] | None, _IMAGES] = None, *, settings: Settings, **sweep: Any
) -> None:
    """Sweep every ramp technique for speed against quality, and recommend settings.

    Exits with 1 if the RTL differs from the model, or if no setting reaches the stated goal.
    """
    from sslar_sim.compare import compare, summary_of

    given = {field.name: sweep.pop(field.name) for field in fields(AsicSettings)}
    cells = AsicSettings(**given) if any(each is not None for each in given.values()) else None
    with progress_on_stderr() as progress:
        study = compare(images or (), settings, Sweep(**sweep), cells=cells, progress=progress)
    say(f"{summary_of(study)}\n\nreport    {settings.out / 'compare.html'}")
    if study.confirmation.mismatches:
        complain(f"The RTL differs from the golden model, first in {study.confirmation.first}.")
        raise typer.Exit(1)
    if not study.met:
        complain(
            "No setting reaches the goal. Ease it, or raise --clock-mhz, --pixels-per-clock and "
            "--lanes."
        )
        raise typer.Exit(1)
