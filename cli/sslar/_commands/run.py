"""``sslar run``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.settings.settings import Settings

_IMAGES = typer.Argument(
    metavar="[IMAGE]...",
    help="Consecutive frames. With none, a bundled photograph at the preset's size.",
    show_default=False,
    readable=False,
)


@with_settings()
def run(images: Annotated[list[Path] | None, _IMAGES] = None, *, settings: Settings) -> None:
    """Send frames through the RTL, compare them with the golden model, and write a report."""
    from sslar_sim.run import run
    from sslar_sim.run.summary import mismatch_advice, summary_of

    with progress_on_stderr() as progress:
        result = run(images or (), settings, progress=progress)
    say(summary_of(result))
    if result.comparison.mismatches:
        complain(mismatch_advice(result))
        raise typer.Exit(1)
