"""``sslar cache``."""

from pathlib import Path
from typing import Annotated

import typer

from sslar._commands.terminal import complain, say

_CLEAR = typer.Option(
    metavar="builds|sweeps|all", help="Remove these, except what is in use.", show_default=False
)
_STORE = typer.Option(
    metavar="DIR", help="A sweep store other than the one in the cache.", show_default=False
)


def cache(
    clear: Annotated[str | None, _CLEAR] = None, store: Annotated[Path | None, _STORE] = None
) -> None:
    """Show the build cache and the sweep store, or clear them.

    SSLAR_CACHE names their folder. SSLAR_CACHE_LIMIT and SSLAR_STORE_LIMIT limit their sizes.
    """
    from sslar_sim.engines import storage

    stuck = []
    for name, usage in storage.cache(clear, store=store).items():
        limit = "no limit" if usage.limit is None else f"limit {_size(usage.limit)}"
        say(f"{name}  {usage.folder}")
        say(f"        entries {usage.entries}, in use {usage.in_use}, {_size(usage.size)}, {limit}")
        if clear in (name, "all"):
            say(f"        removed {usage.removed}, freed {_size(usage.freed)}")
            stuck += [usage.folder] * (usage.entries > usage.in_use)
    for folder in stuck:
        complain(f"Some entries of {folder} are being built, or cannot be removed.", "warning")


def _size(size: int) -> str:
    power = min(max(size.bit_length() - 1, 0) // 10, 4)
    return f"{size / 1024**power:.1f} {' KMGT'[power]}iB" if power else f"{size} B"
