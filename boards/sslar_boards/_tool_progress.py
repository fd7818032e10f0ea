"""Shows how far Yosys and nextpnr have come, from the logs that they are writing."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sslar_sim.progress import Progress

_POLL_SECONDS = 0.5
#: A line that begins a stage, and that stage. What the pattern captures is its number of steps.
_STAGES = {
    r"[\d.]+ Executing MEMORY_LIBMAP pass": "Synthesizing: memories and gates",
    r"[\d.]+ Executing ABC9? pass": "Synthesizing: lookup tables",
    r"Info: (?:Creating initial analytic placement|Running Static placer)": "Placing",
    r"Info: Running simulated annealing placer": "Refining the placement",
    r"Info: Routing (\d+) arcs": "Routing",
}
#: The router's iteration, its work so far and lately, and then the arcs that are left.
_ARCS_LEFT = re.compile(r"Info: +\d+ \|[ \d]+\|[ \d]+\| *(\d+)\|")


class LogReader:
    """Turns a growing log into stages and steps. Routing that is torn up does not count back."""

    def __init__(self, log: Path, progress: Progress) -> None:
        self._log, self._progress = log, progress
        self._read, self._left, self._stage = 0, 0, ""

    def catch_up(self) -> None:
        """Takes in the whole lines that are new."""
        with suppress(OSError), self._log.open("rb") as file:
            file.seek(self._read)
            lines, newline, _ = file.read().rpartition(b"\n")
            self._read += len(lines + newline)
            for line in lines.decode(errors="replace").splitlines():
                self._take(line)

    def _take(self, line: str) -> None:
        for pattern, stage in _STAGES.items():
            if stage != self._stage and (found := re.match(pattern, line)):
                self._stage, self._left = stage, int(found[1]) if found.groups() else 0
                self._progress.stage(stage, self._left or None, slow=True)
        if (found := _ARCS_LEFT.match(line)) and (left := int(found[1])) < self._left:
            self._progress.advance(self._left - left)
            self._left = left


@contextmanager
def following(log: Path, progress: Progress) -> Iterator[None]:
    """Reports from ``log`` while the block runs."""
    reader, over = LogReader(log, progress), threading.Event()

    def follow() -> None:
        while not over.wait(_POLL_SECONDS):
            reader.catch_up()

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
    reader.catch_up()
