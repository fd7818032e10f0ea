"""The cells of a table as text: delimiters, titles, and the ways to write a whole number."""

import csv
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sslar_hdl.config import MAX_WIDTH
from sslar_sim.errors import InputError

_MAX_LINE = 64 * MAX_WIDTH
# Without the space, a hash begins a spreadsheet's error value.
_COMMENT = "# "
_FILLED = re.compile(r'[^\s,;|"]')
_PLAIN_ROW = re.compile(r"(?:[0-9]{1,9}\n)*+[0-9]{1,9}")
_NUMBER = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eE][+-]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# These stand where a number should, so a row of them is bad data and not a title.
_FAILED_NUMBER = re.compile(r"[+-]?(?:nan|inf)|#(?:n/a|[a-z/0]+[!?])", re.IGNORECASE)

Row = tuple[int, list[str]]


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    number, end = 1, 0
    while found := _FILLED.search(text, end):
        number += text.count("\n", end, found.start())
        start = text.rfind("\n", end, found.start()) + 1
        end = text.find("\n", found.start())
        end = len(text) if end < 0 else end
        if not text.startswith(_COMMENT, start):
            yield number, text[start:end]


def _delimiter_of(text: str) -> str:
    """From the last row of numbers, since a title may hold any punctuation."""
    tail = reversed(text[-_MAX_LINE:].split("\n"))
    rows = (line for line in tail if re.search("[0-9]", line) and not line.startswith(_COMMENT))
    last = next(rows, "").strip(" ")
    for delimiter in ";|\t,":
        if delimiter in last.strip():
            return delimiter
    return " " if " " in last else "\t" if "\t" in last else ","


def rows_of(path: Path, text: str) -> Iterator[Row]:
    """Each line that is not blank, without the empty cells at its end."""
    delimiter = _delimiter_of(text)
    for line, content in lines_of(text):
        if len(content) > _MAX_LINE:
            raise InputError(f"{path}, line {line}, is too long for {MAX_WIDTH} columns. Crop it.")
        if delimiter == " ":
            content = content.strip()
        try:
            [cells] = csv.reader([content], delimiter=delimiter, skipinitialspace=True)
        except csv.Error:
            raise InputError(f"{path}, line {line}, is not a row of numbers. Remove it.") from None
        cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def is_title(cells: list[str]) -> bool:
    """A title begins with a word. A row of mostly numbers is data, and its fault is reported."""
    filled = [cell for cell in cells if cell]
    numeric = [bool(_NUMBER.fullmatch(cell) or _FAILED_NUMBER.fullmatch(cell)) for cell in filled]
    return not numeric[0] and 2 * sum(numeric) <= len(filled)


def codes_of(path: Path, line: int, cells: list[str], indent: int) -> np.ndarray:
    joined = "\n".join(cells[indent:])
    if _PLAIN_ROW.fullmatch(joined):
        return np.fromstring(joined, np.int32, sep="\n")
    codes = []
    for column, cell in enumerate(cells[indent:], indent + 1):
        place = f"{path}, line {line}, column {column},"
        if _THOUSANDS.fullmatch(cell):
            raise InputError(
                f"{place} has {cell}, which could be thousands or a decimal. "
                "Save whole numbers with no separator."
            )
        value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else 0.5
        if not value.is_integer() or abs(value) >= 1 << 31:
            shown = f"has {cell[:30]!r}" if cell else "is empty"
            raise InputError(f"{place} {shown}. Every cell must be a whole code.")
        codes.append(int(value))
    return np.array(codes, np.int32)


def without_zero_decimals(text: str, first_line: int) -> str:
    """With 62.000 as 62, if the table shows that such numbers are not thousands."""
    *head, body = text.split("\n", first_line - 1)
    for mark in (r"\.",) if _delimiter_of(text) == "," else (r"\.", ","):
        zeros = rf"{mark}000(?![0-9.eE]|{mark})"
        if not re.search(rf"[0-9]{zeros}", body):
            continue
        # Nobody writes 0 thousands, and 66 thousands are beyond 16 bits.
        is_sure = re.search(rf"(?<![0-9])(?:0|6[6-9]|[7-9][0-9]|[0-9]{{3,9}}){zeros}", body)
        are_all = not re.search(rf"[0-9](?<!{mark}000)(?![0-9]|{mark})", body)
        found = set(re.findall(rf"(?<![0-9])([0-9]{{1,2}}){zeros}", body[:_MAX_LINE]))
        if is_sure or (are_all and (len(found) > 2 or any(int(each) > 16 for each in found))):
            return "\n".join([*head, re.sub(rf"(?<=[0-9]){zeros}", "", body)])
    return text


def all_codes(path: Path, text: str, first_line: int) -> np.ndarray:
    """Every value from this line on, whatever the length of the lines."""
    body, mark = text.split("\n", first_line - 1)[-1], re.escape(_delimiter_of(text))
    # A long list is too slow cell by cell, so that is kept for those that need it.
    if not re.search(rf"[^0-9 \n{mark}]|[0-9]{{10}}|(?:{mark}|\n) *+(?! ){mark}", body):
        return np.fromstring(re.sub(mark, " ", body), np.int32, sep=" ")
    codes = array("i")
    for line, cells in rows_of(path, text):
        if line >= first_line:
            codes.extend(codes_of(path, line, cells, 0).tolist())
    return np.array(codes, np.int32)
