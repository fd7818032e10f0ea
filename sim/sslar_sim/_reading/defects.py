"""Reads a list of defective pixels from a CSV file, as a person or a spreadsheet saves it."""

import csv
import difflib
import itertools
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from sslar_hdl.registers.dip import MAX_DEFECTS
from sslar_sim._reading.text import read_text
from sslar_sim.errors import InputError

_MAX_BYTES = 1 << 20
# Room for comments, and for lists that were joined and name each defect several times.
_MAX_LINES = 8 * MAX_DEFECTS
_NAMES = {"column": ("column", "col", "x"), "row": ("row", "y")}
_DELIMITERS = ";\t|, "
_NUMERIC = re.compile(r"[-+−]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
# Just three digits after the point could be thousands, so "1.000" is not taken for 1.
_PLAIN = re.compile(r"\+?[0-9]{1,9}([.,](?![0-9]{3}$)[0-9]{1,30})?([eE]\+?0?[0-9])?")
# A spreadsheet's #N/A or #DIV/0! is a bad value, and no comment.
_COMMENT = re.compile(r'[ \t"]*#(?!N/A|[A-Z/0]+[!?])')


@dataclass(frozen=True)
class _Line:
    path: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    @property
    def delimiter(self) -> str:
        unquoted = re.sub(r'"[^"]*"', "", self.text)
        return next((mark for mark in _DELIMITERS if mark in unquoted), " ")

    def cells(self, delimiter: str | None = None) -> list[str]:
        """The line's cells, up to the last that is not empty."""
        text = self.text.strip(" ").removeprefix("#" if self.is_comment else "")
        reader = csv.reader([text], delimiter=delimiter or self.delimiter, skipinitialspace=True)
        try:
            cells = [cell.strip() for cell in next(reader, [])]
        except csv.Error as error:
            raise InputError(f"{self} is not CSV ({error}). Save the list as CSV.") from None
        while cells and not cells[-1]:
            cells.pop()
        return cells


def read_defects(path: Path) -> dict[tuple[int, int], int]:
    """Each (column, row) in the file, with the number of the line that first lists it.

    Commas, semicolons, tabs, bars or spaces part the cells. A header that names ``column`` and
    ``row``, or ``x`` and ``y``, may put them in any order among other cells; without one, a line is
    a column and then a row. Blank lines, ``#`` comments and titles above the list are skipped.
    """
    texts = enumerate(read_text(path, limit=_MAX_BYTES, code_page=True).split("\n"), start=1)
    filled = (_Line(path, number, text) for number, text in texts if text.strip(_DELIMITERS))
    lines = list(itertools.islice(filled, _MAX_LINES + 1))
    if len(lines) > _MAX_LINES:
        raise InputError(
            f"{path} has over {_MAX_LINES:,} lines, which is the limit. "
            f"Keep the worst {MAX_DEFECTS} defects, which is all that the DIP corrects."
        )
    lines = [line for line in lines if line.cells()]
    data = [line for line in lines if not line.is_comment]

    first = next((line for line in data if _is_pair(line)), None)
    above = lines[: lines.index(first)] if first else lines
    if headers := [line for line in above if _places(line)]:
        header = next((line for line in headers if not line.is_comment), headers[0])
        # Where two lists were joined, the header comes again.
        data = [x for x in data if x.number > header.number and x.cells() != header.cells()]
        pairs = [(line, _named_cells(line, header)) for line in data]
    else:
        titles = list(itertools.takewhile(_is_title, data))
        data = data[len(titles) :]
        if not data:
            raise InputError(f"{path} lists no defects. Put column,row on each line, such as 12,7.")
        if titles:
            _refuse_unknown_header(titles[-1])
        pairs = [(line, _bare_cells(line)) for line in data]

    defects: dict[tuple[int, int], int] = {}
    for line, (column, row) in pairs:
        position = _whole(line, "column", column), _whole(line, "row", row)
        defects.setdefault(position, line.number)
    return defects


def _is_pair(line: _Line) -> bool:
    cells = [cell for cell in line.cells() if cell]
    return len(cells) == 2 and all(map(_NUMERIC.fullmatch, cells))


def _is_title(line: _Line) -> bool:
    """Whether the line opens with words. One that opens with a number is data, however wrong."""
    first, *rest = [cell for cell in line.cells() if cell]
    spoilt = line.delimiter != " " or any(map(str.isdigit, first))
    mistyped = len(rest) == 1 and _NUMERIC.fullmatch(rest[0]) and spoilt
    return not (_NUMERIC.fullmatch(first) or mistyped)


def _places(line: _Line) -> tuple[int, int] | None:
    """Where the column and the row are, if this line is a header that names each of them once."""
    words = [re.sub(r"[(\[].*", "", cell).strip().lower() for cell in line.cells()]
    columns, rows = (
        [place for place, word in enumerate(words) if word in names] for names in _NAMES.values()
    )
    return (columns[0], rows[0]) if len(columns) == len(rows) == 1 else None


def _refuse_unknown_header(line: _Line) -> None:
    """Two words above the list may put the row first, so they cannot be skipped as a title."""
    cells = [cell.lower() for cell in line.cells() if cell]
    known = [name for names in _NAMES.values() for name in names]
    unknown = [cell for cell in cells if cell not in known]
    if len(cells) == 2 and (line.delimiter != " " or len(unknown) < 2):
        word = (unknown or cells)[0][:40]
        hints = difflib.get_close_matches(word, _NAMES, n=1) if unknown else []
        hint = f"; is that {hints[0]!r}?" if hints else "."
        raise InputError(f"{line}: the header has {word!r}{hint} Name its cells column and row.")


def _named_cells(line: _Line, header: _Line) -> list[str]:
    cells = line.cells(header.delimiter if header.delimiter in line.text.strip() else None)
    if len(cells) > len(header.cells()):
        raise InputError(
            f"{line}: the line has more cells than the header. Name every cell, and write numbers "
            "with no thousands separator."
        )
    return [cells[place] if place < len(cells) else "" for place in _places(header) or ()]


def _bare_cells(line: _Line) -> list[str]:
    cells = [cell for cell in line.cells() if cell]
    if len(cells) != 2:
        raise InputError(
            f"{line}: expected a column and a row, but the line has {len(cells)} "
            f"cell{'s' * (len(cells) != 1)}. Give two, or a header that names column and row."
        )
    return cells


def _whole(line: _Line, name: str, cell: str) -> int:
    if _PLAIN.fullmatch(cell):
        number = Decimal(cell.replace(",", "."))
        # 1.3E+03 may be a rounded 1304: the digits must reach the units.
        if number == int(number) and int(number.as_tuple().exponent) <= 0:
            return int(number)
    shown = repr(cell[:40]) if cell else "missing"
    raise InputError(f"{line}: the {name} is {shown}. Give a whole number from 0, in plain digits.")
