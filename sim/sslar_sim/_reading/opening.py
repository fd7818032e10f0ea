"""Opens a user's file, and words the reason when that fails."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sslar_sim.errors import InputError


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """The file, open for reading. Pipes and devices are refused: they may never end."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} holds a null character. Check the path.")
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(mode):
            raise InputError(f"{path} is a pipe or a device. Save its data to a file first.")
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"{path} cannot be read ({cause}). Check the path and access.") from None


def length_of(file: BinaryIO) -> int:
    """The file's size in bytes."""
    position = file.tell()
    length = file.seek(0, os.SEEK_END)
    file.seek(position)
    return length
