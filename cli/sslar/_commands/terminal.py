"""Messages and progress. Users' text is never taken for markup or terminal codes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from sslar_sim.files.text import printable
from sslar_sim.progress import Progress

#: Where stderr is no terminal, a stage is named once it has lasted this long, and then as often.
_QUIET_SECONDS = 5


def say(text: str) -> None:
    """A line on stdout."""
    _console(stderr=False).print(_printable(text))


def complain(text: str, label: str = "error") -> None:
    """A line on stderr."""
    _console(stderr=True).print(f"{label}: {_printable(text)}")


@contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """A bar that goes away on a terminal; elsewhere, a line now and then."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield _Lines(console)
        return
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
    times = bars.TaskProgressColumn(), bars.TimeRemainingColumn()
    with bars.Progress(*columns, *times, console=console, transient=True) as bar:
        yield _Bar(bar)


class _Bar(Progress):
    def __init__(self, bar: bars.Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("", total=None)

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(what, total=total)

    def advance(self, steps: int) -> None:
        self._bar.advance(self._task, steps)

    def warn(self, message: str) -> None:
        self._bar.console.print(f"warning: {_printable(message)}")


class _Lines(Progress):
    def __init__(self, console: Console) -> None:
        self._console = console
        self.stage("")

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        self._what, self._total, self._done, self._shown = what, total, 0, time.monotonic()
        if slow:
            self._console.print(what)

    def advance(self, steps: int) -> None:
        self._done += steps
        if self._total and time.monotonic() - self._shown > _QUIET_SECONDS:
            self._console.print(f"{self._what}: {self._done / self._total:.0%}")
            self._shown = time.monotonic()

    def warn(self, message: str) -> None:
        complain(message, "warning")


def _console(*, stderr: bool) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _printable(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
