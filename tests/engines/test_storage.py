"""The limits of the build cache and the sweep store, and `sslar cache`."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from filelock import FileLock

import sslar as package
from sslar_sim.compare import Sweep, study_of
from sslar_sim.engines import _leases
from sslar_sim.engines._entries import BUILDS
from sslar_sim.engines.verilator.cache import cached
from sslar_sim.errors import InputError
from sslar_sim.run import Settings
from tests.cli.conftest import sslar
from tests.compare.conftest import scene
from tests.released.promises import RELEASES

__all__ = ["sslar"]

#: A product and its digest.
ENTRY_BYTES = 1000 + 64
HEX = "0123456789abcdef" * 2
USER = """
import sys
from sslar_sim.engines.verilator.cache import cached
product = cached("product", ["theirs"], lambda folder: (folder / "product").write_text("theirs"))
print("ready", flush=True)
sys.stdin.readline()
print(product.read_text(), flush=True)
sys.stdin.readline()
"""


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("SSLAR_CACHE", str(tmp_path / "a cache"))
    for name in ("SSLAR_CACHE_LIMIT", "SSLAR_STORE_LIMIT"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "a cache"


def product(key):
    return cached("product", [key], lambda folder: (folder / "product").write_text(key * 1000))


def earlier(root, keys):
    """Products that a finished run left, the first of them used longest ago."""
    with _leases.using(root):
        products = [product(key) for key in keys]
    for age, path in enumerate(products, 1):
        os.utime(path.parent, (age, age))
    return products


def sweep(seed, **more):
    asked = Sweep(ramps="sslar", confirm="none", jobs=1, **more)
    return study_of({"a": scene(seed, 12, 4) >> 5}, Settings(bits=5), asked)


def test_a_build_evicts_the_least_recently_used_down_to_the_limit(root, monkeypatch):
    products = earlier(root, "abcd")
    with _leases.using(root):
        product("a")
    monkeypatch.setenv("SSLAR_CACHE_LIMIT", str(3 * ENTRY_BYTES))
    products.append(product("e"))
    assert [path.exists() for path in products] == [True, False, False, True, True]
    assert package.cache()["builds"].size == 3 * ENTRY_BYTES
    assert product("b").read_text() == "b" * 1000


def test_what_this_process_uses_stays_even_over_the_limit(monkeypatch):
    monkeypatch.setenv("SSLAR_CACHE_LIMIT", "0")
    assert all(path.exists() for path in [product(key) for key in "ab"])


def test_what_another_process_uses_stays_until_it_is_killed(root):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", USER], **pipes) as user:
        assert user.stdout.readline() == "ready\n"
        earlier(root, "a")
        usage = package.cache("all")["builds"]
        assert (usage.removed, usage.entries, usage.in_use) == (1, 1, 1)
        print(file=user.stdin, flush=True)
        assert user.stdout.readline() == "theirs\n"
        user.kill()
    assert package.cache("all")["builds"].removed == 1
    assert list(root.iterdir()) == []


def test_a_user_waits_for_an_eviction_that_has_not_seen_it(root):
    (old,) = earlier(root, "a")
    found = []
    user = threading.Thread(target=lambda: found.append(product("a")))
    with _leases.evicting(root) as in_use:
        user.start()
        user.join(0.3)
        assert old.parent.name not in in_use
        assert not found
        shutil.rmtree(old.parent)
    user.join()
    assert found[0].read_text() == "a" * 1000


def test_a_releases_build_under_way_stays_and_its_remains_go(root):
    work = root / f"{HEX}.partial-x1_y" / "work"
    work.mkdir(parents=True)
    with FileLock(root / f"{HEX}.lock"):
        assert package.cache("builds")["builds"].removed == 0
        assert work.exists()
    assert package.cache("builds")["builds"].removed == 1
    assert list(root.iterdir()) == []


def test_nothing_but_our_own_is_counted_or_removed(root, tmp_path):
    annotated, moved = earlier(root, "ab")
    (annotated.parent / "notes.txt").write_text("mine")
    moved.parent.symlink_to(moved.parent.rename(tmp_path / "elsewhere"))
    theirs = ["photo.png", f"{HEX}/a", f"{HEX}/b", f"{HEX}.lock", "spice/sha256", "spice/wheel"]
    theirs += [f"compare/{HEX}.jsonl", "compare/notes.jsonl"]
    for name in theirs:
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text('{"mine": 1}\n')
    (tmp_path / "kept.jsonl").write_text('\n{"format": 1}')
    (link := root / "compare" / f"{HEX[::-1]}.jsonl").symlink_to(tmp_path / "kept.jsonl")

    assert [usage.size for usage in package.cache().values()] == [0, 0]
    package.cache("all")
    assert all(path.exists() for path in (annotated, moved, link, *(root / n for n in theirs)))


def test_a_sweep_evicts_older_sweeps_and_says_so(root, monkeypatch):
    sweep(0)
    first = set((root / "compare").iterdir())
    monkeypatch.setenv("SSLAR_STORE_LIMIT", "1")
    assert any("SSLAR_STORE_LIMIT" in warning for warning in sweep(1).warnings)
    assert not first & set((root / "compare").iterdir())
    again = sweep(1)
    assert again.resumed == len(again.outcomes)


def test_a_store_is_not_cleared_under_a_running_sweep(tmp_path):
    seen = []

    class Clearing(package.Progress):
        def advance(self, steps):
            seen.append(package.cache("sweeps")["sweeps"])

    asked = Sweep(ramps="sslar", confirm="none", jobs=1)
    study_of({"a": scene(0, 12, 4) >> 5}, Settings(bits=5), asked, progress=Clearing())
    assert all(each.in_use == each.entries > 0 == each.removed for each in seen)
    assert package.cache("sweeps")["sweeps"].removed == seen[-1].entries


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_named_store_has_no_limit_by_default_and_a_releases_is_known(release, tmp_path):
    store = shutil.copytree(release / "compare/store", tmp_path / "store")
    usage = package.cache(store=store)["sweeps"]
    assert (usage.limit, usage.size) == (None, sum(p.stat().st_size for p in store.iterdir()))
    assert package.cache()["sweeps"].limit == 2 << 30


@pytest.mark.parametrize(
    ("text", "limit"),
    [("", 8 << 30), ("None", None), ("0", 0), ("500MB", 5 * 10**8), (" 1.5 GiB", 3 << 29)],
)
def test_limits(text, limit, monkeypatch):
    monkeypatch.setenv("SSLAR_CACHE_LIMIT", text)
    assert BUILDS.limit() == limit


@pytest.mark.parametrize("text", ["-1", "big", "1,5G", "1e999", "nan", "5 PB"])
def test_a_bad_limit_is_named_before_anything_is_built(text, monkeypatch):
    monkeypatch.setenv("SSLAR_CACHE_LIMIT", text)
    with pytest.raises(InputError, match="SSLAR_CACHE_LIMIT must be a size"):
        cached("product", [], lambda folder: pytest.fail("it was built"))


def test_the_command(sslar, root):
    assert "entries 0, in use 0, 0 B, limit 8.0 GiB" in sslar("cache", "--clear", "all").out
    assert not root.exists()
    earlier(root, "ab")
    assert "entries 2, in use 0, 2.1 KiB" in sslar("cache", "--clear", "sweeps").out
    done = sslar("cache", "--clear", "builds")
    assert (done.status, done.err) == (0, "")
    assert "removed 2, freed 2.1 KiB" in done.out
    Path("file").touch()
    for arguments in ("--clear", "everything"), ("--store", "missing"), ("--store", "file"):
        refused = sslar("cache", *arguments)
        assert refused.status == 2
        assert arguments[1] in refused.err
