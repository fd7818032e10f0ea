"""Runs ``sslar`` in this process, as its console script does."""

import signal
from dataclasses import dataclass

import pytest

from sslar._commands.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def sslar(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["sslar", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    yield run
    signal.signal(signal.SIGTERM, handler)
