"""Gives a command an option for every setting."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from sslar_sim.settings.options import Files, Flag, Options, flag_of
from sslar_sim.settings.settings import GROUPS, Settings

Command = Callable[..., None]

_CONFIG = typer.Option(
    "--config", metavar="FILE.toml", help="The same settings from a file. Options win."
)


def with_settings(
    without: Collection[str] = (),
    kind: type[Settings] = Settings,
    hidden: Collection[str] = (),
    **first: type[Options],
) -> Callable[[Command], Command]:
    """Replaces the command's ``settings`` parameter by ``--config`` and the settings' options.

    ``kind`` may be a subclass, with defaults of its own. ``first`` adds groups under their
    headings. The options of one that is no part of ``kind`` go to the command's ``**``.
    ``hidden`` options are taken but not listed, so that the command can say why it refuses them.
    """
    own = {field.name: field for field in fields(kind)}
    options, names = [], []
    for heading, group in (first | GROUPS).items():
        for field in fields(group):
            if not issubclass(kind, group):
                options.append(_parameter(field.name, _option(heading, field)))
            elif field.name in hidden or field.name not in without:
                option = _option(heading, own[field.name], hidden=field.name in hidden)
                options.append(_parameter(field.name, option))
                names.append(field.name)

    def decorate(command: Command) -> Command:
        def wrapper(config: Path | None, **arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in names}
            command(settings=kind.load(config, **given), **arguments)

        declared = inspect.signature(command).parameters.values()
        parameters = [
            *(p for p in declared if p.name != "settings" and p.kind is not p.VAR_KEYWORD),
            _parameter("config", Annotated[Path | None, _CONFIG]),
            *options,
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        wrapper.__doc__ = command.__doc__
        return wrapper

    return decorate


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _option(heading: str, field: Field[Any], *, hidden: bool = False) -> Any:
    """Values arrive as text, so that one parser and one message serve options and files."""
    kind, flag, default = field.metadata["kind"], flag_of(field.name), field.default
    shown = ",".join(map(str, default)) if isinstance(default, tuple) else str(default)
    about = {
        "help": field.metadata["doc"],
        "rich_help_panel": heading,
        "hidden": hidden,
        "show_default": shown if default not in (None, ()) and kind != Flag() else False,
    }
    if isinstance(kind, Flag):
        return Annotated[bool | None, typer.Option(f"{flag}/--no-{flag[2:]}", **about)]
    value = list[str] | None if isinstance(kind, Files) else str | None
    return Annotated[value, typer.Option(flag, metavar=kind.metavar, **about)]
