"""``sslar view``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.capture import NOT_ON_A_BOARD, PORT
from sslar._commands.options import with_settings
from sslar._commands.terminal import progress_on_stderr
from sslar_boards.settings import FRONT_END_SETTINGS
from sslar_sim.settings.settings import Settings

_IMAGE = typer.Argument(
    metavar="[IMAGE]",
    help="The scene, of the board's width. With none, its built-in pattern.",
    show_default=False,
    readable=False,
)


@with_settings(without=NOT_ON_A_BOARD | {"frames", "out", "out_format"}, hidden=FRONT_END_SETTINGS)
def view(
    image: Annotated[Path | None, _IMAGE] = None, *, port: Annotated[str, PORT], settings: Settings
) -> None:
    """Watch a board's frames live, and change its ramp."""
    from sslar_boards.viewer import view

    with progress_on_stderr() as progress:
        view(port, image, settings, progress=progress)
