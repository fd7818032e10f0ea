"""Reads a list of defective pixels from a CSV file, as a person or a spreadsheet saves it."""

import csv
import difflib
import re
from pathlib import Path

from sslar_sim.errors import InputError
from sslar_sim.files.text import read_text

_NAMES = {"column": ("column", "col", "x"), "row": ("row", "y")}
# Three zeros after the point could be thousands, so "1.000" is not taken for 1.
_WHOLE = re.compile(r"\+?([0-9]{1,9})(?:[.,]0{1,2})?")
_NUMERIC = re.compile(r"[-+−]?[0-9.,][0-9.,\s'’eE+-]*")


def read_defects(path: Path) -> dict[tuple[int, int], int]:
    """Each (column, row) in the file, with the number of the line that first lists it.

    Commas, semicolons, tabs, bars or spaces part the cells. A header that names ``column`` and
    ``row``, or ``x`` and ``y``, may put them in any order among other cells; without one, a line is
    a column and then a row. Blank lines, ``#`` comments and titles above the list are skipped.
    """
    defects: dict[tuple[int, int], int] = {}
    header: tuple[int, int] | None = None
    title: tuple[str, list[str]] | None = None
    for number, line in enumerate(read_text(path, code_page=True).split("\n"), start=1):
        where = f"{path}, line {number}"
        cells = _cells(line.strip(" ").lstrip("#"), where)
        if not defects and (named := _header(cells)):
            header = named
        elif not any(cells) or line.lstrip(' \t"').startswith("#") or _repeats(cells, header):
            continue
        elif header or defects or not _is_title(cells):
            if title and not (header or defects):
                _refuse_unknown_header(*title)
            defects.setdefault(_position(cells, header, where), number)
        else:
            title = (where, cells)
    if title and not (header or defects):
        raise InputError(f"{path} lists no defects. Put column,row on each line, such as 12,7.")
    return defects


def _cells(line: str, where: str) -> list[str]:
    bare = re.sub(r'"[^"]*"', "", line)
    delimiter = next((mark for mark in ";\t|," if mark in bare), " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{where} is not CSV ({error}). Save the list as a CSV file.") from None
    return [cell.strip() for cell in cells]


def _header(cells: list[str]) -> tuple[int, int] | None:
    """Where the column and the row are, if these cells name each of them once."""
    words = [re.sub(r"\s*[(\[].*", "", cell).lower() for cell in cells]
    columns, rows = (
        [place for place, word in enumerate(words) if word in names] for names in _NAMES.values()
    )
    return (columns[0], rows[0]) if len(columns) == len(rows) == 1 else None


def _repeats(cells: list[str], header: tuple[int, int] | None) -> bool:
    """Whether this is the header again, as it is where two lists were joined."""
    return header is not None and _header(cells) == header


def _is_title(cells: list[str]) -> bool:
    """Whether the line opens with words. One that opens with a number is data, however wrong."""
    filled = [cell for cell in cells if cell]
    numbers = [bool(_NUMERIC.fullmatch(cell)) for cell in filled]
    mistyped_pair = len(filled) == 2 and numbers[1] and any(map(str.isdigit, filled[0]))
    return not numbers[0] and not mistyped_pair


def _refuse_unknown_header(where: str, cells: list[str]) -> None:
    """A header that is nearly right may put the row first, so it cannot be skipped as a title."""
    filled = [cell.lower() for cell in cells if cell]
    if len(filled) != 2:
        return
    known = [name for names in _NAMES.values() for name in names]
    for cell in filled:
        parts = re.findall(r"[^\W\d_]+", cell)
        if any(difflib.get_close_matches(part, known, cutoff=0.65) for part in parts):
            unknown = next((cell for cell in filled if cell not in known), cell)
            nearest = difflib.get_close_matches(unknown, list(_NAMES), n=1, cutoff=0)[0]
            raise InputError(
                f"{where}: the header has {unknown[:40]!r}; is that {nearest!r}? "
                "Name one cell column and the other row."
            )


def _position(cells: list[str], header: tuple[int, int] | None, where: str) -> tuple[int, int]:
    if header:
        pair = [cells[place] if place < len(cells) else "" for place in header]
    else:
        pair = [cell for cell in cells if cell]
        if len(pair) != 2:
            raise InputError(
                f"{where}: expected a column and a row, but the line has {len(pair)} "
                f"cell{'s' * (len(pair) != 1)}. Give two, or a header that names column and row."
            )
    numbers = []
    for name, cell in zip(_NAMES, pair, strict=True):
        if not (match := _WHOLE.fullmatch(cell)):
            shown = repr(cell[:40]) if cell else "missing"
            raise InputError(
                f"{where}: the {name} is {shown}. Give a whole number from 0, in plain digits."
            )
        numbers.append(int(match[1]))
    return numbers[0], numbers[1]
