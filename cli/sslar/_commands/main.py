"""The ``sslar`` program: gathers the commands, and turns failures into exit statuses."""

import signal
import sys
from importlib.metadata import version
from types import FrameType
from typing import Annotated

import typer

from sslar._commands import (
    asic,
    bench,
    build,
    cache,
    capture,
    ccm,
    characterize,
    compare,
    decode,
    export,
    run,
    view,
)
from sslar._commands.terminal import complain
from sslar_sim.errors import InputError, SimulationError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("run")(run.run)
app.command("export")(export.export)
app.command("asic")(asic.asic)
app.command("compare")(compare.compare)
app.command("characterize")(characterize.characterize)
app.command("ccm")(ccm.ccm)
app.command("decode")(decode.decode)
app.command("build")(build.build)
app.command("capture")(capture.capture)
app.command("view")(view.view)
app.command("bench")(bench.bench)
app.command("cache")(cache.cache)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"sslar {version('sslar')}")
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The digital half of a CMOS image sensor: cycle-accurate RTL beside a golden model.

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def _leave(number: int, frame: FrameType | None) -> None:
    """Unwinds the stack, so that scratch folders go and compilers stop."""
    raise SystemExit(128 + number)


def main() -> None:
    """Runs the command in ``sys.argv``."""
    signal.signal(signal.SIGTERM, _leave)
    try:
        app(prog_name="sslar")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except MemoryError:
        complain("There is not enough free memory. Use a smaller --size, or fewer frames.")
        sys.exit(2)
    except SimulationError as error:
        complain(str(error))
        sys.exit(1)
