"""``sslar characterize``."""

import inspect
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from sslar._commands.options import Command, parameter_for
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.characterize.settings import TAKEN, CharacterizeSettings, Procedure
from sslar_sim.settings.options import Options
from sslar_sim.settings.settings import GROUPS

_GROUPS: dict[str, type[Options]] = {"Procedure": Procedure, **GROUPS}
_CONFIG = typer.Option(metavar="FILE.toml", help="The same settings from a file. Options win.")


def _with_options(command: Command) -> Command:
    """Replaces the command's ``**`` by its settings, whose defaults are not all a run's."""
    own = {field.name: field for field in fields(CharacterizeSettings)}
    options = [
        parameter_for(heading, own[field.name])
        for heading, group in _GROUPS.items()
        for field in fields(group)
        if field.name in TAKEN
    ]
    config, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([config, *options])  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in (config, *options)}
    return command


@_with_options
def characterize(*, config: Annotated[Path | None, _CONFIG] = None, **given: Any) -> None:
    """Measure the sensor by EMVA 1288, and find what each fast ramp costs in SNR."""
    from sslar_sim.characterize import characterize, summary_of

    settings = CharacterizeSettings.load(config, **given)
    with progress_on_stderr() as progress:
        result = characterize(settings, progress=progress)
    say(summary_of(result))
    if result.comparison.mismatches:
        complain(f"The RTL differs from the golden model, first in {result.first_mismatch}.")
        raise typer.Exit(1)
