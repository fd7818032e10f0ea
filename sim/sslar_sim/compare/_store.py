"""Keeps each measurement as soon as it is made, so that an interrupted sweep can resume.

A file belongs to one image's levels, one core, one engine and one version of the code, and is
named by their hash. Each of its lines is a JSON record of one point, or of the published frontiers.
"""

import hashlib
import importlib.metadata
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import sslar_hdl
import sslar_sim
from sslar_sim.analysis import frontier as published
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import Point
from sslar_sim.compare._measure import Measurement
from sslar_sim.compare._scenes import Scene
from sslar_sim.engines._entries import touch
from sslar_sim.engines._leases import claim
from sslar_sim.errors import InputError

FORMAT = 1
#: The code version of each release, with the scikit-image that it pinned. Their files are read too.
RELEASED = ("c45e7abf3bbf1fa3",)
#: Other figures follow from the codes, but may differ in their last bits between machines.
EXACT = ("codes", "ramp_cycles", "most_cycles", "frame_clocks")
_FRONTIER_KEYS = "frontier", "clock_frontier"

#: In ticks, and in clocks.
Frontiers = tuple[published.Frontier, published.Frontier]


@cache
def code_version() -> str:
    """A hash of the sources that a figure can depend on. A version number would miss an edit."""
    key = hashlib.sha256(importlib.metadata.version("scikit-image").encode())
    for package in (sslar_hdl, sslar_sim):
        root = Path(package.__path__[0])
        for source in sorted([*root.rglob("*.py"), *root.rglob("*.cpp")]):
            key.update(hashlib.sha256(source.read_bytes()).digest())
    return key.hexdigest()[:16]


class Store:
    """The measurements of one bench, by this code or else by that ``version`` of it."""

    def __init__(self, folder: Path, bench: Bench, version: str | None = None) -> None:
        self._folder = folder
        parts = [FORMAT, version or code_version(), bench.engine, bench.core]
        self._key = json.dumps(parts, sort_keys=True)

    def load(self, scene: Scene) -> dict[str, Measurement]:
        """What is known of a scene, by each point's ``options``."""
        known = {}
        for record in self._records(scene):
            with suppress(TypeError, KeyError):
                known[record["point"]] = Measurement(**record["measurement"])
        return known

    def add(self, scene: Scene, results: Iterable[tuple[Point, Measurement]]) -> None:
        """Keeps measurements, but none with a mismatch: the next run should see that for itself."""
        good = ((point.options, asdict(found)) for point, found in results if not found.mismatches)
        self._append(scene, [{"point": point, "measurement": found} for point, found in good])

    def load_frontiers(self, scene: Scene) -> Frontiers | None:
        """The scene's published frontiers, if they are known."""
        for record in self._records(scene):
            with suppress(TypeError, KeyError):
                ticks, clocks = (
                    published.Frontier(tuple(published.Point(**point) for point in record[key]))
                    for key in _FRONTIER_KEYS
                )
                return ticks, clocks
        return None

    def add_frontiers(self, scene: Scene, frontiers: Frontiers) -> None:
        """Keeps them."""
        points = (list(map(asdict, each.points)) for each in frontiers)
        self._append(scene, [dict(zip(_FRONTIER_KEYS, points, strict=True))])

    def _records(self, scene: Scene) -> Iterator[dict[str, Any]]:
        with suppress(OSError):
            for line in self._path(scene).read_bytes().splitlines():
                # A record that was cut off does not parse, and is measured again.
                with suppress(ValueError, TypeError, KeyError):
                    if (record := json.loads(line))["format"] == FORMAT:
                        yield record

    def _append(self, scene: Scene, records: list[dict[str, Any]]) -> None:
        """In one write, since another sweep may share the file."""
        lines = [json.dumps({"format": FORMAT, **record}) for record in records]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with self._path(scene).open("ab", buffering=0) as file:
                # The line break comes first, to end whatever a killed writer left.
                file.write("".join(f"\n{line}" for line in lines).encode())
        except OSError as error:
            raise InputError(
                f"Cannot keep measurements in {self._folder}: {error.strerror or error}. "
                "Choose another folder with --store."
            ) from error

    def _path(self, scene: Scene) -> Path:
        """The scene's file, which is now in use."""
        name = hashlib.sha256((self._key + scene.digest).encode()).hexdigest()[:32]
        path = self._folder / f"{name}.jsonl"
        claim(self._folder, path.name)
        touch(path)
        return path
