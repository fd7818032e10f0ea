import pytest

from sslar_sim.engines.selection import open_engine
from tests.sensors import PROCESSOR


@pytest.fixture
def sensor():
    with open_engine("verilator", PROCESSOR, control="uart") as engine:
        yield engine
