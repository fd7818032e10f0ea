"""Lets a YoWASP tool compile itself before anything else of ours starts it.

At its first use a tool writes its machine code to a cache. A second process that is also compiling
then writes the same file again, under the first, which dies without a message.
"""

import os
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

_MOST_SECONDS = 1800


@cache
def compile_first(*command: str) -> None:
    """``command`` starts the tool. Whatever goes wrong is left for the real run to report."""
    folder = Path(os.environ.get("YOWASP_CACHE_DIR") or user_cache_path("YoWASP", appauthor=False))
    with suppress(OSError, subprocess.TimeoutExpired):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "sslar.lock"):
            subprocess.run([*command, "--version"], capture_output=True, timeout=_MOST_SECONDS)
