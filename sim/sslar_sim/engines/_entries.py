"""Knows our own entries in the build cache and in a sweep store, and evicts them safely.

An entry is known by its name and by its contents. Anything else in the folder is a user's, and is
neither counted nor touched. No symbolic link is followed.
"""

import os
import re
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from sslar_sim.engines._leases import evicting
from sslar_sim.errors import InputError

#: The file beside a build's product, which holds its digest.
DIGEST = "sha256"

_BUILD = re.compile(r"([0-9a-f]{32})(\.lock|\.partial-\w+)?")
_SWEEP = re.compile(r"[0-9a-f]{32}\.jsonl")
_FIRST_RECORD = b'\n{"format": '
_SIZE = re.compile(r"(\d{1,18}(?:\.\d{1,18})?) *(?:([kmgt])(i?))?b?")


@dataclass(frozen=True)
class Entry:
    """``name`` is what a process claims. ``used`` is 0 for what a build left unfinished."""

    name: str
    paths: tuple[Path, ...]
    size: int
    used: float


@dataclass(frozen=True)
class Kind:
    """How to find a folder's entries, and the environment variable that limits their bytes."""

    entries: Callable[[Path], Iterator[Entry]]
    variable: str
    default: int

    def limit(self, *, by_default: bool = True) -> int | None:
        """``None`` is no limit."""
        text = os.environ.get(self.variable, "").strip()
        if not text:
            return self.default if by_default else None
        if text.lower() == "none":
            return None
        if not (size := _SIZE.fullmatch(text.lower())):
            raise InputError(
                f"{self.variable} must be a size such as 500MB or 8GiB, or none, not {text[:40]}."
            )
        number, prefix, binary = size.groups()
        return int(float(number) * (1024 if binary else 1000) ** " kmgt".index(prefix or " "))


def touch(path: Path) -> None:
    """Marks an entry as just used."""
    with suppress(OSError):
        os.utime(path)


def evict(folder: Path, kind: Kind, limit: int | None) -> list[Entry]:
    """Removes the least recently used entries until the rest fit, and returns them.

    Those in use stay, even if they alone are over the limit. A limit of 0 removes all others.
    """
    if limit is None or not (found := list(kind.entries(folder))):
        return []
    if limit and sum(entry.size for entry in found) <= limit:
        return []
    removed = []
    with evicting(folder) as in_use:
        entries = sorted(kind.entries(folder), key=lambda entry: entry.used)
        left = sum(entry.size for entry in entries)
        for entry in entries:
            if (left > limit or not limit) and entry.name not in in_use and _remove(entry):
                removed.append(entry)
                left -= entry.size
    return removed


def _remove(entry: Entry) -> bool:
    locks = [path for path in entry.paths if path.suffix == ".lock"]
    try:
        with ExitStack() as held:
            for lock in locks:  # The first release takes no lease, but holds this while it builds.
                held.enter_context(FileLock(lock, timeout=0))
            for path in sorted(entry.paths, key=lambda path: path in locks):
                if path.is_dir():
                    # Half of an entry would no longer be known as ours.
                    aside = path if path.suffix else path.rename(f"{path}.partial-{os.getpid()}")
                    shutil.rmtree(aside)
                else:
                    path.unlink()
    except OSError:
        return False
    return True


def _builds(folder: Path) -> Iterator[Entry]:
    groups: dict[str, list[Path]] = {}
    for path in _listed(folder):
        with suppress(OSError):
            if (named := _BUILD.fullmatch(path.name)) and _is_of_a_build(path):
                groups.setdefault(named[1], []).append(path)
    for name, paths in groups.items():
        with suppress(OSError):
            used = (folder / name).stat().st_mtime if folder / name in paths else 0
            yield Entry(name, tuple(paths), sum(map(_bytes_under, paths)), used)


def _is_of_a_build(path: Path) -> bool:
    status = path.lstat()
    if path.suffix == ".lock":
        return stat.S_ISREG(status.st_mode) and not status.st_size
    if not stat.S_ISDIR(status.st_mode):
        return False
    if path.suffix:
        return True
    inside = {each.name: each.lstat().st_mode for each in path.iterdir()}
    return len(inside) == 2 and DIGEST in inside and all(map(stat.S_ISREG, inside.values()))


def _bytes_under(path: Path) -> int:
    total = 0
    for folder, _, names in os.walk(path):
        for name in names:
            with suppress(OSError):  # A build that is under way removes files of its own.
                total += Path(folder, name).lstat().st_size
    return total


def _sweeps(folder: Path) -> Iterator[Entry]:
    for path in _listed(folder):
        with suppress(OSError):
            if _SWEEP.fullmatch(path.name) and stat.S_ISREG((status := path.lstat()).st_mode):
                with path.open("rb") as file:
                    start = file.read(len(_FIRST_RECORD))
                if start == _FIRST_RECORD:
                    yield Entry(path.name, (path,), status.st_size, status.st_mtime)


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except FileNotFoundError:
        return []


BUILDS = Kind(_builds, "SSLAR_CACHE_LIMIT", 8 << 30)
SWEEPS = Kind(_sweeps, "SSLAR_STORE_LIMIT", 2 << 30)
