"""Tells other processes which entries of a folder are in use, so that none of them is evicted.

A lease is a list of names, and a lock beside it that the system frees when its process ends,
however that happens. A user lists a name and then waits for any eviction under way. An evictor
lists itself and then reads every lease. So of any two, at least one sees the other.
"""

import atexit
import os
import threading
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX = ".sslar-in-use-"
_EVICTING = "*"
#: Another user's lock cannot be tried, so a killed evictor of theirs would seem to run for ever.
_LONGEST_WAIT_SECONDS = 60


class _Lease:
    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{_PREFIX}{uuid.uuid4().hex}.names"
        self.names: set[str] = set()
        self._owner = os.getpid()
        self._lock = FileLock(self.path.with_suffix(".lock"), thread_local=False)
        self._lock.acquire()

    def add(self, name: str) -> None:
        with self.path.open("a", encoding="ascii") as file:
            file.write(f"{name}\n")
        self.names.add(name)

    def end(self) -> None:
        if self._owner == os.getpid():  # A forked child inherits this object.
            _remove(self.path)
            self._lock.release()


_ours: dict[tuple[int, Path], _Lease] = {}
_jobs: Counter[Path] = Counter()
_threads = threading.Lock()


def claim(folder: Path, name: str) -> None:
    """Keeps an entry from eviction until this process ends, or its :func:`using` block does.

    Call it before looking for the entry. A folder that cannot be written is left unclaimed.
    """
    folder = folder.absolute()
    with _threads, suppress(OSError):
        lease = _ours.get(key := (os.getpid(), folder))
        if lease is None or not lease.path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            lease = _ours[key] = _Lease(folder)
            atexit.register(lease.end)
        if name not in lease.names:
            lease.add(name)
            deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
            while _EVICTING in claimed(folder) and time.monotonic() < deadline:
                time.sleep(0.02)


@contextmanager
def using(folder: Path) -> Iterator[None]:
    """This process gives up its claims in the folder when the last such block ends."""
    folder = folder.absolute()
    with _threads:
        _jobs[folder] += 1
    try:
        yield
    finally:
        with _threads:
            _jobs[folder] -= 1
            if not _jobs[folder] and (lease := _ours.pop((os.getpid(), folder), None)):
                lease.end()


@contextmanager
def evicting(folder: Path) -> Iterator[set[str]]:
    """Gives the names that are in use. No other comes into use during the block."""
    lease = _Lease(folder)
    try:
        lease.add(_EVICTING)
        yield claimed(folder)
    finally:
        lease.end()


def claimed(folder: Path) -> set[str]:
    """The names that running processes have listed. The leases of those that died are removed."""
    names: set[str] = set()
    for path in folder.glob(f"{_PREFIX}*.names"):
        try:
            with FileLock(path.with_suffix(".lock"), timeout=0):
                _remove(path)
        except OSError:  # It is held, or else not ours to try.
            with suppress(FileNotFoundError):
                names.update(path.read_text(encoding="ascii", errors="replace").split())
    return names


def _remove(names: Path) -> None:
    for path in (names, names.with_suffix(".lock")):
        with suppress(OSError):
            path.unlink()
