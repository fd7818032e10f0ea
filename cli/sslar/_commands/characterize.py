"""``sslar characterize``."""

from dataclasses import fields

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.characterize.settings import TAKEN, CharacterizeSettings, Procedure

_NOT_TAKEN = {field.name for field in fields(CharacterizeSettings)} - TAKEN


@with_settings(_NOT_TAKEN, CharacterizeSettings, Procedure=Procedure)
def characterize(*, settings: CharacterizeSettings) -> None:
    """Measure the sensor by EMVA 1288, and find what each fast ramp costs in SNR."""
    from sslar_sim.characterize import characterize, summary_of

    with progress_on_stderr() as progress:
        result = characterize(settings, progress=progress)
    say(summary_of(result))
    if result.comparison.mismatches:
        complain(f"The RTL differs from the golden model, first in {result.first_mismatch}.")
        raise typer.Exit(1)
