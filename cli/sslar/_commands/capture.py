"""``sslar capture``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_boards.settings import FRONT_END_SETTINGS, SIMULATOR_SETTINGS
from sslar_sim.settings.settings import Settings

PORT = typer.Option(
    "--port", metavar="PORT", help="Such as /dev/ttyACM0 or COM3. sim is the simulated board."
)
#: What belongs to the simulator, or is fixed by the board whatever its core.
NOT_ON_A_BOARD = {*SIMULATOR_SETTINGS, "clock_mhz", "sar_mode", "edge_lines"}

_IMAGES = typer.Argument(
    metavar="[IMAGE]...",
    help="Consecutive scenes, of the board's width. With none, its built-in pattern.",
    show_default=False,
    readable=False,
)
_CONTINUOUS = typer.Option(
    "--continuous", help="Let the sensor run on one scene, and drop what the PC is too slow for."
)


@with_settings(without=NOT_ON_A_BOARD, hidden=FRONT_END_SETTINGS)
def capture(
    images: Annotated[list[Path] | None, _IMAGES] = None,
    *,
    port: Annotated[str, PORT],
    continuous: Annotated[bool, _CONTINUOUS] = False,
    settings: Settings,
) -> None:
    """Take frames from a board, and compare them with the golden model.

    Settings that need another core than the board's are refused.
    """
    from sslar_boards.host.capture import capture

    with progress_on_stderr() as progress:
        result = capture(port, images or (), settings, continuous=continuous, progress=progress)

    height, width = result.frames[0].pixels.shape
    psnr, comparison = result.quality.psnr_db, result.comparison
    lines = {
        "frames": f"{len(result.frames)} of {width}x{height}; {result.dropped} dropped, "
        f"{result.retries} requests repeated",
        "checked": f"{comparison.mismatches:,} mismatches with the golden model "
        f"in {comparison.compared:,} values",
        "speed-up": f"{result.speedup:.2f}x; the sensor makes {result.frame_rate:,.1f} frames a "
        "second",
        "quality": "lossless" if psnr is None else f"PSNR {psnr:.1f} dB",
        "report": str(settings.out / "report.json"),
    }
    say("\n".join(f"{label:9} {text}" for label, text in lines.items()))
    if comparison.mismatches:
        complain(
            f"The board differs from the golden model. The first mismatch is {comparison.first}. "
            "If --port sim agrees with the model, build and load the bitstream again."
        )
        raise typer.Exit(1)
