from contextlib import ExitStack
from functools import cache

import numpy as np
import pytest

from sslar_sim.engines.verilator.device import VerilatorDevice


@pytest.fixture(scope="session")
def device_for():
    """Gives the one Verilator device of each rig."""
    with ExitStack() as devices:
        yield cache(lambda rig: devices.enter_context(VerilatorDevice(rig)))


@pytest.fixture
def rng():
    return np.random.default_rng(2376)
