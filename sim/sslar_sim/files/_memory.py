"""Verilog's memory files, as ``$readmemh`` and ``$readmemb`` read them."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files import _lists, _names
from sslar_sim.files._samples import MAX_PIXELS, Samples, Scale, check_size
from sslar_sim.files.text import read_text
from sslar_sim.settings.input import InputSettings

_MAX_BYTES = 64 << 20
_PIECE = 1 << 18
_COMMENT = re.compile(r"(?://|#)[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_UNKNOWN = -1
_OTHER_FORMATS = {
    "Intel HEX": r"\s*:[0-9a-f]{10}",
    "S-record": r"\s*s[0-3][0-9a-f]{8}",
    "memory initialization": r"(?s).{0,4096}?radix\s*=",
}


def looks_like_hex(start: str) -> bool:
    """Whether the start of a text file has hexadecimal words, which no table of decimals has."""
    lines = _COMMENT.sub("", start).lower().strip().split("\n")
    words = " ".join(lines[:-1] or lines).split()
    if not words or not all(re.fullmatch(r"@?(0x)?[0-9a-fxz_]+", word) for word in words):
        return False
    # The first lines may be titles, and 1e3 may be a thousand.
    later = " ".join(dropwhile(str.isalpha, lines[1:])) or lines[0]
    is_padded = len(set(map(len, words))) == 1 and (
        re.search(r"\b0[0-9]*e|e\b|\be", later) or start.startswith("// 0x")  # From $writememh.
    )
    return bool(re.search(r"[@a-df]|0x", later) or words[0].startswith("@") or is_padded)


def read(path: Path, settings: InputSettings) -> Samples:
    text = read_text(path, limit=_MAX_BYTES, code_page=True).lower()
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)
    for name, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, text):
            raise InputError(
                f"{path} is an {name} file. Save one pixel to a word, as $writememh does, or "
                "convert it to binary."
            )
    size = settings.raw_size or _names.size_in(path)
    if size is None:
        raise InputError(
            f"{path} is a Verilog memory file, which has no rows, and its name has no size. "
            "Give --raw-size WxH."
        )
    check_size(path, *size)
    text = text.replace("_", "").replace(",", " ")
    # In Verilog 0x3 has an unknown digit, so it is C's prefix only if every word has it.
    if not re.search(r"(?<!\S)(?!0x[0-9a-f]|@)\S", text):
        text = re.sub(r"(?<!\S)0x", "", text)

    base, notes = _base_of(path, text, settings.raw_format)
    values, more = _in_order(path, *_words(path, text, base))
    frame = size[0] * size[1]
    known = len(values) - int(np.argmax(values[::-1] != _UNKNOWN))
    if known < len(values) and known % frame == 0 and not settings.raw_frames:
        more.append(f"{path} ends with {len(values) - known:,} unknown words, which were left out.")
        values = values[:known]
    samples = _lists.as_frames(path, values, size, settings, Scale.CODES)
    if samples.values.min() == _UNKNOWN:
        index, row, column, _ = np.unravel_index(samples.values.argmin(), samples.values.shape)
        raise InputError(
            f"{path} has an x or z digit at frame {index}, row {row}, column {column}: the "
            "simulation never drove that pixel. Write every pixel before the memory is saved."
        )
    used = ("raw_format",) * (settings.raw_format in ("readmemh", "readmemb"))
    return replace(samples, depth=_names.sure_depth_in(path)).noting(*notes, *more, used=used)


def _base_of(path: Path, text: str, stated: str | None) -> tuple[int, list[str]]:
    if stated in ("readmemh", "readmemb") or path.suffix.lower() == ".memb":
        return 16 if stated == "readmemh" else 2, []
    words = re.sub(r"@\S*", "", text)
    if not re.search("[2-9a-f]", words) and re.search("[01]{5}", words):
        return 2, [
            f"{path} has only the digits 0 and 1, so it was read as binary. Give --raw-format "
            "readmemb to confirm that, or readmemh."
        ]
    if not re.search("[a-f]", words) and len(set(words[:_PIECE].split())) > 16:
        return 16, [
            f"{path} was read as hexadecimal, but has no digit above 9. Give --raw-format readmemh "
            "to confirm that, or decimal."
        ]
    return 16, []


def _pieces(text: str) -> Iterator[str]:
    """A list of all the words at once would take many times the file's size."""
    start, space = 0, re.compile(r"\s|\Z")
    while start < len(text):
        found = space.search(text, min(start + _PIECE, len(text)))
        end = found.end() if found else len(text)
        yield text[start:end]
        start = end


def _words(path: Path, text: str, base: int) -> tuple[np.ndarray, np.ndarray]:
    """The words, and for each address mark the number of words before it and the address."""
    digits = "[0-9a-fxz?]{1,8}" if base == 16 else "[01xz?]{1,32}"
    if stray := re.search(rf"(?<!\S)(?!(?:{digits}|@[0-9a-f]{{1,15}})(?!\S))\S{{1,30}}", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(
            f"{path}, line {line}, has {stray[0]!r}. Each word must be one pixel of at most 32 "
            f"bits in {'hexadecimal' if base == 16 else 'binary'}, or an address such as @1f."
        )
    values, marks = array("q"), array("q", (0, 0))
    for piece in _pieces(text):
        for word in piece.split():
            if word[0] == "@":
                marks.extend((len(values), int(word[1:], 16)))
            else:
                is_unknown = "x" in word or "z" in word or "?" in word
                values.append(_UNKNOWN if is_unknown else int(word, base))
    if not values:
        raise InputError(f"{path} holds no words. Write the memory again.")
    return np.frombuffer(values, np.int64), np.frombuffer(marks, np.int64).reshape(-1, 2)


def _in_order(path: Path, words: np.ndarray, marks: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The memory's contents, from the lowest address that is written."""
    counts = np.diff(marks[:, 0], append=len(words))
    (before, starts), counts = marks[counts > 0].T, counts[counts > 0]
    first, end = int(starts.min()), int((starts + counts).max())
    if end - first > MAX_PIXELS:
        raise InputError(
            f"{path} spans {end - first:,} addresses, and the limit is {MAX_PIXELS:,} pixels in "
            "all. Check its address marks."
        )
    notes = [f"{path} begins at address @{first:x}, which was taken as its first pixel."] * (
        first > 0
    )
    order = np.argsort(starts, kind="stable")
    reached = np.maximum.accumulate((starts + counts)[order])[:-1]
    if (is_gap := starts[order][1:] > reached).any():
        raise InputError(
            f"{path} has no word for address @{reached[is_gap][0]:x}. Write every pixel, and count "
            "addresses in words, not in bytes."
        )
    if end - first < len(words):
        notes.append(f"{path} writes some addresses twice. As in Verilog, the last word counts.")
    if (starts - first == before).all():
        return words, notes
    memory = np.empty(end - first, np.int64)
    for index, start, count in zip(before, starts - first, counts, strict=True):
        memory[start : start + count] = words[index : index + count]
    return memory, notes
