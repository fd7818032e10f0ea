"""Gives a command an option for every setting."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from sslar_sim.settings.options import Files, Flag, flag_of
from sslar_sim.settings.settings import GROUPS, Settings

Command = Callable[..., None]

_CONFIG = typer.Option(
    "--config", metavar="FILE.toml", help="The same settings from a file. Options win."
)


def with_settings(without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Replaces the command's ``settings`` parameter by ``--config`` and the settings' options."""
    declared = [
        (heading, field)
        for heading, group in GROUPS.items()
        for field in fields(group)
        if field.name not in without
    ]

    def decorate(command: Command) -> Command:
        def wrapper(config: Path | None, **arguments: Any) -> None:
            given = {field.name: arguments.pop(field.name) for _, field in declared}
            command(settings=Settings.load(config, **given), **arguments)

        own = inspect.signature(command).parameters.values()
        parameters = [
            *(parameter for parameter in own if parameter.name != "settings"),
            _parameter("config", Annotated[Path | None, _CONFIG]),
            *(parameter_for(heading, field) for heading, field in declared),
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        wrapper.__doc__ = command.__doc__
        return wrapper

    return decorate


def parameter_for(heading: str, field: Field[Any]) -> inspect.Parameter:
    """The option for a setting, under a heading of the help."""
    return _parameter(field.name, _option(heading, field))


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _option(heading: str, field: Field[Any]) -> Any:
    """Values arrive as text, so that one parser and one message serve options and files."""
    kind, flag, default = field.metadata["kind"], flag_of(field.name), field.default
    shown = ",".join(map(str, default)) if isinstance(default, tuple) else str(default)
    about = {
        "help": field.metadata["doc"],
        "rich_help_panel": heading,
        "show_default": shown if default not in (None, ()) and kind != Flag() else False,
    }
    if isinstance(kind, Flag):
        return Annotated[bool | None, typer.Option(f"{flag}/--no-{flag[2:]}", **about)]
    value = list[str] | None if isinstance(kind, Files) else str | None
    return Annotated[value, typer.Option(flag, metavar=kind.metavar, **about)]
