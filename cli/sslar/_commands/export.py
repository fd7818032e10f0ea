"""``sslar export``."""

from dataclasses import fields
from typing import Annotated

import typer

from sslar._commands.options import with_settings
from sslar._commands.terminal import progress_on_stderr, say
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.run import RunSettings
from sslar_sim.settings.settings import Settings

_UNUSED = {field.name for group in (RunSettings, InputSettings) for field in fields(group)}
_BLOCK = typer.Option(
    "--block",
    metavar="NAME",
    help="Export this block alone, such as converter, hfpn or transmitter. Repeat it for more.",
)
_VECTORS = typer.Option(
    "--vectors", help="Add a self-checking Verilog bench, with its stimulus and expected values."
)
_INITIAL_VALUES = typer.Option(
    "--initial-values/--no-initial-values",
    help="Without them, registers and RAMs start unknown, as they do in an ASIC.",
)
_CLOCK_GATING = typer.Option(
    "--clock-gating/--no-clock-gating",
    help="Clock each register only when it changes, through a module that you can replace.",
)
_LATCHES = typer.Option(
    "--latches/--no-latches", help="Make latch columns of transparent latches, not flip-flops."
)
_GRAY = typer.Option("--gray/--no-gray", help="Send the count to latch columns in Gray code.")
_BUS = typer.Option(
    "--bus",
    metavar="spi|axi",
    help="With axi, the core or --block dip has AXI4-Lite registers and AXI4-Stream video.",
)


@with_settings(without=_UNUSED - {"out", "size"})
def export(
    *,
    block: Annotated[list[str] | None, _BLOCK] = None,
    vectors: Annotated[bool, _VECTORS] = False,
    initial_values: Annotated[bool, _INITIAL_VALUES] = True,
    clock_gating: Annotated[bool, _CLOCK_GATING] = False,
    latches: Annotated[bool, _LATCHES] = False,
    gray: Annotated[bool, _GRAY] = False,
    bus: Annotated[str, _BUS] = "spi",
    settings: Settings,
) -> None:
    """Write the core as Verilog, with its register map as SystemRDL and as a C header."""
    from sslar_sim.export import export

    with progress_on_stderr() as progress:
        progress.stage("Writing Verilog")
        written = export(
            settings,
            blocks=block or (),
            vectors=vectors,
            initial_values=initial_values,
            clock_gating=clock_gating,
            latches=latches,
            gray=gray,
            bus=bus,
        )
    for path in written:
        say(str(path))
