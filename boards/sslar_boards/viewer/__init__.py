"""A live window on a board. It needs the ``view`` extra."""

import os
import sys

from sslar_boards.host.board import open_board
from sslar_boards.settings import refuse_simulator_settings
from sslar_boards.viewer.feed import Feed
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress
from sslar_sim.settings.settings import Settings

_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def view(
    port: str,
    image: str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    *,
    progress: Progress = SILENT,
) -> None:
    """Does all that ``sslar view`` does. If the board was lost, it raises that at the end."""
    settings = settings or Settings()
    refuse_simulator_settings(settings)
    try:
        from sslar_boards.viewer.window import run_window
    except ModuleNotFoundError as error:
        raise InputError(
            f"{error.name} is not installed. Install sslar with its `view` extra."
        ) from None
    except ImportError as error:
        raise InputError(f"Qt cannot start: {error}. Install that system library.") from None
    # Qt would abort the process.
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        raise InputError("There is no display for the window. Use `sslar capture` here.")

    progress.stage("Connecting")
    with open_board(port, progress, techniques=settings.techniques) as board:
        feed = Feed(board, image, settings, progress)
        progress.stage("Viewing until the window is closed")
        run_window(feed, f"sslar on {port}")
        board.stop()
