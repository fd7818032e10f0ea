"""``sslar decode``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.terminal import complain, progress_on_stderr, say

_LANES = typer.Argument(
    metavar="LANES",
    help="A capture, such as the lanes.npy that `sslar run --dump-lanes` writes.",
    show_default=False,
    readable=False,
)
_OUT = typer.Option(metavar="DIR", help="The folder for the frames and report.json.")
_WIDTH = typer.Option(
    metavar="N", help="Pixels in a row, for SLVS-EC frames without an embedded line."
)
_FORMAT = typer.Option(
    metavar="tiff|pgm",
    help="Also write each frame's exact codes as 16-bit TIFF, as PGM, or as both (tiff,pgm).",
    show_default=False,
)


def decode(
    lanes: Annotated[Path, _LANES],
    out: Annotated[Path, _OUT] = Path("out"),
    width: Annotated[int | None, _WIDTH] = None,
    out_format: Annotated[str, _FORMAT] = "",
) -> None:
    """Turn a capture of SLVS-EC lanes or LVDS ports back into frames, and report its errors."""
    from sslar_sim.link import decode as job

    with progress_on_stderr() as progress:
        progress.stage("Decoding")
        reception = job.decode(lanes, out, width=width, out_format=out_format)

    frames, errors = reception.frames, reception.errors
    sizes = dict.fromkeys(f"{frame.pixels.shape[1]}x{frame.pixels.shape[0]}" for frame in frames)
    size = " and ".join(sizes) if len(sizes) <= 3 else f"{len(sizes)} sizes"
    whole = sum(frame.whole for frame in frames)
    say(f"{len(frames)} frame{'s' * (len(frames) != 1)} of {size}, {whole} whole, in {out}")
    counts = [f"{kind} {count}" for kind, count in asdict(errors).items() if count]
    say(f"Errors: {', '.join(counts) or 'none'}")
    if ports := [f"{n} on port {port}" for port, n in enumerate(reception.port_errors) if n]:
        say(f"Wrong CRCs: {', '.join(ports)}")

    if any(frame.width_from == "payload" for frame in frames):
        remedy = "Give --width." if width is None else f"--width {width} does not fit its lines."
        complain(f"A frame's width is unknown, so its rows include stuffing. {remedy}", "warning")
    if errors.uncorrected:
        complain(f"The capture is damaged or incomplete. {out / 'report.json'} lists the lines.")
        raise typer.Exit(1)
