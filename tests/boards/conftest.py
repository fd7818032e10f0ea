import pytest

from sslar_boards.host.board import Board
from sslar_boards.host.simulated import SimulatedPort
from tests.cli.conftest import sslar

__all__ = ["sslar"]


@pytest.fixture
def port():
    """The thesis board in Verilator. All tests share this one build of it."""
    port = SimulatedPort()
    yield port
    port.close()


@pytest.fixture
def board(port):
    return Board(port)
