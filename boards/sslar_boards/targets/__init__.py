"""The FPGA boards. Each module here, but ``target``, is one board and names it ``TARGET``."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from sslar_sim.errors import InputError

if TYPE_CHECKING:
    from sslar_boards.targets.target import Target


def target_names() -> list[str]:
    """The names that ``--board`` takes."""
    return sorted(found.name for found in pkgutil.iter_modules(__path__) if found.name != "target")


def find_target(name: str) -> "type[Target]":
    """The board of this name."""
    if name.lower() not in target_names():
        raise InputError(f"--board must be one of {', '.join(target_names())}, not {name}.")
    try:
        return importlib.import_module(f"{__name__}.{name.lower()}").TARGET
    except ModuleNotFoundError as error:
        raise InputError(
            f"{error.name} is not installed. Install sslar with its `fpga` extra."
        ) from None
