"""Reads text as editors and spreadsheets on any system save it, and makes it safe to show."""

import codecs
import os
from pathlib import Path

from sslar_sim._reading.opening import length_of, opened
from sslar_sim.errors import InputError

#: The default limit on a text file's size, in bytes.
MAX_TEXT_BYTES = 16 << 20

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(
    path: str | os.PathLike[str], *, limit: int = MAX_TEXT_BYTES, code_page: bool = False
) -> str:
    """The file's text, with no byte-order mark and with ``\\n`` at the ends of lines.

    The file is UTF-8, UTF-16 or UTF-32, with or without a mark, and at most ``limit`` bytes.
    A legacy code page cannot be identified, so it is refused. Where only the ASCII matters, as in
    a table of numbers, ``code_page`` accepts it and reads the other letters as Windows-1252.
    """
    path = Path(path)
    with opened(path) as file:
        if length_of(file) > limit:
            raise InputError(
                f"{path} has {length_of(file):,} bytes, and the limit for this kind of text file "
                f"is {limit:,}. Check that it is the right file."
            )
        data = file.read(limit)
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or not code_page:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}, is not {encoding.upper()} text. Save the file as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path} holds binary data, not text. Save it as UTF-8 text.")
    # DOS tools end a file with Ctrl-Z, and a CRLF file written in text mode has CR CR LF.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """With control characters and stray bytes spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly-ASCII text in a wide encoding has its zero bytes in fixed places.
    lanes = [data[start:4096:4] for start in range(4)]
    match [2 * lane.count(0) > len(lane) for lane in lanes]:
        case [False, True, True, True]:
            return "utf-32-le"
        case [True, True, True, False]:
            return "utf-32-be"
        case [False, True, False, _]:
            return "utf-16-le"
        case [True, False, _, False]:
            return "utf-16-be"
    return "utf-8"
