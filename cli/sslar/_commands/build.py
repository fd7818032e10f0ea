"""``sslar build``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.terminal import complain, progress_on_stderr, say
from sslar_boards.targets import target_names
from sslar_sim.errors import InputError

_BOARD = typer.Option("--board", metavar="|".join(target_names()), help="The FPGA board.")
_OUT = typer.Option("--out", metavar="DIR", help="The folder for the results.", readable=False)
_SEED = typer.Option("--seed", metavar="N", min=0, max=2**31 - 1, help="nextpnr's seed.")
_PROGRAM = typer.Option("--program", help="Then load the bitstream, with openFPGALoader.")
_LOAD = typer.Option("--load", help="Build nothing, and load the finished bitstream in --out.")
_CABLE = typer.Option(
    "--cable",
    metavar="NAME",
    help="openFPGALoader's name for the JTAG cable. The default is to try each revision's.",
)
_TECHNIQUES = typer.Option(
    "--techniques",
    metavar="RAMP,...",
    help="The ramp techniques to build beside ssr and sslar, or none. The default is all,stream. "
    "With stream alone a tick is one clock, and there is no sslar.",
)


def build(
    board: Annotated[str, _BOARD],
    out: Annotated[Path, _OUT] = Path("out"),
    seed: Annotated[int, _SEED] = 1,
    program: Annotated[bool, _PROGRAM] = False,
    techniques: Annotated[str | None, _TECHNIQUES] = None,
    load: Annotated[bool, _LOAD] = False,
    cable: Annotated[str | None, _CABLE] = None,
) -> None:
    """Build the test board's bitstream, and check its timing."""
    from sslar_boards import bitstream

    if cable and not (program or load):
        raise InputError("--cable needs --program or --load.")
    if load:
        if techniques or seed != 1:
            raise InputError("--load builds nothing, so it takes no --techniques and no --seed.")
        bitstream.load(board, out, cable=cable)
        say(f"The board is programmed with {out / 'top.bit'}.")
        return
    if program:
        bitstream.find_loader()
    with progress_on_stderr() as progress:
        result = bitstream.build(board, out, seed=seed, progress=progress, techniques=techniques)

    lines = {"part": result.part, "ramps": ", ".join(result.techniques)}
    lines["clocks a tick"] = str(result.clocks_per_tick)
    for name, available in result.available.items():
        lines[name.replace("_", " ")] = f"{getattr(result, name):,} of {available:,}"
    for name, clock in result.clocks.items():
        lines[f"{name} clock"] = f"{clock.achieved_mhz:g} MHz, and needs {clock.required_mhz:g}"
    if result.pin_slack_ns:
        path, slack = min(result.pin_slack_ns.items(), key=lambda each: each[1])
        lines["pin slack"] = f"{slack:g} ns at the least, in {path}"
    lines["bitstream"] = str(out / "top.bit")
    say("\n".join(f"{label:13} {text}" for label, text in lines.items()))

    if not result.timing_met:
        complain(
            f"Timing is not met, so do not load this bitstream. {out / 'nextpnr.log'} has the "
            "slowest path, and build.json each pin's slack; another --seed may close it."
        )
        raise typer.Exit(1)
    if program:
        bitstream.program(board, out / "top.bit", cable=cable)
        say("The board is programmed.")
