"""Shows and clears what sslar keeps between runs: the build cache and the sweep store."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sslar_sim.engines._entries import BUILDS, SWEEPS, Kind, evict
from sslar_sim.engines._leases import claimed, using
from sslar_sim.engines.verilator.cache import cache_folder
from sslar_sim.errors import InputError
from sslar_sim.progress import Progress

_CLEARED = {None: (), "builds": ("builds",), "sweeps": ("sweeps",), "all": ("builds", "sweeps")}


@dataclass(frozen=True, kw_only=True)
class Usage:
    """One folder, as it is now. Sizes are in bytes, and count only sslar's own files.

    Attributes
    ----------
    limit: ``None`` if there is none.
    in_use: how many of the entries a running process has claimed.
    removed, freed: the entries that this call cleared, and their size.
    """

    folder: Path
    entries: int
    size: int
    limit: int | None
    in_use: int
    removed: int
    freed: int


def cache(
    clear: str | None = None, *, store: str | os.PathLike[str] | None = None
) -> dict[str, Usage]:
    """Does all that ``sslar cache`` does, and returns the usage of ``builds`` and of ``sweeps``.

    ``clear`` is one of those, or ``all``. What is in use stays. ``store`` names a sweep store
    other than the one in the cache.
    """
    if clear not in _CLEARED:
        raise InputError(f"--clear must be builds, sweeps or all, not {clear or 'empty'}.")
    if store is not None and not Path(store).is_dir():
        raise InputError(f"There is no folder {store}. Give the --store that the sweep had.")
    sweeps, limit = _store_of(store)
    places = {"builds": (cache_folder(), BUILDS, BUILDS.limit()), "sweeps": (sweeps, SWEEPS, limit)}
    return {name: _usage(*place, clear=name in _CLEARED[clear]) for name, place in places.items()}


@contextmanager
def open_store(store: Path | None, progress: Progress) -> Iterator[Path]:
    """The folder for a sweep. Afterwards it is trimmed to its limit, sparing that sweep's files."""
    folder, limit = _store_of(store)
    with using(folder):
        yield folder
        with suppress(OSError):  # The sweep has its results, whatever becomes of the folder.
            if count := len(evict(folder, SWEEPS, limit)):
                progress.warn(
                    f"The sweep store was over its limit, and lost its {count} least recently used "
                    f"file{'s' * (count > 1)}. {SWEEPS.variable} sets the limit."
                )


def _store_of(store: str | os.PathLike[str] | None) -> tuple[Path, int | None]:
    """A folder that the user named is theirs to keep, so it has no limit unless they set one."""
    folder = cache_folder() / "compare" if store is None else Path(store)
    return folder, SWEEPS.limit(by_default=store is None)


def _usage(folder: Path, kind: Kind, limit: int | None, *, clear: bool) -> Usage:
    try:
        removed = evict(folder, kind, 0) if clear else []
        entries, in_use = list(kind.entries(folder)), claimed(folder)
    except OSError as error:
        verb = "clear" if clear else "read"
        raise InputError(f"Cannot {verb} {folder}: {error.strerror or error}.") from error
    return Usage(
        folder=folder,
        entries=len(entries),
        size=sum(entry.size for entry in entries),
        limit=limit,
        in_use=sum(entry.name in in_use for entry in entries),
        removed=len(removed),
        freed=sum(entry.size for entry in removed),
    )
