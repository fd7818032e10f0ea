"""``sslar bench``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.terminal import progress_on_stderr, say

_PARTS = typer.Argument(
    metavar="[PART]...",
    help="Any of asic, ramps, gain, real-time, choosing, thesis, corrections, noise, sar, "
    "interlace, exposure, hdr, engines, command, link, faults, lvds, activity, row-time, "
    "vision250, full-frame, hardware, ramp-costs, wide-dip, axi and cores. The default is all, "
    "which takes some hours.",
    show_default=False,
)
_OUT = typer.Option(metavar="DIR", help="The folder for bench.json.")
_FRAME = typer.Option(
    metavar="FILE", help="A camera's frame, which real-time converts whole beside the photographs."
)
_LIBERTY = typer.Option(
    metavar="FILE", help="A library that asic measures beside OSU's. Repeat it for more."
)
_AGAINST = typer.Option(
    metavar="DIR", help="A checkout of an earlier release, which full-frame times beside this one."
)


def bench(
    parts: Annotated[list[str] | None, _PARTS] = None,
    out: Annotated[Path, _OUT] = Path("out"),
    frame: Annotated[Path | None, _FRAME] = None,
    liberty: Annotated[list[Path] | None, _LIBERTY] = None,
    against: Annotated[Path | None, _AGAINST] = None,
) -> None:
    """Measure the figures in the docs again. Exits with 1 if one misses its target."""
    from sslar_boards.bench import run_bench

    with progress_on_stderr() as progress:
        tables = run_bench(
            parts or (),
            out,
            progress=progress,
            show=lambda table: say(f"{table.markdown()}\n"),
            frame=frame,
            liberty=liberty or (),
            against=against,
        )
    if not all(table.met for table in tables):
        raise typer.Exit(1)
