"""Folders and wildcards as lists of files, and doubts about a list that the user gave."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from sslar_sim.errors import InputError
from sslar_sim.files._formats import PICTURE_SUFFIX, TABLE_SUFFIX
from sslar_sim.settings.run import MAX_FRAMES

_DARK = re.compile("dark|bias|black", re.IGNORECASE)


def list_images(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """The paths, with each folder and each wildcard replaced by its pictures in natural order.

    In natural order, ``frame2`` comes before ``frame10``. A path that stands for no picture is
    kept, so that reading it gives the reason.
    """
    given = (os.fspath(path) for path in paths)
    return [file for path in given for file in _expanded(path)[0] or [path]]


def sequence_of(paths: Iterable[str | os.PathLike[str]]) -> tuple[list[Path], list[str]]:
    """The files of consecutive frames, and any doubts about them."""
    given, files, notes = [os.fspath(path) for path in paths], [], []
    for path in given:
        found, left_out = _expanded(path)
        if not found and os.path.isdir(path):  # noqa: PTH112 - It takes any text without raising.
            raise InputError(f"{path} is a folder with no picture in it. Name one that has some.")
        if not found:
            raise InputError(f"No picture matches {path}. Check the path.")
        if left_out:
            notes.append(f"Of the files in {path}, these were left out: {_some(left_out)}.")
        kinds = {_series(file): file for file in reversed(found)}
        if len(kinds) > 1 and os.path.isdir(path):  # noqa: PTH112
            notes.append(
                f"All pictures in {path} were read as one sequence, but their names differ: "
                f"{_some(sorted(kinds.values()))}. To read only some, give a wildcard."
            )
        files += found
    return [Path(file) for file in files], notes + _doubts_of_order(given)


def doubts_of_darks(
    images: Sequence[str | os.PathLike[str]], darks: Sequence[Path], *, any_is_dark: bool
) -> list[str]:
    """A warning if scenes look like the rest of ``--dark dark*.png``, of which it takes one."""
    scenes = [scene for scene in map(Path, images) if scene not in darks]
    like = [scene for scene in scenes if any(_are_siblings(scene, dark) for dark in darks)]
    # Scenes and darks may well be numbered in one series.
    if not like or (like == scenes and not any_is_dark and not _DARK.search(like[0].name)):
        return []
    return [
        f"--dark takes one file, so what follows it was read as scenes: {_some(like)}. If these "
        "are dark frames too, repeat --dark for each, or give it their folder or a wildcard in "
        "quotes."
    ]


def _expanded(path: str) -> tuple[list[str], list[str]]:
    """The pictures that a path stands for, and the other files that it covers."""
    if os.path.isdir(path):  # noqa: PTH112
        patterns = [os.path.join(glob.escape(path), "*")]  # noqa: PTH118
    elif re.search(r"[*?]|\[.+\]", path) and "\0" not in path and not os.path.lexists(path):
        # Brackets are more often part of a folder's name than a choice of letters.
        patterns = [path.replace("[", "[[]"), path]
    else:
        return [path], []
    for pattern in patterns:
        matches = filter(os.path.isfile, glob.iglob(pattern))  # noqa: PTH207 - It may be absolute.
        if files := sorted(islice(matches, 2 * MAX_FRAMES), key=_natural):
            break
    if len(files) == 2 * MAX_FRAMES:
        raise InputError(
            f"{path} has more files than the limit of {MAX_FRAMES:,} frames. Use fewer."
        )
    if len({Path(file).suffix.lower() for file in files}) == 1 and not os.path.isdir(path):  # noqa: PTH112
        return files, []
    # Beside other pictures, a table is the capture program's log.
    for suffix in (PICTURE_SUFFIX, TABLE_SUFFIX, re.compile(r"(\.[0-9]+)?")):
        if pictures := [file for file in files if suffix.fullmatch(Path(file).suffix)]:
            return pictures, sorted(set(files) - set(pictures))
    return [], files


def _natural(path: str) -> tuple[list[str | int], str]:
    parts = re.split("([0-9]+)", path.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path


def _series(path: str | Path) -> str:
    """What the files of one numbered series have in common."""
    return re.sub("[0-9]+", "#", str(path).casefold())


def _doubts_of_order(paths: list[str]) -> list[str]:
    """A shell sorts letter by letter, and in most languages' order it passes over punctuation."""
    series: dict[str, list[str]] = {}
    for path in paths:
        series.setdefault(_series(path), []).append(path)
    for names in series.values():
        bare = [re.sub(r"[\W_]", "", name.casefold()) for name in names]
        natural = sorted(names, key=_natural)
        if names != natural and (names == sorted(names) or bare == sorted(bare)):
            first = next(
                n for n in range(len(names)) if _natural(names[n]) > _natural(names[n + 1])
            )
            return [
                f"The files were read in the order given, in which {names[first]} comes before "
                f"{names[first + 1]}. For their natural order, give their folder or a wildcard "
                "in quotes."
            ]
    return []


def _are_siblings(scene: Path, dark: Path) -> bool:
    if (scene.parent, scene.suffix) != (dark.parent, dark.suffix):
        return False
    are_named = _DARK.search(scene.name) and _DARK.search(dark.name)
    return bool(
        _series(scene.name) == _series(dark.name) or are_named or _DARK.match(dark.parent.name)
    )


def _some(paths: Sequence[str | Path]) -> str:
    more = f" and {len(paths) - 3} more" if len(paths) > 3 else ""
    return ", ".join(Path(path).name for path in paths[:3]) + more
