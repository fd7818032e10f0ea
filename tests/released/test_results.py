"""A program written against a release gives the results that it gave then."""

import pytest

from tests.released.program import results_of
from tests.released.promises import broken, recorded

RESULTS = recorded("results.json")
REGISTERS = dict(recorded("registers.json"))


@pytest.mark.parametrize(("case", "old"), RESULTS, ids=[case for case, _ in RESULTS])
def test_the_same_frames_cycles_clocks_lanes_and_registers(case, old):
    new = results_of(case)
    assert list(broken(old, new)) == []
    assert new["registers"].keys() & REGISTERS.keys() <= old["registers"].keys()
