"""A content-addressed cache of build products, safe under concurrent and interrupted builds."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from sslar_sim.engines._entries import BUILDS, DIGEST, evict, touch
from sslar_sim.engines._leases import claim
from sslar_sim.errors import InputError


def cache_folder() -> Path:
    """``$SSLAR_CACHE``, or else the user's cache folder. It may be deleted between runs."""
    return Path(os.environ.get("SSLAR_CACHE") or user_cache_path("sslar")).absolute()


def cached(name: str, inputs: Iterable[str | bytes], build: Callable[[Path], None]) -> Path:
    """The file ``name``, built from ``inputs`` by this or any earlier call.

    ``build`` writes it in the empty folder that it is given. The product appears by one rename,
    so nobody sees half of it, and it is checked against its digest whenever it is used. Of
    several processes that want it, one builds and the rest wait.

    A build that takes the cache over its limit evicts the least recently used products, but none
    that was given to a process which is still running.
    """
    key = hashlib.sha256(name.encode())
    for part in inputs:
        key.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    root, limit = cache_folder(), BUILDS.limit()
    entry = root / key.hexdigest()[:32]
    claim(root, entry.name)
    if _is_whole(entry, name):
        touch(entry)
        return entry / name

    try:
        root.mkdir(parents=True, exist_ok=True)
        with FileLock(entry.with_suffix(".lock")):
            if not _is_whole(entry, name):
                _build_entry(entry, name, build)
    except OSError as error:
        raise InputError(
            f"Cannot build in {root}: {error.strerror or error}. "
            "Set SSLAR_CACHE to a folder with room that you can write to."
        ) from error
    with suppress(OSError):  # The product is there, whatever becomes of the others.
        evict(root, BUILDS, limit)
    return entry / name


def _build_entry(entry: Path, name: str, build: Callable[[Path], None]) -> None:
    for leftover in (entry, *entry.parent.glob(f"{entry.name}.partial-*")):
        shutil.rmtree(leftover, ignore_errors=True)
    # A new name each time, because a killed build's compiler may still be writing to the old one.
    with tempfile.TemporaryDirectory(
        prefix=f"{entry.name}.partial-", dir=entry.parent, ignore_cleanup_errors=True
    ) as scratch:
        work, done = Path(scratch, "work"), Path(scratch, "done")
        work.mkdir()
        done.mkdir()
        build(work)
        (work / name).rename(done / name)
        (done / DIGEST).write_text(_digest(done / name))
        done.rename(entry)


def _is_whole(entry: Path, name: str) -> bool:
    try:
        return (entry / DIGEST).read_bytes() == _digest(entry / name).encode()
    except OSError:
        return False


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
