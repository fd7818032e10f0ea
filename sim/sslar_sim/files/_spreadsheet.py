"""A table of codes, one image row a line, as spreadsheets and scripts save it."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from sslar_hdl.config import MAX_HEIGHT
from sslar_sim.errors import InputError
from sslar_sim.files import _lists, _names
from sslar_sim.files._cells import (
    Row,
    all_codes,
    codes_of,
    is_title,
    lines_of,
    rows_of,
    without_zero_decimals,
)
from sslar_sim.files._samples import Samples, Scale, check_size
from sslar_sim.files.text import read_text
from sslar_sim.settings.input import InputSettings

_MAX_BYTES = 64 << 20
_MAX_TITLE_ROWS = 100


def read(path: Path, settings: InputSettings) -> Samples:
    text = read_text(path, limit=_MAX_BYTES, code_page=True)
    start = list(islice(rows_of(path, text), _MAX_TITLE_ROWS + 1))
    first = next((index for index, (_, cells) in enumerate(start) if not is_title(cells)), None)
    samples = None
    if first is not None:
        line, cells = start[first]
        text = without_zero_decimals(text, line)
        headings = start[first - 1][1] if first else []
        samples = _coordinates(path, text, start[first:], headings) or _listed(
            path, text, line, len(cells), settings
        )
    samples = samples or _in_frames(path, _table(path, text), settings)
    return samples.noting(used=("raw_format",) * (settings.raw_format == "decimal"))


def _coordinates(path: Path, text: str, rows: list[Row], headings: list[str]) -> Samples | None:
    """The picture, if each line is a column, a row and a value."""
    line, cells = rows[0]
    named = _lists.columns_named(path, headings) if len(headings) >= len(cells) else None
    if named and len(headings) > len(cells):
        raise InputError(f"{path}, line {line}, has fewer values than headings. Fill each column.")
    if not named and not (len(rows) > 5 and all(len(row) == 3 and all(row) for _, row in rows)):
        return None
    if not named and not any(rows[0][1][axis] == rows[1][1][axis] for axis in (0, 1)):
        return None
    values = all_codes(path, text, line)
    if len(values) != len(cells) * sum(number >= line for number, _ in lines_of(text)):
        if named:
            raise InputError(
                f"{path} has lines of different lengths. Give each {len(cells)} values."
            )
        return None
    table = values.reshape(-1, len(cells))
    if named:
        return _lists.from_coordinates(path, *table.T[list(named)])
    if not _lists.is_grid(table):
        return None
    across = 0 if table[0, 1] == table[1, 1] else 1
    return _lists.from_coordinates(
        path, table[:, across], table[:, 1 - across], table[:, 2]
    ).noting(
        f"{path} was read as a list of coordinates, with x in its column {across + 1}. Give it a "
        "heading such as X,Y,Value to confirm or change that."
    )


def _listed(
    path: Path, text: str, line: int, columns: int, settings: InputSettings
) -> Samples | None:
    """The frames, if a size is known and the lines are not its rows."""
    size = settings.raw_size or _names.sure_size_in(path)
    # One more column than the size has is a column of row numbers.
    if size is None or columns in (size[0], size[0] + 1):
        return None
    is_list = columns == 1 or next(islice(lines_of(text), 1, None), None) is None
    if not (is_list or settings.raw_size):
        return None
    values = all_codes(path, text, line)
    if columns == 2 and len(values) % 2 == 0 and len(values) > 4 and _counts(values[::2]):
        values, is_list = values[1::2], True
    if len(values) % (size[0] * size[1]) and not (
        settings.raw_size and (is_list or settings.raw_frames)
    ):
        return None
    samples = _lists.as_frames(path, values, size, settings, Scale.CODES)
    note = (
        f"{path} has {columns} values on its first line, and was read as one list of the pixels "
        f"of {size[0]}x{size[1]}. If each line is a row, leave --raw-size out."
    )
    is_padded = re.search(r"(?m)^0[0-9]+$", text[:4096]) and not settings.raw_format
    if is_padded and len(np.unique(values)) <= 16:
        samples = samples.noting(
            f"{path} was read as decimal, but its leading zeros suggest hexadecimal. Give "
            "--raw-format decimal or readmemh."
        )
    return samples if is_list else samples.noting(note)


def _in_frames(path: Path, table: Samples, settings: InputSettings) -> Samples:
    """A table may have the rows of several frames, one below the other."""
    _, height, width, _ = table.values.shape
    size = settings.raw_size
    if size and size[0] == width and height % size[1] == 0:
        frames = _lists.as_frames(path, table.values.ravel(), size, settings, Scale.CODES)
        return frames.noting(*table.warnings)
    if width <= 3 and height > 32:
        return table.noting(
            f"{path} was read as a picture {width} wide and {height} high. If it lists pixels, "
            "give --raw-size WxH, or the heading X,Y,Value for coordinates."
        )
    return table


def _table(path: Path, text: str) -> Samples:
    titles: list[Row] = []
    rows: list[np.ndarray] = []
    indent = first_line = 0
    for line, cells in rows_of(path, text):
        if not rows:
            if is_title(cells) and len(titles) < _MAX_TITLE_ROWS:
                titles.append((line, cells))
                continue
            indent, first_line = next(n for n, cell in enumerate(cells) if cell), line
            _check_height(path, text, line)
        if any(cells[:indent]):
            # pandas heads its column numbers with one empty cell, above the row numbers.
            if len(rows) != 1 or not _counts(rows[0]) or any(cells[: indent - 1]):
                raise InputError(f"{path}, line {first_line}, begins with an empty cell. Fill it.")
            titles.append((first_line, [""] * len(cells)))
            rows, indent, first_line = [], indent - 1, line
        rows.append(codes_of(path, line, cells, indent))
        if rows[-1].size != rows[0].size:
            raise InputError(
                f"{path}, line {line}, has {rows[-1].size} values, but line {first_line} has "
                f"{rows[0].size}. Give every row the same number."
            )
        if len(rows) > MAX_HEIGHT:
            raise _too_tall(path)
        check_size(path, rows[0].size, len(rows))
    if not rows:
        raise InputError(f"{path} holds no rows of numbers. Give one line of codes an image row.")
    table, notes = _without_labels(path, np.stack(rows), titles, indent)
    return Samples(table[None, ..., None], Scale.CODES, warnings=notes)


def _check_height(path: Path, text: str, first_line: int) -> None:
    """Counts the rows before they are parsed, which takes far longer. One may be a heading."""
    rows = (line for line, _ in lines_of(text) if line >= first_line)
    if next(islice(rows, MAX_HEIGHT + 1, None), None):
        raise _too_tall(path)


def _too_tall(path: Path) -> InputError:
    return InputError(
        f"{path} has over {MAX_HEIGHT} rows, which is the limit. Crop it, or give --raw-size if "
        "it lists one pixel after another."
    )


def _counts(values: np.ndarray) -> bool:
    """Whether the values run 0, 1, 2, ... or 1, 2, 3, ..."""
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _without_labels(
    path: Path, table: np.ndarray, titles: list[Row], indent: int
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Drops a column that is plainly row numbers, and warns of whatever might be labels."""
    height, width = table.shape
    notes = [
        f"{path}, line {line}, was skipped as a title, though it holds numbers."
        for line, cells in titles
        if any(cell[:1].isdigit() for cell in cells)
    ]
    heads = titles[-1][1][indent:] if titles else []
    if len(heads) == width > 1 and _counts(table[:, 0]):
        if heads[0].lower() in ("", "row", "y", "index", "line"):
            return table[:, 1:], tuple(notes)
        if height > 2:
            notes.append(f"The first column of {path} was read as pixels. Delete it if it is not.")
    if height > 1 and width > 2 and _counts(table[0]) and not (np.diff(table[1]) == 1).all():
        notes.append(f"The first row of {path} was read as pixels. Delete it if it is a heading.")
    return table, tuple(notes)
