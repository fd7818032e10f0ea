"""``sslar ccm``."""

import json
from dataclasses import fields
from typing import Annotated

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_sim.errors import InputError
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.settings import Settings

_TAKEN = {"bits", *(field.name for field in fields(InputSettings))}
_IMAGES = typer.Argument(metavar="IMAGE...", help="Each is measured by itself.", show_default=False)
_JSON = typer.Option("--json", help="Print {path: index}, and nothing else.")


@with_settings(without={field.name for field in fields(Settings)} - _TAKEN)
def ccm(
    images: Annotated[list[str], _IMAGES],
    as_json: Annotated[bool, _JSON] = False,
    *,
    settings: Settings,
) -> None:
    """Print the conversion complexity index (1 is easiest), with histogram flatness and spread.

    The default is 10 bits, as in `sslar run`. An unreadable image gives exit status 2, once the
    others are printed.
    """
    from sslar_sim.analysis.ccm import read_indices
    from sslar_sim.files.images import list_images
    from sslar_sim.run.setup import bits_of

    images = list_images(images)
    bits, found, failures = bits_of(settings), {}, []
    with progress_on_stderr() as progress:
        progress.stage("Measuring", len(images))
        for path in images:
            try:
                found[path] = read_indices(path, bits, settings, progress=progress)
            except InputError as error:
                failures.append(str(error))
            progress.advance(1)

    if found and as_json:
        say(json.dumps({path: indices.ccm for path, indices in found.items()}))
    elif found:
        say(f"CCM     HFM     HS      at {bits} bits")
        for path, indices in found.items():
            say(f"{indices.ccm:.4f}  {indices.hfm:.4f}  {indices.hs:.4f}  {path}")
    for failure in failures:
        complain(failure)
    if failures:
        raise typer.Exit(2)
